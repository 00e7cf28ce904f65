"""What a protocol has shown: labels, targets, maximum levels, and confused gestures."""

import numpy as np
from scipy.ndimage import uniform_filter1d

from emg_ros.calibration.paper_protocols import PaperProtocol
from emg_ros.calibration.protocol import Protocol, Take
from emg_ros.evaluation.scores import INVALID, Outcome
from emg_ros.labels import OTHER, REST, UNKNOWN, WAKE
from emg_ros.recordings import Recording

_TARGET_SMOOTHING_S = 0.25
_FULL_PERCENTILE = 95  # of a direction's effort; one spike must not set its scale
_PEAK_S = 0.5
_OTHER_TRIALS = 5  # so that cross-validation can hold some of the other movements out
_CONFUSED_SHARE = 0.1


def recording(protocol: Protocol, name: str) -> Recording:
    """All that was recorded so far. Each attempt is a trial; a bad one has no label or target."""
    count, layout = len(protocol.frames), protocol.layout

    def each_sample(values: np.ndarray) -> np.ndarray:
        return np.repeat(values, protocol.meter.size)

    samples = np.concatenate([np.empty((0, len(layout.channels)), "f4"), *protocol.frames])
    starts = _trial_starts(protocol)
    trials = each_sample(np.searchsorted(starts, np.arange(count), "right").astype(str))
    if isinstance(protocol, PaperProtocol):
        marks, values = protocol.annotations()
        return Recording(name, samples, layout.channels, layout.rate_hz, marks, trials, values)
    targets = {title: each_sample(values) for title, values in _targets(protocol).items()}
    labels: np.ndarray | None = each_sample(_labels(protocol))
    if targets:
        labels = np.where(labels == WAKE, WAKE, UNKNOWN) if WAKE in protocol.plan.extras else None
    return Recording(name, samples, layout.channels, layout.rate_hz, labels, trials, targets)


def peak_levels(protocol: Protocol, take: Take) -> np.ndarray:
    """Each channel's highest level over half a second; 0 if it never had one."""
    levels = np.array(protocol.levels[take.held])
    width = min(protocol.meter.frames(_PEAK_S), len(levels))
    windows = np.lib.stride_tricks.sliding_window_view(levels, width, axis=0)
    return np.nan_to_num(np.sqrt(np.square(windows).mean(axis=2))).max(axis=0)


def confusions(outcome: Outcome) -> list[tuple[str, str, float]]:
    """The gesture made, the one it was often taken for, and that share; the worst first."""
    made, decided, counts = outcome.confusion()
    shares = counts / counts.sum(axis=1, keepdims=True)
    found = [
        (made[row], decided[column], float(shares[row, column]))
        for row, column in np.argwhere(shares >= _CONFUSED_SHARE)
        if decided[column] not in (made[row], INVALID)
    ]
    return sorted(found, key=lambda pair: -pair[2])


def _trial_starts(protocol: Protocol) -> list[int]:
    starts = list(protocol.attempts)
    if OTHER in protocol.plan.extras and len(rows := np.flatnonzero(_labels(protocol) == OTHER)):
        starts += [int(part[0]) for part in np.array_split(rows, _OTHER_TRIALS)[1:]]
    return sorted(starts)


def _labels(protocol: Protocol) -> np.ndarray:
    labels = np.full(len(protocol.frames), UNKNOWN, dtype=object)
    labels[protocol.rest] = REST
    for take in protocol.takes:
        labels[take.resting], labels[take.held] = REST, take.movement
        labels[list(take.pauses)] = UNKNOWN
    return labels.astype(str)


def _targets(protocol: Protocol) -> dict[str, np.ndarray]:
    """The effort of each contraction, rise and fall included, signed, on its direction's axis."""
    plan = protocol.plan
    at_rest = np.where(_labels(protocol) == REST, 0.0, np.nan)
    targets = {f"target_{axis}": at_rest.copy() for axis, _ in plan.directions}
    for movement, (axis, sign) in zip(plan.movements, plan.directions, strict=False):
        takes = [take for take in protocol.takes if take.movement == movement]
        spans = [slice(take.held.start, take.end) for take in takes]
        efforts = [_effort(protocol, span, t.base) for span, t in zip(spans, takes, strict=True)]
        for span, effort in zip(spans, efforts, strict=True):
            full = np.nanpercentile(np.concatenate(efforts), _FULL_PERCENTILE)
            for values in targets.values():
                values[span] = np.where(np.isnan(effort), np.nan, 0.0)
            targets[f"target_{axis}"][span] += sign * np.clip(effort / full, 0, 1)
    return targets


def _effort(protocol: Protocol, span: slice, base: float) -> np.ndarray:
    """Activity above rest, smoothed; NaN near a lost frame."""
    excess = protocol.activity(span) - base
    width = protocol.meter.frames(_TARGET_SMOOTHING_S)
    near_gap = uniform_filter1d(np.isnan(excess) * 1.0, width) > 0.5 / width
    return np.where(near_gap, np.nan, uniform_filter1d(np.nan_to_num(excess), width))
