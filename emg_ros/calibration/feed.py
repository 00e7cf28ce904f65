"""A live sensor's EMG as one unbroken series, in which every lost sample is a row of NaN."""

import contextlib
import itertools
import logging
import threading
import time
from collections import deque
from collections.abc import Iterator

import numpy as np

from emg_ros.calibration.timeline import Timeline
from emg_ros.channels import Layout
from emg_ros.errors import InputError, UnreachableError, unknown
from emg_ros.sources.acquirer import ENDED, Acquirer, Samples
from emg_ros.sources.source import Source
from emg_ros.stops import NO_STOP, Stop

_MOST_BLOCKS = 20_000  # waiting to be read; older ones are dropped, and become a gap
_POLL_S = 0.05
_QUIET_S = 1.5  # before the user is told why nothing happens

log = logging.getLogger(__name__)


class Feed:
    """One thread calls `on_samples` and `on_stop`. Another calls `start`, and then iterates."""

    layout: Layout  # of the EMG channels; known after `start`

    def __init__(self, name: str, patience_s: float, timeline: Timeline | None = None) -> None:
        """A timeline is told when each sample was taken, and is given its channel."""
        self.name, self._timeline = name, timeline
        self.lost = 0  # samples
        self._patience_s, self._stop = patience_s, NO_STOP
        self._waiting: deque[tuple[float, Samples]] = deque(maxlen=_MOST_BLOCKS)
        self._arrived = threading.Event()

    def on_samples(self, samples: Samples) -> None:
        self._stop = NO_STOP
        self._waiting.append((time.monotonic(), samples))
        self._arrived.set()

    def on_stop(self, stop: Stop) -> None:
        self._stop = stop

    def start(self) -> None:
        """Wait for the first samples, which tell the layout."""
        if not self._wait(streaming=False):
            raise InputError(f"{self.name}: {self._stop.detail}")
        self._sent = self._waiting[0][1].layout
        channels, names = self._sent.channels, [one.name for one in self._sent.channels]
        switch = self._timeline.channel if self._timeline else ""
        if switch and switch not in names:
            raise unknown("channel for --contact:", switch, names)
        self._switch = names.index(switch) if switch else None
        self._is_emg = [one.kind == "emg" and one.name != switch for one in channels]
        if not (emg := tuple(itertools.compress(channels, self._is_emg))):
            raise InputError(f"{self.name}: none of its channels is EMG")
        if others := [one.name for one in channels if one not in emg and one.name != switch]:
            log.warning("these channels are not EMG, and are left out: %s", ", ".join(others))
        self.layout = Layout(self._sent.rate_hz, emg)

    def catch_up(self) -> None:
        """Drop what arrived while other inputs were being connected. Call before iterating."""
        self._waiting.clear()

    def __iter__(self) -> Iterator[np.ndarray]:
        """Blocks of samples by channels, until the stream ends."""
        previous = None
        while self._wait(streaming=True):
            heard_s, samples = self._waiting.popleft()
            if samples.layout != self._sent:
                raise InputError(f"{self.name}: it came back with other channels or another rate")
            if previous:
                yield from self._gap(previous[1], samples, previous[0], heard_s)
            previous = heard_s, samples
            self._time(samples.values, heard_s - samples.age_s)
            yield samples.values[:, self._is_emg].astype(np.float32)

    def _time(self, values: np.ndarray, newest_s: float) -> None:
        if self._timeline and len(values):
            times_s = self._timeline.note_samples(len(values), newest_s, self.layout.rate_hz)
            if self._timeline.contact and self._switch is not None:
                self._timeline.contact.add(times_s, values[:, self._switch])

    def _gap(
        self, before: Samples, after: Samples, since_s: float, until_s: float
    ) -> Iterator[np.ndarray]:
        rate_hz, silence_s = self.layout.rate_hz, until_s - since_s
        count = after.first_sample - before.first_sample - len(before.values)
        if after.run_id != before.run_id or count < 0:
            # The count has started again, so only the host's clock knows how long the gap was.
            count = max(1, round(silence_s * rate_hz) - len(after.values))
        if count > (silence_s + self._patience_s) * rate_hz:
            raise InputError(f"{self.name}: it skipped {count / rate_hz:.0f} s of samples")
        self.lost += count
        end_s = until_s - after.age_s - len(after.values) / rate_hz
        self._time(np.full((count, len(self._is_emg)), np.nan), end_s)
        for start in range(0, count, round(rate_hz)):
            rows = min(round(rate_hz), count - start)
            yield np.full((rows, len(self.layout.channels)), np.nan, dtype=np.float32)

    def _wait(self, *, streaming: bool) -> bool:
        """False once the stream has ended and all of it was read."""
        start_s, told = time.monotonic(), False
        while not self._waiting:
            if self._stop.cause == ENDED:
                return bool(self._waiting)
            silence_s = time.monotonic() - start_s
            if streaming and silence_s > _QUIET_S and not told:
                log.warning("%s is silent; waiting up to %g s", self.name, self._patience_s)
                told = True
            if silence_s > self._patience_s:
                why = f"; {self._stop.detail}" if self._stop else ""
                silence = f"no samples came for {self._patience_s:g} s{why}"
                raise UnreachableError(f"{self.name}: {silence}")
            self._arrived.wait(_POLL_S)
            self._arrived.clear()
        return True


@contextlib.contextmanager
def reading(source: Source, stall_s: float, feed: Feed) -> Iterator[None]:
    """Keep the feed filled from a source, reconnecting as the graph would."""
    with contextlib.closing(Acquirer(source, stall_s, feed.on_samples, feed.on_stop)):
        feed.start()
        yield


def first_seconds(feed: Feed, seconds: float) -> Iterator[np.ndarray]:
    """The feed's blocks, cut off after exactly that long. `seconds` may be infinite."""
    left = max(1.0, np.rint(seconds * feed.layout.rate_hz))
    for block in feed:
        yield block[: int(min(left, len(block)))]
        left -= len(block)
        if left <= 0:
            return
