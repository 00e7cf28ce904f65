"""The tracking test of Hagengruber et al. (2022): follow a moving target, in 10 trials.

For 16 s the target moves along one axis at 100 px/s, out to 400 px on each side and back. The
paper's measure is `mean_distance_px`. The rest is our own choice: the cursor's top speed is 200
px/s, `share_on_target` is the fraction of the time within 80 px along each axis, and half is a
success. Here `median_seconds` is the time on target, so more is better.
"""

import math
from collections.abc import Sequence
from typing import Any

from emg_ros.closed_loop.cursor import Cursor, Place, gesture_pairs
from emg_ros.closed_loop.result import Row, average
from emg_ros.closed_loop.task import ScreenTask
from emg_ros.decision import Decision

_SPAN_PX, _REACH_PX, _TOLERANCE_PX = 500.0, 400.0, 80.0
_TARGET_PX_S, _CURSOR_PX_S = 100.0, 200.0
_SEQUENCES = 5


class TrackingTask(ScreenTask):
    """A trial succeeds if the cursor is on the target for half of it. `seconds` is that time."""

    name = "tracking"
    timeout_s = 4 * _REACH_PX / _TARGET_PX_S

    def __init__(self, classes: Sequence[str], seed: int, trials: int | None) -> None:
        self._cursor = Cursor("xy", gesture_pairs(classes, 2), _CURSOR_PX_S / _SPAN_PX)
        super().__init__(("x", "y"), _SEQUENCES, seed, trials)

    def view(self) -> dict[str, Any]:
        view = super().view() | {"axes": self._cursor.axes, "cursor": list(self._cursor.place)}
        if self._target:
            view |= {"target": list(self._place()), "tolerance": _TOLERANCE_PX / _SPAN_PX}
            view |= {"inside": self._inside(), "progress": self._elapsed_s / self.timeout_s}
        return view

    def scores(self) -> dict[str, Any]:
        measures = ("mean_distance_px", "share_on_target")
        return super().scores() | {name: average(self.rows, name) for name in measures}

    def _begin(self) -> None:
        self._sign = self._random.choice((1, -1))
        self._distance_px_s = self._inside_s = 0.0

    def _advance(self, decision: Decision, step_s: float) -> bool:
        self._cursor.move(decision, self._elapsed_s, step_s)
        self._distance_px_s += _SPAN_PX * math.dist(self._cursor.place, self._place()) * step_s
        self._inside_s += step_s * self._inside()
        return False

    def _row(self, reached: bool) -> Row:
        self._cursor.centre()
        fraction = self._inside_s / self._elapsed_s
        return {
            "axis": self._target,
            "success": fraction >= 0.5,
            "seconds": self._inside_s,
            "mean_distance_px": self._distance_px_s / self._elapsed_s,
            "share_on_target": fraction,
        }

    def _place(self) -> Place:
        reaches = self._elapsed_s * _TARGET_PX_S / _REACH_PX
        along = self._sign * (abs((reaches - 1) % 4 - 2) - 1) * _REACH_PX / _SPAN_PX
        return (along, 0.0) if self._target == "x" else (0.0, along)

    def _inside(self) -> bool:
        return self._cursor.within(_TOLERANCE_PX / _SPAN_PX, self._place())
