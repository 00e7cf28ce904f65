"""Each burst of all muscles together as a row of features, with its label and targets."""

from collections import Counter
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from emg_ros.analysis.bursts.detection import rest_and_peak, stretches
from emg_ros.analysis.signals import Signals, mean_of
from emg_ros.dsp.features import Window
from emg_ros.dsp.registry import FEATURES
from emg_ros.errors import InputError
from emg_ros.recordings import REST, UNKNOWN, Recording
from emg_ros.recordings.recording import runs

_USUAL = ("mav", "wl", "zc", "ssc", "wamp", "mdf")
_USUAL_OF_ENVELOPES = ("mav", "wl")
_WIDEST_S, _FEWEST_SAMPLES, _SMOOTHING_S = 1.5, 32, 0.5
_LEAST_REST = 1e-3  # of the peak, for a signal that rests at zero
_LEAST_LABELLED = 0.25  # of a burst; cues and the muscle do not keep quite the same time


@dataclass(frozen=True, eq=False)
class BurstFeatures:
    """Every array has a row for each burst."""

    spans_s: np.ndarray  # the times of onset and offset
    values: dict[str, np.ndarray]  # by feature, in resting levels
    labels: np.ndarray  # the burst's label; empty where it is unknown
    targets: dict[str, np.ndarray]  # each target's mean over the burst
    groups: np.ndarray  # an identifier that the bursts of one repetition share


def describe_bursts(
    recording: Recording, signals: Signals, active: np.ndarray, names: tuple[str, ...]
) -> BurstFeatures:
    """Each is seen through the same width of window, around its peak."""
    if "synergies" in names:
        raise InputError("the feature 'synergies' needs a trained model, so bursts cannot have it")
    names = names or (_USUAL_OF_ENVELOPES if signals.envelope else _USUAL)
    features = {name: FEATURES.find(name) for name in names}
    trials = [slice(0, len(active))] if recording.trials is None else runs(recording.trials)
    spans = [
        part
        for trial in trials
        for run in stretches(active[trial])
        for part in _apart(recording, slice(trial.start + run.start, trial.start + run.stop))
    ]
    lengths = np.array([span.stop - span.start for span in spans])
    rows: dict[str, list[np.ndarray]] = {name: [] for name in names}
    if spans:
        amplitude = signals.amplitude(_SMOOTHING_S)
        rest, peak = rest_and_peak(amplitude)[:, :, None]
        scales = np.fmax(np.fmax(rest, _LEAST_REST * peak), np.finfo(np.float32).tiny)
        total = np.nansum(amplitude / scales, axis=0)
        width = int(max(min(np.median(lengths), signals.width(_WIDEST_S)), _FEWEST_SAMPLES))
        for span in spans:
            start = np.clip(span.start + total[span].argmax() - width // 2, 0, len(total) - width)
            window = Window(signals.samples[:, start : start + width] / scales, signals.rate_hz)
            for name, feature in features.items():
                rows[name].append(feature.compute(window))
    values = {name: np.array(column, dtype=float) for name, column in rows.items()}
    labels, groups = _labels(recording, spans, trials)
    return BurstFeatures(
        np.array([(span.start, span.stop) for span in spans]).reshape(-1, 2) / signals.rate_hz,
        values | {"duration_s": lengths[:, None] / signals.rate_hz},
        labels,
        {n: np.array([mean_of(y[s]) for s in spans]) for n, y in recording.targets.items()},
        groups,
    )


def _apart(recording: Recording, span: slice) -> list[slice]:
    """A muscle that never rests joins repetitions into one burst. Cut midway between them."""
    if recording.labels is None:
        return [span]
    labels = recording.labels[span]
    named = [run for run in runs(labels) if labels[run.start] not in (REST, UNKNOWN)]
    cuts = [span.start + (first.stop + other.start) // 2 for first, other in pairwise(named)]
    return [slice(*ends) for ends in pairwise([span.start, *cuts, span.stop])]


def _labels(
    recording: Recording, spans: list[slice], trials: list[slice]
) -> tuple[np.ndarray, np.ndarray]:
    """Each burst's label, and the start of the repetition that gave it."""
    starts = [0, *(trial.start for trial in trials)]
    if recording.labels is not None:
        starts += [run.start for run in runs(recording.labels)]
    starts.sort()
    labels, groups = [], []
    for span in spans:
        label, place = UNKNOWN, span.start
        if recording.labels is not None:
            inside = recording.labels[span]
            counts = Counter(inside.tolist())
            named = [name for name, _ in counts.most_common() if name not in (REST, UNKNOWN)]
            enough = named and counts[named[0]] >= _LEAST_LABELLED * len(inside)
            label = named[0] if enough else counts.most_common(1)[0][0]
            place += int(np.argmax(inside == label))
        labels.append(label)
        repeats = len(trials) > 1 or label not in (REST, UNKNOWN)
        groups.append(starts[np.searchsorted(starts, place, "right") - 1] if repeats else place)
    return np.array(labels, dtype=str), np.array(groups, dtype=int)
