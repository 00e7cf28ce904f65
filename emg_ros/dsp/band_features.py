"""Features of Fourier and wavelet bands, as LibEMG defines them."""

import math
from collections.abc import Callable
from functools import cache

import numpy as np

from emg_ros.dsp.features import Feature, Window

_DFTR_EDGES_HZ = np.array([20, 92, 163, 235, 305, 378, 450])
_LOG_FLOOR = 1e-10
# Daubechies' least asymmetric wavelet with eight vanishing moments (sym8): the low-pass filter.
_LOW_PASS = np.array([
    -0.0033824159510061256, -0.0005421323317911481, 0.03169508781149298, 0.007607487324917605,
    -0.1432942383508097, -0.061273359067658524, 0.4813596512583722, 0.7771857517005235,
    0.3644418948353314, -0.05194583810770904, -0.027219029917056003, 0.049137179673607506,
    0.003808752013890615, -0.01495225833704823, -0.0003029205147213668, 0.0018899503327594609,
])  # fmt: skip
_FILTERS = np.column_stack((_LOW_PASS, _LOW_PASS[::-1] * np.resize([-1, 1], len(_LOW_PASS))))


@Feature
def dftr(window: Window) -> np.ndarray:
    """The spectrum's mean magnitude to the power 2/3, in those bands between 20, 92, 163, 235, 305,
    378 and 450 Hz that end below half the rate, and at least in the first.
    """
    padded = 1 << (window.width - 1).bit_length()
    sizes = np.abs(np.fft.rfft(window.samples, padded)) / window.width
    return _dftr_bands(padded, window.rate_hz).dot(sizes.T).ravel() ** (2 / 3)


@Feature
def weng(window: Window) -> np.ndarray:
    """Logarithm of the energy in each band of a sym8 wavelet transform with ⌊log₂(rate / 4)⌋
    levels.
    """
    return np.log(_for_each_band(window, lambda power: power.sum(axis=1)) + _LOG_FLOOR)


@Feature
def wv(window: Window) -> np.ndarray:
    """Logarithm of the variance of each wavelet band's power."""
    return np.log(_for_each_band(window, lambda power: power.var(axis=1)) + _LOG_FLOOR)


@Feature
def wwl(window: Window) -> np.ndarray:
    """Logarithm of the waveform length of each wavelet band's power."""
    lengths = _for_each_band(window, lambda power: np.abs(np.diff(power)).sum(axis=1))
    return np.log(lengths + _LOG_FLOOR)


@Feature
def went(window: Window) -> np.ndarray:
    """Entropy of how each wavelet band's energy is spread over time."""
    return _for_each_band(window, _entropy)


def _entropy(power: np.ndarray) -> np.ndarray:
    total = power.sum(axis=1, keepdims=True)
    fractions = power / np.where(total > 0, total, 1)
    return -(fractions * np.log(np.where(fractions > 0, fractions, 1))).sum(axis=1)


def _for_each_band(window: Window, measure: Callable[[np.ndarray], np.ndarray]) -> np.ndarray:
    """A measure of the squared coefficients: of the approximation, then of ever finer details."""
    smooth, details = window.samples, []
    for _ in range(max(math.floor(math.log2(window.rate_hz / 4)), 1)):
        both = smooth[:, _taps(smooth.shape[1])] @ _FILTERS
        smooth = both[..., 0]
        details.append(both[..., 1])
    return np.concatenate([measure(np.square(band)) for band in (smooth, *details[::-1])])


@cache
def _taps(width: int) -> np.ndarray:
    """The samples under the filter at every second place, with the window mirrored at its ends."""
    length = len(_LOW_PASS)
    mirrored = np.pad(np.arange(width), length - 1, mode="symmetric")
    return np.lib.stride_tricks.sliding_window_view(mirrored, length)[1::2, ::-1].copy()


@cache
def _dftr_bands(padded: int, rate_hz: float) -> np.ndarray:
    """Bands by lines of the spectrum. The first is kept even if it ends above half the rate."""
    count = max(int(np.count_nonzero(rate_hz / 2 > _DFTR_EDGES_HZ[1:])), 1)
    hertz, edges_hz = np.fft.rfftfreq(padded, 1 / rate_hz), _DFTR_EDGES_HZ[: count + 1, None]
    members = (edges_hz[:-1] < hertz) & (hertz < edges_hz[1:])
    return members / np.maximum(members.sum(axis=1, keepdims=True), 1)
