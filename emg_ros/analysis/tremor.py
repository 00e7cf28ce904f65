"""Wave trains: short rhythms in the envelope, as peaks of its wavelet spectrogram.

After Sushkova and others, Sensors 21:4700 (2021).
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy import fft, ndimage, signal

from emg_ros.analysis.signals import Signals, filtered, prepare
from emg_ros.errors import InputError
from emg_ros.progress import Progress, silent
from emg_ros.recordings import Recording

TREMOR_BAND_HZ = (3.0, 12.0)
_BAND_HZ, _ENVELOPE_RATE_HZ, _LEAST_RATE_HZ = (60.0, 240.0), 125.0, 40.0
_LOWEST_HZ, _HIGHEST_HZ, _STEPS_PER_OCTAVE = 0.5, 50.0, 12
_SPREAD = 1 / (2**0.5 * np.pi)  # the Morlet wavelet's (Fb = Fc = 1), as a fraction of its frequency
# A wave's density peaks a little below its frequency, because lower wavelets are narrower.
_PEAK_SHIFT = 1 + _SPREAD**2 / 2
_EDGE = 2**-0.5  # of the peak, where widths are measured
_FEWEST_PERIODS = 0.1
_LEAST_PROMINENCE, _CHANCE_DEVIATIONS = 2.0, 5.0
_MOST_COLUMNS = 1500


class WaveTrains(NamedTuple):
    """A value for each train."""

    time_s: np.ndarray  # the time of the train's peak
    frequency_hz: np.ndarray  # the frequency of that peak
    density_per_hz: np.ndarray  # peak power density of the envelope, divided by its mean
    duration_periods: np.ndarray  # the train's length, in periods of its frequency
    bandwidth_hz: np.ndarray  # the train's width in frequency


@dataclass(frozen=True, eq=False)
class Tremor:
    channels: tuple[str, ...]  # the channels' names
    trains: tuple[WaveTrains, ...]  # each channel's wave trains
    duration_s: float  # the length of the recording
    known_s: np.ndarray  # each channel's time without gaps
    tremor_hz: np.ndarray  # each channel's rhythm from 3 to 12 Hz; NaN if none stands out
    prominence: np.ndarray  # that rhythm's density over the valleys beside it; 1 if there is none
    frequencies_hz: np.ndarray  # the frequencies of the spectrograms
    spectrograms: np.ndarray  # channels by frequencies by equal stretches of time, for pictures


def measure_tremor(recording: Recording, *, progress: Progress = silent) -> Tremor:
    """Find wave trains, and any rhythm from 3 to 12 Hz, in each channel's envelope.

    A wave train is a peak in the Morlet spectrogram of the envelope of 60 to 240 Hz, after Sushkova
    et al. (2021), whose diagnostic method is patented as RU 2741233 C1. Any quick rhythmic movement
    gives a rhythm too.

    The command's JSON has `tremor_frequency_hz`, `channels` and `strongest_trains`.

    Args:
        recording: At least 1 s of raw EMG or envelopes, at 40 Hz or more.
        progress: Called with the fraction done, from 0 to 1.

    Returns:
        For each channel: `tremor_hz` (NaN if no rhythm stands out), its `prominence` (a ratio),
        and the `trains`. `spectrograms` are channels by `frequencies_hz` by time, in 1/Hz: each
        envelope is divided by its mean, so that densities do not depend on the amplifier.

    Raises:
        InputError: If the recording is too short, too slow or flat.
    """
    if (rate_hz := recording.layout.rate_hz) < _LEAST_RATE_HZ:
        needs = f"tremor needs {_LEAST_RATE_HZ:g} Hz or more, not {rate_hz:g} Hz"
        raise InputError(f"{recording.name}: {needs}")
    signals = prepare(recording, "tremor", band_hz=_BAND_HZ)
    stride = max(int(rate_hz / _ENVELOPE_RATE_HZ), 1)
    rate_hz, duration_s = rate_hz / stride, len(recording) / rate_hz
    lowest_hz, highest_hz = max(_LOWEST_HZ, 2 / duration_s), min(_HIGHEST_HZ, 0.4 * rate_hz)
    octaves = np.arange(0, np.log2(highest_hz / lowest_hz), 1 / _STEPS_PER_OCTAVE)
    frequencies_hz = lowest_hz * 2**octaves

    trains, rhythms, pictures = [], [], []
    for channel, known in enumerate(signals.known[:, ::stride]):
        density = spectrogram(_envelope(signals, channel, stride), rate_hz, frequencies_hz)
        trains.append(_wave_trains(density, known, rate_hz, frequencies_hz))
        mean = density @ known.astype(np.float32) / max(known.sum(), 1)
        rhythms.append(_rhythm(mean, frequencies_hz, known.sum() / rate_hz))
        starts = np.arange(0, len(known), -(-len(known) // _MOST_COLUMNS))
        pictures.append(np.maximum.reduceat(density, starts, axis=1))
        progress((channel + 1) / len(signals.channels))
    known_s = signals.known.sum(axis=1) / signals.rate_hz
    tremor_hz, prominence = np.array(rhythms).T
    return Tremor(
        signals.channels,
        tuple(trains),
        duration_s,
        known_s,
        tremor_hz,
        prominence,
        frequencies_hz * _PEAK_SHIFT,
        np.array(pictures),
    )


def spectrogram(values: np.ndarray, rate_hz: float, frequencies_hz: np.ndarray) -> np.ndarray:
    """One-sided power density, frequencies by time, smoothed by half of the wavelet's widths."""
    size = fft.next_fast_len(len(values) + round(4 * rate_hz / frequencies_hz[0]), real=True)
    waves, own_hz = fft.rfft(values.astype(np.float32), size), fft.rfftfreq(size, 1 / rate_hz)
    density = np.empty((len(frequencies_hz), len(values)), dtype=np.float32)
    for row, frequency_hz in enumerate(frequencies_hz):
        spread_hz = _SPREAD * frequency_hz
        near_hz = own_hz[own_hz < frequency_hz + 6 * spread_hz]  # beyond it both gains are nil
        wavelet, smoothing = np.exp(
            -0.5 * np.square([(near_hz - frequency_hz) / spread_hz, near_hz / (2 * spread_hz)])
        ).astype(np.float32)
        power = np.square(np.abs(fft.ifft(waves[: len(near_hz)] * wavelet, size)))
        smooth = fft.irfft(fft.rfft(power)[: len(near_hz)] * smoothing, size)
        density[row] = smooth[: len(values)] * (2 / np.sqrt(np.pi) / spread_hz)
    rows = _SPREAD / 2 * _STEPS_PER_OCTAVE / np.log(2)
    return ndimage.gaussian_filter1d(density, rows, axis=0, mode="nearest", truncate=3)


def _envelope(signals: Signals, channel: int, stride: int) -> np.ndarray:
    """As a change from its mean, in fractions of that. Gaps hold no change."""
    values, known = signals.samples[channel], signals.known[channel]
    if not signals.envelope:
        values = np.abs(signal.hilbert(values, fft.next_fast_len(len(values)))[: len(values)])
    changes = np.where(known, values / (np.abs(values[known]).mean() or 1) - 1, 0)
    if stride > 1:
        changes = filtered(changes, signals.rate_hz, 0, 0.45 * signals.rate_hz / stride)
    return changes[::stride]


def _wave_trains(
    density: np.ndarray, known: np.ndarray, rate_hz: float, frequencies_hz: np.ndarray
) -> WaveTrains:
    inner = density[1:-1, 1:-1]
    in_time = (inner > density[1:-1, :-2]) & (inner >= density[1:-1, 2:]) & known[1:-1]
    # Below the floor there is only rounding noise.
    rows, columns = np.add(np.nonzero(in_time & (inner > 1e-6 * density.max())), 1)
    peaks = density[rows, columns]
    others = [density[rows + up, columns + on] for up in (-1, 1) for on in (-1, 0, 1)]
    highest = peaks > np.max(others, axis=0)
    rows, columns, peaks = rows[highest], columns[highest], peaks[highest]

    def hz(places: np.ndarray) -> np.ndarray:
        return _PEAK_SHIFT * frequencies_hz[0] * 2 ** (places / _STEPS_PER_OCTAVE)

    own_hz = hz(rows + _vertex(*(density[rows + up, columns] for up in (-1, 0, 1))))
    before, after = (_reach(density, rows, columns, way) for way in (-1, 1))
    below, above = (_reach(density.T, columns, rows, way) for way in (-1, 1))
    periods = (before + after) / rate_hz * own_hz
    fields = (columns / rate_hz, own_hz, peaks, periods, hz(rows + above) - hz(rows - below))
    return WaveTrains(*(values[periods >= _FEWEST_PERIODS] for values in fields))


def _reach(density: np.ndarray, rows: np.ndarray, columns: np.ndarray, way: int) -> np.ndarray:
    """How many columns each peak extends one way: to its edge, or to a higher peak's flank."""
    peaks, reach = density[rows, columns], np.zeros(len(rows))
    going, step = np.arange(len(rows)), 0
    while len(going):
        step += 1
        places = columns[going] + way * step
        inside = (places >= 0) & (places < density.shape[1])
        going, places = going[inside], places[inside]
        last, now = density[rows[going], places - way], density[rows[going], places]
        edges = _EDGE * peaks[going]
        fallen = now < edges
        reach[going] = step
        reach[going[fallen]] -= (edges - now)[fallen] / (last - now)[fallen]
        going = going[~fallen & (now <= peaks[going])]
    return reach


def _vertex(before: np.ndarray, peak: np.ndarray, after: np.ndarray) -> np.ndarray:
    """Where a parabola through three points peaks, in steps from the middle one."""
    return (after - before) / np.maximum(2 * (2 * peak - before - after), 1e-30)


def _rhythm(mean: np.ndarray, frequencies_hz: np.ndarray, known_s: float) -> tuple[float, float]:
    """The most prominent peak of the mean spectrum, if so short a recording can show it."""
    logarithm = np.log(np.maximum(mean.astype(float), 1e-30))
    rows, peaks = signal.find_peaks(logarithm, prominence=0, wlen=2 * _STEPS_PER_OCTAVE + 1)
    shifts = _vertex(*(logarithm[rows + up] for up in (-1, 0, 1)))
    own_hz = _PEAK_SHIFT * frequencies_hz[rows] * 2 ** (shifts / _STEPS_PER_OCTAVE)
    in_band = (own_hz >= TREMOR_BAND_HZ[0]) & (own_hz <= TREMOR_BAND_HZ[1])
    heights = np.where(in_band, peaks["prominences"], 0)
    if not heights.any():
        return np.nan, 1.0
    best_hz, height = own_hz[heights.argmax()], heights.max()
    chance = _CHANCE_DEVIATIONS / np.sqrt(known_s * np.sqrt(2 * np.pi) * _SPREAD * best_hz)
    return best_hz if height > max(np.log(_LEAST_PROMINENCE), chance) else np.nan, np.exp(height)
