"""Causal filters that keep their state from one block to the next."""

from collections.abc import Iterable
from functools import cache, lru_cache, partial

import numpy as np

_NYQUIST_FRACTION = 0.9  # an edge nearer than this to the Nyquist frequency is left out
_LONGEST_PIECE = 128


def design(
    rate_hz: float,
    *,
    highpass_hz: float = 0,
    lowpass_hz: float = 0,
    order: int = 2,
    notch_hz: tuple[float, ...] = (),
    notch_width_hz: float = 2,
) -> np.ndarray:
    """Second-order sections of Butterworth edges and notches, fitted to the rate. 0 means none."""
    from scipy.signal import butter, iirnotch  # slow to import, and a model stores the result

    top_hz, sections = _NYQUIST_FRACTION * rate_hz / 2, []
    if highpass_hz:
        edge_hz = min(highpass_hz, rate_hz / 8)
        sections += list(butter(order, edge_hz, "highpass", output="sos", fs=rate_hz))
    if 0 < lowpass_hz <= top_hz:
        sections += list(butter(order, lowpass_hz, "lowpass", output="sos", fs=rate_hz))
    for centre_hz in notch_hz:
        if centre_hz <= top_hz:
            quality = centre_hz / min(notch_width_hz, rate_hz / 4)
            sections.append(np.concatenate(iirnotch(centre_hz, quality, fs=rate_hz)))
    return np.array(sections).reshape(-1, 6)


class Filter:
    """Second-order sections, run on all channels with one matrix product for each block.

    The filter is linear, so outputs and next state are a fixed matrix times inputs and state.
    For short blocks that is several times faster than `scipy.signal.sosfilt`.
    """

    def __init__(self, sections: np.ndarray, channels: int, lengths: Iterable[int] = ()) -> None:
        """Blocks of these `lengths` are prepared for, so that the first is not slow."""
        self._sections = np.asarray(sections, dtype=float).reshape(-1, 6)
        self._order = 2 * len(self._sections)
        self._matrix = cache(partial(_block_matrix, tuple(map(tuple, self._sections.tolist()))))
        self._state = np.zeros((self._order, channels))
        step = self._matrix(1)
        self._settled = np.linalg.solve(np.eye(self._order) - step[1:, 1:], step[1:, 0])
        for length in lengths:
            self._matrix(min(length, _LONGEST_PIECE))
            self._matrix(length % _LONGEST_PIECE)

    def settle(self, channels: np.ndarray | slice, values: np.ndarray) -> None:
        """Act as if these channels had always been at these values, so an offset does not ring."""
        self._state[:, channels] = np.outer(self._settled, values)

    def __call__(self, block: np.ndarray) -> np.ndarray:
        """Channels by samples. It is quickest if the samples of one moment lie together."""
        rows, length = block.T, block.shape[1]
        if length > _LONGEST_PIECE:
            starts = range(0, length, _LONGEST_PIECE)
            return np.vstack([self(block[:, i : i + _LONGEST_PIECE]).T for i in starts]).T
        result = self._matrix(length).dot(np.concatenate((rows, self._state)))
        self._state = result[length:]
        return result[:length].T


@lru_cache(maxsize=256)
def _block_matrix(sections: tuple[tuple[float, ...], ...], length: int) -> np.ndarray:
    """Column i is the response to a 1 in place i of (samples, state)."""
    matrix = np.eye(length + 2 * len(sections))
    for section, (b0, b1, b2, _, a1, a2) in enumerate(sections):
        first, second = length + 2 * section, length + 2 * section + 1
        for sample in range(length):
            given = matrix[:, sample].copy()
            matrix[:, sample] = out = b0 * given + matrix[:, first]
            matrix[:, first] = b1 * given - a1 * out + matrix[:, second]
            matrix[:, second] = b2 * given - a2 * out
    return matrix.T.copy()
