"""Trends of amplitude and frequency over the contractions of a recording."""

import logging
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from emg_ros.analysis import freshness
from emg_ros.analysis.bursts.detection import contracting
from emg_ros.analysis.signals import Signals, bridged, checked_column, filtered, prepare
from emg_ros.analysis.spectrum import Spectra, spectra
from emg_ros.errors import InputError
from emg_ros.progress import Progress, silent
from emg_ros.recordings import Recording

_WINDOW_S, _STEP_S, _QUICK_WINDOW_S = 0.5, 0.25, 0.128
_THRESHOLD = 0.2  # of the peak; in weaker windows noise would shape the spectrum
_FORCE_LOWPASS_HZ = 6.0
_MOST_MODELLED = 8  # the strongest muscles; each adds 16 weights, to be fitted to 1500 samples

log = logging.getLogger(__name__)


class Trend(NamedTuple):
    values: np.ndarray  # channels by windows; NaN in rest and gaps
    start: np.ndarray  # each channel's value in the first eighth of its contractions
    end: np.ndarray  # each channel's value in the last eighth
    slope_per_min: np.ndarray  # each channel's change in a minute


@dataclass(frozen=True, eq=False)
class Fatigue:
    channels: tuple[str, ...]  # the channels' names
    rate_hz: float  # the sampling rate
    times_s: np.ndarray  # the middle of each window
    amplitude: Trend  # RMS, in the recording's unit
    median_frequency_hz: Trend  # the median frequency of the power spectrum
    mean_frequency_hz: Trend  # the mean frequency of the power spectrum
    freshness: freshness.Freshness | None  # the freshness similarity index, if a force was given


def measure_fatigue(
    recording: Recording, force: np.ndarray | None = None, *, progress: Progress = silent
) -> Fatigue:
    """Follow amplitude and frequency over the contractions, in windows of 0.5 s every 0.25 s.

    Only contractions count. The start and the end are the first and the last eighth of the time
    from the first contraction to the last. A change of force or posture moves these figures too, so
    compare like efforts.

    With a force, it adds the freshness similarity index of Madden et al. (2021), which was made for
    static holds. An ARMAX model from each muscle's amplitude and mean frequency to the force is
    fitted to the first 15 s of contraction. The index says how far the model's errors in each later
    4 s have drifted from the fresh ones. A shifted electrode also raises it. Here a spectrogram
    replaces the paper's binomial distribution.

    The command's JSON has `median_frequency_start_hz`, `median_frequency_end_hz` and
    `median_frequency_slope_hz_per_min` as means over the channels, and the same for the mean
    frequency. It also has `amplitude_change_percent`, `amplitude_slope_percent_per_min`, all of
    these for each of `channels`, and `freshness` with `floor`, `end`, `times_s` and `index`.

    Args:
        recording: At least 1 s of raw EMG, at 150 Hz or more.
        force: A value for each sample, in any unit, for the freshness similarity index.
        progress: Called with the fraction done, from 0 to 1.

    Returns:
        The trends `amplitude` (RMS, in the recording's unit), `median_frequency_hz` and
        `mean_frequency_hz`. Each has `values`, channels by `times_s` and NaN in rest, and for each
        channel `start`, `end` and `slope_per_min`. `freshness` is None without a force, or with
        under 19 s of contraction.

    Raises:
        InputError: If the recording is too short, too slow, flat or an envelope, or the force is
            flat or of another length.
    """
    signals = prepare(recording, "fatigue", needs_raw=True)
    middles = _middles(signals, _WINDOW_S, _STEP_S)
    times_s, measures = middles / signals.rate_hz, []
    for channel in range(len(signals.channels)):
        spectrum, whole = _spectra(signals, channel, middles, _WINDOW_S)
        active = contracting(np.where(whole, spectrum.amplitude, np.nan), _THRESHOLD)
        measures.append(_trends(spectrum, active, times_s))
        progress((channel + 1) / len(signals.channels) * (1 if force is None else 0.5))
    amplitude, median, mean = (
        Trend(*map(np.array, zip(*trends, strict=True))) for trends in zip(*measures, strict=True)
    )
    if np.isnan(amplitude.start).all():
        raise InputError(f"{recording.name}: fatigue needs two stretches of 0.5 s without gaps")

    index = None
    if force is not None:
        force = checked_column(np.ravel(force), recording, "force")
        active = np.isfinite(amplitude.values).any(axis=0)
        if (index := _freshness(signals, force, middles, active)) is None:
            least_s = freshness.FRESH_S + freshness.EPOCH_S
            message = "%s: the similarity index needs over %g s of contraction with a force"
            log.warning(message, recording.name, least_s)
    return Fatigue(signals.channels, signals.rate_hz, times_s, amplitude, median, mean, index)


def _middles(signals: Signals, window_s: float, step_s: float) -> np.ndarray:
    width = signals.width(window_s)
    return np.arange(0, signals.samples.shape[1] - width + 1, signals.width(step_s)) + width // 2


def _spectra(
    signals: Signals, channel: int, middles: np.ndarray, window_s: float
) -> tuple[Spectra, np.ndarray]:
    """Each window's spectrum, and whether it is whole enough to trust."""
    width = signals.width(window_s)
    samples, known = (
        sliding_window_view(array[channel], width)[middles - width // 2]
        for array in (signals.samples, signals.known)
    )
    return spectra(samples, signals.rate_hz), known.mean(axis=1) > 0.95


def _trends(spectrum: Spectra, active: np.ndarray, times_s: np.ndarray) -> list[tuple[object, ...]]:
    """The fields of a `Trend`, for one channel's amplitude, median and mean frequency."""
    if active.sum() < 2:
        return [(np.full(len(active), np.nan), np.nan, np.nan, np.nan)] * 3
    first_s, last_s = times_s[active][[0, -1]]
    eighth_s = (last_s - first_s) / 8
    eighths = (times_s <= first_s + eighth_s, times_s >= last_s - eighth_s)
    powers = np.array([spectrum.powers[active & eighth].mean(axis=0) for eighth in eighths])
    ends = spectrum._replace(powers=powers)
    trends: list[tuple[object, ...]] = []
    for name in ("amplitude", "median_hz", "mean_hz"):
        values = np.where(active, getattr(spectrum, name), np.nan)
        slope = np.polyfit(times_s[active] / 60, values[active], 1)[0]
        trends.append((values, *getattr(ends, name), slope))
    return trends


def _freshness(
    signals: Signals, force: np.ndarray, slow_middles: np.ndarray, active: np.ndarray
) -> freshness.Freshness | None:
    """The inputs are each muscle's amplitude and mean frequency, from a spectrogram."""
    middles = _middles(signals, _QUICK_WINDOW_S, 1 / freshness.RATE_HZ)
    smooth = filtered(bridged(force), signals.rate_hz, 0, _FORCE_LOWPASS_HZ)[middles]
    muscles = []
    for channel in range(len(signals.channels)):
        spectrum, whole = _spectra(signals, channel, middles, _QUICK_WINDOW_S)
        muscles.append((spectrum.amplitude, bridged(spectrum.mean_hz), whole))
    muscles.sort(key=lambda spectrum: -spectrum[0].mean())
    amplitudes, frequencies, wholes = zip(*muscles[:_MOST_MODELLED], strict=True)
    valid = np.all(wholes, axis=0) & np.isfinite(force[middles])
    # The filters and the model remember a gap for a while.
    valid = np.convolve(~valid, np.ones(round(freshness.RATE_HZ) // 2), "same") == 0
    counted = valid & (np.interp(middles, slow_middles, active) == 1)
    inputs = np.array([*amplitudes, *frequencies])
    return freshness.freshness(middles / signals.rate_hz, inputs, smooth, counted)
