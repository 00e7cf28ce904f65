"""The Fitts test of Kamavuako et al. (2021): put a cursor on each of 72 square targets.

Targets of width W = 5, 10 or 20 lie at a distance D = 50 or 100, in four directions. The top speed
is 19.6 each second, and the time limit is 20 s. `throughput_bit_s` is the mean of log₂(D/W + 1)
divided by the time, over the successes. `gross_path_efficiency` ends at the first touch of the
target.
"""

import math
from collections.abc import Sequence
from typing import Any

from emg_ros.closed_loop.aiming import Aiming, Target
from emg_ros.closed_loop.cursor import Cursor, gesture_pairs
from emg_ros.closed_loop.result import Row, average, successes

_DISTANCES, _WIDTHS, _TOP_SPEED = (50, 100), (5, 10, 20), 19.6
_DIRECTIONS = ((1, 0), (-1, 0), (0, 1), (0, -1))


class Fitts(Aiming):
    name = "fitts"
    timeout_s = 20.0
    span = 110.0

    def __init__(self, classes: Sequence[str], seed: int, trials: int | None) -> None:
        cursor = Cursor("xy", gesture_pairs(classes, 2), _TOP_SPEED / self.span)
        block = [
            Target((x * distance / self.span, y * distance / self.span), width / 2 / self.span)
            for distance in _DISTANCES
            for width in _WIDTHS
            for x, y in _DIRECTIONS
        ]
        super().__init__(cursor, block, seed, trials)

    def scores(self) -> dict[str, Any]:
        measures = ("gross_path_efficiency", "throughput_bit_s")
        return super().scores() | {name: average(successes(self.rows), name) for name in measures}

    def _row(self, reached: bool) -> Row:
        row, width = super()._row(reached), 2 * self._target.tolerance
        difficulty_bit = math.log2(math.hypot(*self._target.place) / width + 1)
        return row | {
            "width": self.span * width,
            "difficulty_bit": difficulty_bit,
            "throughput_bit_s": difficulty_bit / row["seconds"] if reached else None,
        }
