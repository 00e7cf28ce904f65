"""Features of a signal's spread, roughness and regularity, as LibEMG defines them."""

from functools import cache

import numpy as np

from emg_ros.dsp.features import Feature, Window, wl

_TINY = float(np.spacing(1))  # keeps a flat channel's logarithms and ratios finite
_MOMENT_POWER = 0.1
_TOLERANCE = 0.3  # standard deviations
_ROWS_AT_ONCE = 256  # bounds the memory for a long window


@Feature
def ls(window: Window) -> np.ndarray:
    """L-scale: half the mean distance between two samples."""
    return np.sort(window.samples).dot(_rank_weights(window.width))


@Feature
def msr(window: Window) -> np.ndarray:
    """Size of the mean square root, where a negative sample's root is imaginary."""
    roots, negative = np.sqrt(np.abs(window.samples)), window.samples < 0
    sums = roots.sum(axis=1, where=negative), roots.sum(axis=1, where=~negative)
    return np.hypot(*sums) / window.width


@Feature
def ld(window: Window) -> np.ndarray:
    """Geometric mean of one more than the absolute values."""
    return np.exp(np.log1p(np.abs(window.samples)).mean(axis=1))


@Feature
def mlk(window: Window) -> np.ndarray:
    """Mean logarithm kernel: the logarithm of `iemg`, divided by the number of samples."""
    return _log(np.abs(window.samples).sum(axis=1)) / window.width


@Feature
def mavfd(window: Window) -> np.ndarray:
    """Mean absolute value of the differences."""
    return wl.compute(window) / (window.width - 1)


@Feature
def mfl(window: Window) -> np.ndarray:
    """Maximum fractal length: the decimal logarithm of the waveform length."""
    return np.log10(wl.compute(window) + _TINY)


@Feature
def mdiff(window: Window) -> np.ndarray:
    """Energy of the differences, divided by the number of samples."""
    return _energy(window.differences[:, :-1]) / window.width


@Feature
def cor(window: Window) -> np.ndarray:
    """Energy of the differences, over the energies of the signal and its second differences."""
    energy, first, second = map(_energy, _derivatives(window.samples))
    return _ratio(first, energy * second)


@Feature
def mob(window: Window) -> np.ndarray:
    """Hjorth's mobility: the root of the differences' energy over the signal's."""
    return np.sqrt(_ratio(mdiff.compute(window), np.square(window.rms)))


@Feature
def comp(window: Window) -> np.ndarray:
    """Complexity, as the mobility of the differences."""
    _, first, second = _derivatives(window.samples)
    return np.sqrt(_ratio(_energy(second), _energy(first)))


@Feature
def tdpsd(window: Window) -> np.ndarray:
    """Six time-domain descriptors of the power spectrum: three moments, sparseness, irregularity
    and waveform length ratio. Each is compared between the signal and its log power.
    """
    plain = _descriptors(window.samples)
    other = _descriptors(np.log(np.square(window.samples) + _TINY))
    return _ratio(-2 * plain * other, np.square(plain) + np.square(other)).ravel()


@Feature
def sampen(window: Window) -> np.ndarray:
    """Sample entropy of runs of two samples, with a tolerance of 0.3 standard deviations. Its cost
    grows with the square of the window's length.
    """
    tolerances = _TOLERANCE * window.samples.std(axis=1)
    matches = np.array(list(map(_matches, window.samples, tolerances)))
    runs = np.maximum(window.width - np.array([2, 3]), 1)
    of_two, of_three = _log(matches / runs / runs[1]).T
    return of_two - of_three


@Feature
def burg(window: Window) -> np.ndarray:
    """Terms of the prediction-error filter, `ar_order` of them, by Burg's method."""
    return burg_terms(window, window.tuning.ar_order)


def burg_terms(window: Window, order: int) -> np.ndarray:
    """Terms by channels, end to end: x[i] plus the sum of terms[p - 1] * x[i - p] is about 0."""
    forward = backward = window.samples
    terms = np.zeros((order + 1, len(forward)))
    terms[0] = 1
    for done in range(1, order + 1):
        forward, backward = forward[:, 1:], backward[:, :-1]
        shared = np.einsum("ij,ij->i", forward, backward)
        reflection = _ratio(-2 * shared, _energy(forward) + _energy(backward))
        terms[: done + 1] += reflection * terms[done::-1]
        gain = reflection[:, None]
        forward, backward = forward + gain * backward, backward + gain * forward
    return terms[1:].ravel()


def _descriptors(samples: np.ndarray) -> np.ndarray:
    """Logarithms of three moments, sparseness, irregularity and the waveform length ratio."""
    _, first, second = _derivatives(samples)
    steps = samples.shape[1] - 1
    squares = _energy(samples) / steps**2, _energy(first) / steps, _energy(second) / steps
    m0, m2, m4 = np.sqrt(squares) ** _MOMENT_POWER / _MOMENT_POWER
    sparseness = _ratio(np.sqrt(np.abs((m0 - m2) * (m0 - m4))), m0)
    lengths = np.sqrt(_ratio(np.abs(first).sum(axis=1), np.abs(second).sum(axis=1)))
    return _log(np.abs([m0, m0 - m2, m0 - m4, sparseness, _ratio(m2, np.sqrt(m0 * m4)), lengths]))


def _matches(samples: np.ndarray, tolerance: float) -> tuple[int, int]:
    """How often a run of two, and of three, matches another. The last run starts no comparison."""
    of_two = of_three = 0
    for start in range(0, len(samples) - 2, _ROWS_AT_ONCE):
        near = np.abs(samples[start : start + _ROWS_AT_ONCE + 3, None] - samples) <= tolerance
        twos = near[:-1, :-1] & near[1:, 1:]
        threes = twos[:-1, :-1] & near[2:, 2:]
        twos, threes = twos[:-1][:_ROWS_AT_ONCE], threes[:-1]
        of_two += int(np.count_nonzero(twos)) - len(twos)  # each matches itself
        of_three += int(np.count_nonzero(threes)) - len(threes)
    return of_two, of_three


@cache
def _rank_weights(width: int) -> np.ndarray:
    return np.linspace(-1, 1, width) / width


def _derivatives(samples: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    first = np.diff(samples)
    return samples, first, np.diff(first)


def _energy(values: np.ndarray) -> np.ndarray:
    return np.einsum("ij,ij->i", values, values)


def _log(values: np.ndarray) -> np.ndarray:
    return np.log(values + _TINY)


def _ratio(above: np.ndarray, below: np.ndarray) -> np.ndarray:
    """0 where there is nothing to divide by."""
    return above / np.where(below > 0, below, np.inf)
