"""Numba twins of the functions that are marked `has_kernel`, where each is described.

On a few channels, NumPy spends more on its calls than on arithmetic. The signatures are given, so
that all compiling is done at import, and none while a robot moves. Every constant is an argument,
because Numba's cache would not notice a change in another file.
"""

import math
from collections.abc import Callable
from typing import Any

import numpy as np
from numba import njit, types

Array = np.ndarray


def _array(dimensions: int, kind: Any = types.float64) -> Any:
    return types.Array(kind, dimensions, "A", readonly=True)  # which any array converts to


def _kernel(*arguments: Any) -> Callable[[Callable[..., Any]], Any]:
    # Sums may be reordered, but NaN and infinity keep their meaning.
    return njit(arguments, cache=True, error_model="numpy", fastmath={"reassoc", "contract"})


_VECTOR, _MATRIX, _NUMBER, _COUNT = _array(1), _array(2), types.float64, types.intp
_SINGLE_VECTOR, _SINGLE_MATRIX = _array(1, types.float32), _array(2, types.float32)


@_kernel(_MATRIX)
def root_mean_squares(samples: Array) -> Array:
    powers = np.zeros(len(samples))
    for moment in range(samples.shape[1]):
        for channel in range(len(samples)):
            powers[channel] += samples[channel, moment] ** 2
    return np.sqrt(powers / samples.shape[1])


@_kernel(_MATRIX)
def hudgins_at_once(samples: Array) -> Array:
    found = np.empty((4, len(samples)))
    for channel, signal in enumerate(samples):
        size, length, crossings, turns, before = abs(signal[0]), 0.0, 0, 0, 0.0
        for moment in range(1, len(signal)):
            slope = signal[moment] - signal[moment - 1]
            size, length = size + abs(signal[moment]), length + abs(slope)
            crossings += (signal[moment] < 0) != (signal[moment - 1] < 0)
            turns += (moment > 1) & ((slope < 0) != (before < 0))
            before = slope
        found[0, channel], found[1, channel] = size / len(signal), crossings
        found[2, channel], found[3, channel] = turns, length
    return found.ravel()


@_kernel(_MATRIX, _NUMBER)
def compressed_amplitudes(samples: Array, floor: float) -> Array:
    found = np.empty((4, len(samples)))
    for channel, signal in enumerate(samples):
        size, length = abs(signal[0]), 0.0
        for moment in range(1, len(signal)):
            size += abs(signal[moment])
            length += abs(signal[moment] - signal[moment - 1])
        for row, mean in enumerate((size / len(signal), length / (len(signal) - 1))):
            found[row, channel], found[2 + row, channel] = math.log(mean + floor), math.sqrt(mean)
    return found.ravel()


@_kernel(_MATRIX, _MATRIX, _NUMBER)
def log_band_powers(spectrum: Array, bands: Array, floor: float) -> Array:
    return np.log(np.ascontiguousarray(bands) @ np.square(spectrum).T + floor).ravel()


@_kernel(_MATRIX, _array(1, types.intp), _NUMBER)
def log_covariance_at(samples: Array, places: Array, floor: float) -> Array:
    rows = np.ascontiguousarray(samples.T)
    sums, axes = np.linalg.eigh(rows.T @ rows)
    return ((axes * np.log(np.abs(sums) / len(rows) + floor)) @ axes.T).ravel()[places]


@_kernel(_MATRIX, _MATRIX, _VECTOR, _COUNT, types.UniTuple(_NUMBER, 4))
def fault_codes(
    window: Array, basis: Array, loud_powers: Array, parts: int, limits: tuple[float, ...]
) -> tuple[Array, Array]:
    flat_span, hum_share, clipped_span, clipped_share = limits
    count, width = window.shape
    sums, faults = np.zeros((2 + len(basis), count)), np.zeros(count, np.intp)
    sums[2:] = np.square(np.ascontiguousarray(basis) @ np.ascontiguousarray(window.T))
    spans = np.empty(2)
    for channel, signal in enumerate(window):
        for half, part in enumerate((signal[: width // 2], signal[width // 2 :])):
            power, low, high = 0.0, part[0], part[0]
            for value in part:
                power, low, high = power + value * value, min(low, value), max(high, value)
            sums[half, channel], spans[half] = power, high - low
        if parts == 1:
            spans[0] = spans[1] = signal.max() - signal.min()
        own = sums[:, channel]
        power = own[0] + own[1] - own[2]
        if not power < math.inf:
            faults[channel] = 1
        elif spans.min() < flat_span:
            faults[channel] = 2
        elif power <= loud_powers[channel]:
            continue
        elif max(own[3] + own[4], own[5] + own[6]) > hum_share * power:
            faults[channel] = 3
        elif spans[0] * spans[1] < clipped_span**2 / width * power:
            railed = (signal == signal.max()) | (signal == signal.min())
            faults[channel] = 4 if railed.sum() / width > clipped_share else 0
    return faults, sums


@_kernel(_VECTOR, _VECTOR, _SINGLE_MATRIX)
def whitened(values: Array, origin: Array, whitening: Array) -> Array:
    return (values - origin).astype(np.float32) @ np.ascontiguousarray(whitening)


@_kernel(_SINGLE_VECTOR, _SINGLE_MATRIX, _SINGLE_VECTOR, _COUNT, _COUNT)
def class_scores(
    point: Array, centres: Array, biases: Array, classes: int, own: int
) -> tuple[Array, float, bool]:
    point = np.ascontiguousarray(point)
    scores, best = np.ascontiguousarray(centres) @ point + biases, np.full(classes, -np.inf)
    for index, score in enumerate(scores):
        best[index % classes] = max(best[index % classes], score)
    unturned = float(scores[:own].max())
    return best, float(point @ point) - 2 * unturned, best.max() > unturned


@_kernel(_VECTOR, _VECTOR, _MATRIX, _NUMBER, _NUMBER)
def forward_step(
    scores: Array, prior: Array, transitions: Array, softening: float, floor: float
) -> tuple[Array, Array]:
    weights = prior * np.exp(np.fmax(softening * (scores - scores.max()), floor))
    belief = weights / weights.sum()
    return belief, belief @ np.ascontiguousarray(transitions)
