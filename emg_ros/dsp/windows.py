"""Cutting a stream into windows, in the same way however it arrives."""

from collections.abc import Iterator

import numpy as np


class History:
    """The latest samples. Time runs down a longer buffer, so a window is a view, and not a copy."""

    def __init__(self, channels: int, width: int) -> None:
        self._buffer, self._width, self._end = np.zeros((3 * width, channels)), width, width

    def add(self, rows: np.ndarray) -> np.ndarray:
        """Take at most a window of samples by channels. Gives the window, until the next call."""
        buffer, start = self._buffer, self._end
        if start + len(rows) > len(buffer):
            buffer[: self._width] = buffer[start - self._width : start]
            start = self._width
        self._end = end = start + len(rows)
        buffer[start:end] = rows
        return buffer[end - self._width : end]


class Windower:
    """Windows end at samples `width - 1 + k * step`, counted from the start of the stream."""

    def __init__(self, channels: int, width: int, step: int, first_sample: int = 0) -> None:
        self._history, self._step = History(channels, width), step
        self._first = -(-first_sample // step) * step  # of the first window
        self._next, self._end, self._fresh = first_sample, self._first + width, width

    def push(self, block: np.ndarray) -> Iterator[tuple[int, np.ndarray, int]]:
        """Yield each completed window: its last sample, its values, and how many are new.

        Both are channels by samples. The values are overwritten when the next window is asked for.
        """
        rows, first = block.T, self._next
        self._next = last = first + len(rows)
        position = max(first, self._first)
        while position < last:
            stop = min(self._end, last)
            window = self._history.add(rows[position - first : stop - first])
            position = stop
            if stop == self._end:
                fresh, self._fresh, self._end = self._fresh, self._step, stop + self._step
                yield stop - 1, window.T, fresh


def window_ends(start: int, stop: int, width: int, step: int) -> range:
    """The samples from `start` up to `stop` at which a window of an unbroken stream ends."""
    start = max(start, width - 1)
    return range(start + (width - 1 - start) % step, stop, step)
