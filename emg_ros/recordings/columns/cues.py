"""A file's events give a label to each sample.

An event labels its duration, and one without a duration lasts until the next cue.
"""

import re
import warnings
from collections import Counter
from collections.abc import Sequence

import numpy as np

from emg_ros.labels import REST, UNKNOWN
from emg_ros.recordings.columns.table import Event
from emg_ros.recordings.recording import label_text

_BY_RECORDER = re.compile(r"recording (starts|ends)|(new )?segment( [0-9]+)?", re.IGNORECASE)


def event_labels(events: Sequence[Event], times_s: np.ndarray) -> np.ndarray | None:
    """A label for the sample at each of the times, which must not fall.

    An event labels its duration. An instant lasts until the next cue.
    """
    events = sorted(
        event._replace(text=label_text(event.text))
        for event in events
        if np.isfinite(event.onset_s) and not _BY_RECORDER.fullmatch(event.text.strip())
    )
    spans = [event for event in events if event.duration_s > 0]
    instants = [event for event in events if not event.duration_s > 0]
    if spans and instants:
        warnings.warn(
            f"{len(spans)} events have a duration, and {len(instants)} last until the next cue",
            stacklevel=1,
        )
    # A span with a text of its own is a remark, after which the cue goes on.
    counts = Counter(event.text for event in events)
    classes = [span for span in spans if counts[span.text] > 1 or span.text == REST]
    cues_s = np.sort([*(event.onset_s for event in (*instants, *classes)), np.inf])
    held = [
        cue._replace(duration_s=cues_s[np.searchsorted(cues_s, cue.onset_s, "right")] - cue.onset_s)
        for cue in instants
    ]
    instants_s = np.array([event.onset_s for event in instants])

    def is_background(span: Event) -> bool:
        """Such as a whole trial, which would hide the cues within it."""
        first, last = np.searchsorted(instants_s, [span.onset_s, span.onset_s + span.duration_s])
        return bool(last - first > 1 and counts[span.text] <= len(instants) / 2)

    layers = [*filter(is_background, spans), *held, *(s for s in spans if not is_background(s))]
    places = np.zeros(len(times_s), np.int32)
    for place, (onset_s, duration_s, _) in enumerate(layers, start=1):
        start, end = np.searchsorted(times_s, [onset_s, onset_s + duration_s])
        places[start:end] = place
    return np.array([UNKNOWN, *(event.text for event in layers)])[places] if layers else None
