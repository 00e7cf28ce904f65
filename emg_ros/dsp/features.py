"""Features of one window.

Samples are filtered and in multiples of the resting level, so that no threshold or floor here
depends on the amplifier.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cache

import numpy as np

from emg_ros.dsp.compiled import has_kernel
from emg_ros.dsp.factorisation import activations
from emg_ros.dsp.grids import Grids

VARIANCE_FLOOR = 0.1
BAND_EDGES_HZ = (30, 55, 85, 120, 170, 250)
POWER_FLOOR = 0.02
_AMPLITUDE_FLOOR = 0.1
_MOST_CHANNELS_FOR_ALL_PAIRS = 16
_NEIGHBOURS = 3


@dataclass(frozen=True)
class FeatureParameters:
    """What some features need beside the samples. Amplitudes are in resting levels."""

    dead_band: float = 0.0
    wamp_threshold: float = 3.0
    myop_threshold: float = 2.0
    ar_order: int = 6
    effort_levels: tuple[float, ...] = ()  # each channel's RMS in a firm contraction
    synergies: tuple[tuple[float, ...], ...] = ()  # channels by synergies
    grids: Grids = ()


_DEFAULTS = FeatureParameters()


@has_kernel
def root_mean_squares(samples: np.ndarray) -> np.ndarray:
    width = samples.shape[1]
    return np.sqrt(np.square(samples).dot(_weights(width, 0, width)))


class Window:
    """Channels by samples, with the intermediate results that features share.

    `differences` is as wide as `samples`, and its last column means nothing. In a stream, the
    samples of one moment lie together in memory, so sums over time are quickest as products.
    """

    def __init__(
        self, samples: np.ndarray, rate_hz: float, tuning: FeatureParameters = _DEFAULTS
    ) -> None:
        self.samples, self.rate_hz, self.tuning = samples, rate_hz, tuning
        self.width, self.rms = samples.shape[1], root_mean_squares(samples)
        self._differences: np.ndarray | None = None

    @property
    def differences(self) -> np.ndarray:
        if self._differences is None:
            rows = self.samples.T
            self._differences = np.zeros(rows.shape)
            np.subtract(rows[1:], rows[:-1], self._differences[:-1])
        return self._differences.T


@dataclass(frozen=True)
class Feature:
    """`compute` gives rows, end to end, of a value for each channel, or if `pairwise` each pair."""

    compute: Callable[[Window], np.ndarray]
    pairwise: bool = False
    # For values that belong to no single channel: the one that each depends on most.
    main_channels: Callable[[FeatureParameters], np.ndarray] | None = None
    members: tuple[tuple[str, "Feature"], ...] = ()  # a group's, by name
    sources: Callable[[Window], list[np.ndarray]] | None = None  # its `rows`, if they differ

    def rows(self, probe: Window) -> list[np.ndarray]:
        """For each row, the two channels that each of its values comes from."""
        if self.sources:
            return self.sources(probe)
        count = len(probe.samples)
        own = self.main_channels(probe.tuning) if self.main_channels else np.arange(count)
        row = np.array(pairs(count) if self.pairwise else (own, own))
        return [row] * (self.compute(probe).size // row.shape[1])

    def value_names(self, name: str, probe: Window, channels: Sequence[str]) -> list[str]:
        """Such as `mav_ch1`, `ar2_ch1` for a second row, or `log_covariance_ch1_ch2`."""
        if self.members:
            parts = (one.value_names(f"{name}_{own}", probe, channels) for own, one in self.members)
            return [value for part in parts for value in part]
        rows = self.rows(probe)
        if self.main_channels:
            return [f"{name}{number + 1}" for number in range(len(rows) * rows[0].shape[1])]
        stems = [f"{name}{number + 1}" for number in range(len(rows))] if rows[1:] else [name]
        sources = rows[0].T if self.pairwise else rows[0][:1].T
        return ["_".join([stem, *(channels[i] for i in own)]) for stem in stems for own in sources]


def group(**members: Feature) -> Feature:
    """Features with a value for each channel, end to end."""
    return Feature(
        lambda window: np.concatenate([one.compute(window) for one in members.values()]),
        members=tuple(members.items()),
    )


@cache
def pairs(channels: int) -> tuple[np.ndarray, np.ndarray]:
    """Each pair once, a channel with itself included. Of many channels, only neighbours."""
    first, second = np.triu_indices(channels)
    near = np.minimum(second - first, channels - second + first) <= _NEIGHBOURS
    kept = near | (channels <= _MOST_CHANNELS_FOR_ALL_PAIRS)
    return first[kept], second[kept]


@cache
def _pair_places(channels: int) -> np.ndarray:
    return np.ravel_multi_index(pairs(channels), (channels, channels))


@Feature
def samples(window: Window) -> np.ndarray:
    """The window's samples themselves, for a network that finds its own features."""
    return window.samples.T.ravel()


@Feature
def rms(window: Window) -> np.ndarray:
    """Root mean square."""
    return window.rms


@Feature
def mav(window: Window) -> np.ndarray:
    """Mean absolute value."""
    return np.abs(window.samples).dot(_weights(window.width, 0, window.width))


@Feature
def wl(window: Window) -> np.ndarray:
    """Waveform length: the sum of the absolute differences between neighbouring samples."""
    return np.abs(window.differences).dot(_weights(window.width, 1, 1))


@Feature
def zc(window: Window) -> np.ndarray:
    """Zero crossings, by a step of at least the dead band."""
    if dead_band := window.tuning.dead_band:
        crossing = np.diff(window.samples < 0)
        return (crossing & (np.abs(window.differences[:, :-1]) >= dead_band)).sum(axis=1)
    return _sign_changes(window.samples, 1)


@Feature
def ssc(window: Window) -> np.ndarray:
    """Slope sign changes, where the slopes' product is at least the dead band squared."""
    if dead_band := window.tuning.dead_band:
        slopes = window.differences[:, :-1]
        return (slopes[:, :-1] * slopes[:, 1:] <= -(dead_band**2)).sum(axis=1)
    return _sign_changes(window.differences, 2)


@Feature
def amplitudes(window: Window) -> np.ndarray:
    """Logarithm and root of the mean absolute value, of the signal and of its difference."""
    return compressed_amplitudes(window.samples, _AMPLITUDE_FLOOR)


@has_kernel
def compressed_amplitudes(samples: np.ndarray, floor: float) -> np.ndarray:
    rows, width = samples.T, samples.shape[1]
    sizes = _weights(width, 0, width).dot(np.abs(rows))
    slopes = _weights(width - 1, 0, width - 1).dot(np.abs(rows[1:] - rows[:-1]))
    both = np.concatenate((sizes, slopes))
    return np.concatenate((np.log(both + floor), np.sqrt(both)))


@has_kernel
def hudgins_at_once(samples: np.ndarray) -> np.ndarray:
    """`mav`, `zc`, `ssc` and `wl` in half the calls, where there is no dead band."""
    rows, width = samples.T, samples.shape[1]
    parts = np.empty((4 * width - 3, rows.shape[1]))
    both = parts[: 2 * width - 1]
    both[:width] = rows
    np.subtract(rows[1:], rows[:-1], both[width:])
    negative = both < 0.0
    parts[2 * width - 1 :] = negative[1:] != negative[:-1]
    np.abs(both, both)
    return _hudgins_weights(width).dot(parts).ravel()


@Feature
def log_bands(window: Window) -> np.ndarray:
    """Logarithm of the mean power in up to seven bands, as far as the rate allows. They are split
    at 30, 55, 85, 120, 170 and 250 Hz.
    """
    spectrum = np.fft.rfft(np.ascontiguousarray(window.samples)).view(float)
    return log_band_powers(spectrum, _bands(window.width, window.rate_hz), POWER_FLOOR)


@has_kernel
def log_band_powers(spectrum: np.ndarray, bands: np.ndarray, floor: float) -> np.ndarray:
    """`spectrum` has real and imaginary parts in turn."""
    return np.log(bands.dot(np.square(spectrum).T) + floor).ravel()


def _log_covariance(window: Window) -> np.ndarray:
    """Matrix logarithm of the channels' covariance, with a floor. It has a value for each pair of
    channels, or above 16 channels for pairs at most 3 apart.
    """
    return log_covariance_at(window.samples, _pair_places(len(window.samples)), VARIANCE_FLOOR)


@has_kernel
def log_covariance_at(samples: np.ndarray, places: np.ndarray, floor: float) -> np.ndarray:
    sums, axes = np.linalg.eigh(samples.dot(samples.T))
    return (axes * np.log(np.abs(sums) / samples.shape[1] + floor)).dot(axes.T).take(places)


log_covariance = Feature(_log_covariance, pairwise=True)


def _covariance_amplitudes(window: Window) -> np.ndarray:
    """`exp(log_covariance / 2)`, on the scale of an amplitude. It is left out for envelopes."""
    return np.exp(_log_covariance(window) / 2)


covariance_amplitudes = Feature(_covariance_amplitudes, pairwise=True)


def _synergies(window: Window) -> np.ndarray:
    """Non-negative activation of each synergy, by least squares over the usable channels' RMS.
    Training finds the synergies and stores them in the model. `--ring` is ignored.
    """
    alive = window.rms > 0
    return activations(np.array(window.tuning.synergies)[alive], window.rms[alive])


synergies = Feature(_synergies, main_channels=lambda tuning: np.argmax(tuning.synergies, axis=0))


@cache
def _bands(width: int, rate_hz: float) -> np.ndarray:
    """Bands by squared spectrum values. The top band always has some width."""
    edges_hz = [edge for edge in BAND_EDGES_HZ if edge < 0.45 * rate_hz]
    band_of = np.searchsorted(edges_hz, np.fft.rfftfreq(width, 1 / rate_hz), side="right")
    members = np.unique(band_of)[:, None] == band_of
    return np.repeat(members / members.sum(axis=1, keepdims=True) / width, 2, axis=1)


@cache
def _weights(width: int, unused: int, divisor: int) -> np.ndarray:
    """For sums as products, which are several times faster on small arrays."""
    return (np.arange(width) < width - unused) / divisor


@cache
def _hudgins_weights(width: int) -> np.ndarray:
    """Over the sizes of the samples and of their slopes, and then the changes of their signs."""
    mav, wl, zc, joint, ssc = 0, 3, 1, -1, 2
    owners = np.repeat([mav, wl, zc, joint, ssc], [width, width - 1, width - 1, 1, width - 2])
    return (owners == np.arange(4)[:, None]) / np.array([[width], [1], [1], [1]])


def _sign_changes(values: np.ndarray, unused: int) -> np.ndarray:
    negative = values.T < 0
    return _weights(len(negative) - 1, unused - 1, 1).dot(negative[1:] != negative[:-1])
