"""Envelopes for labelling, and where a muscle follows its cue. These look ahead."""

import itertools
from dataclasses import asdict
from typing import NamedTuple

import numpy as np

from emg_ros.decoding.examples import labels_of
from emg_ros.decoding.features.spec import FilterSettings
from emg_ros.dsp import filters
from emg_ros.labels import REST, UNKNOWN
from emg_ros.recordings.recording import Recording, runs

FRAME_S = 0.02
_SMOOTHED_FRAMES = 3
_LONGEST_GAP_S, _CONTEXT_S = 2.0, 0.3
_LEAST_RISE, _LEAST_FRAMES = 1.25, 5  # of an onset, and on each side of it
_FLOOR = 0.01  # of a channel's mean, added before the logarithm


class Envelope(NamedTuple):
    levels: np.ndarray  # frames by EMG channels, in the recording's units
    frame: int  # samples in each

    def during(self, start: int, stop: int) -> np.ndarray:
        return self.levels[start // self.frame : stop // self.frame]


def find_envelope(recording: Recording, settings: FilterSettings, envelope: bool) -> Envelope:
    """The RMS over about 60 ms, centred, every 20 ms. A sample that is not finite counts as 0."""
    rate_hz = recording.layout.rate_hz
    frame = max(round(FRAME_S * rate_hz), 1)
    signal = recording.emg.samples[: len(recording) // frame * frame].T.astype(float)
    signal[~np.isfinite(signal)] = 0
    if not signal.size:
        return Envelope(signal.T, frame)
    if not (envelope or recording.envelope):
        run_filter = filters.Filter(filters.design(rate_hz, **asdict(settings)), len(signal))
        run_filter.settle(slice(None), signal[:, 0])
        signal = run_filter(signal)
    powers = np.square(signal).reshape(len(signal), -1, frame).mean(axis=2).T
    padded = np.pad(powers, ((_SMOOTHED_FRAMES // 2,) * 2, (0, 0)), mode="edge")
    windows = np.lib.stride_tricks.sliding_window_view(padded, _SMOOTHED_FRAMES, axis=0)
    return Envelope(np.sqrt(windows.mean(axis=2)), frame)


def close_gaps(recording: Recording, envelope: Envelope) -> np.ndarray:
    """The labels, with each short gap between rest and a movement split where the EMG changes."""
    labels, rate_hz = labels_of(recording).copy(), recording.layout.rate_hz
    stretches, context = runs(labels), round(_CONTEXT_S * rate_hz)
    for (before, gap), after in zip(itertools.pairwise(stretches), stretches[2:], strict=False):
        sides = labels[before.start], labels[after.start]
        short = gap.stop - gap.start <= _LONGEST_GAP_S * rate_hz
        if labels[gap.start] != UNKNOWN or not short or sides.count(REST) != 1:
            continue
        start = max(gap.start - context, 0)
        step = _best_step(np.sqrt(envelope.during(start, gap.stop + context)))
        cut = (start // envelope.frame + step) * envelope.frame
        labels[gap] = np.where(np.arange(gap.start, gap.stop) < cut, *sides)
    return labels


def find_onset(envelope: Envelope, start: int, stop: int) -> int | None:
    """The sample of the first clear rise in that span. The log makes it a ramp's foot."""
    levels, onset = envelope.during(start, stop), None
    floor = _FLOOR * levels.mean(axis=0) if len(levels) else 0
    series = np.log(levels + floor + np.finfo(float).tiny)
    while _LEAST_FRAMES <= (step := _best_step(series)) <= len(series) - _LEAST_FRAMES:
        if series[step:].mean() - series[:step].mean() < np.log(_LEAST_RISE):
            break
        onset, series = (start // envelope.frame + step) * envelope.frame, series[:step]
    return onset


def _best_step(series: np.ndarray) -> int:
    """Where two constant levels meet that fit the frames best, by least squares."""
    before = np.arange(1, len(series))
    if not len(before):
        return 0
    sums = (series - series.mean(axis=0)).cumsum(axis=0)[:-1]
    return int(before[(np.square(sums).sum(axis=1) / (before * before[::-1])).argmax()])
