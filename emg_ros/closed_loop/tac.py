"""The target achievement control test: bring a virtual limb's joints into a posture.

As reviewed by Mereu et al. (2021), there are three blocks of 12 postures, with 15 s for each. Our
postures are 60° away in one or two of three joints, to be met within 8°, at up to 40°/s. With only
four or five gestures there are two joints and eight postures. `path_length_error` is the travelled
over the straight distance, less 1. The success rate and the time are also given for each kind of
posture, as `one_joint_...` and `two_joint_...`.
"""

import itertools
from collections.abc import Sequence
from typing import Any

from emg_ros.closed_loop.aiming import Aiming, Target
from emg_ros.closed_loop.cursor import Cursor, gesture_pairs
from emg_ros.closed_loop.result import Row, average, summary

_DISTANCE_DEG, _TOLERANCE_DEG, _TOP_SPEED_DEG_S = 60.0, 8.0, 40.0
_JOINTS = ("joint_1", "joint_2", "joint_3")
_POSTURES = 12


class TargetAchievement(Aiming):
    name = "tac"
    timeout_s = 15.0
    span = 90.0

    def __init__(self, classes: Sequence[str], seed: int, trials: int | None) -> None:
        cursor = Cursor(_JOINTS, gesture_pairs(classes, 2), _TOP_SPEED_DEG_S / self.span)
        postures = list(itertools.product((0, 1, -1), repeat=len(cursor.axes)))
        single = [signs for signs in postures if _moved(signs) == 1]
        double = [signs for signs in postures if _moved(signs) == 2]
        if len(single) + len(double) > _POSTURES:
            # Each joint and direction is then needed equally often.
            double = [s for s in double if s[(s.index(0) + 1) % 3] == s[(s.index(0) + 2) % 3]]
        block = [
            Target(tuple(s * _DISTANCE_DEG / self.span for s in signs), _TOLERANCE_DEG / self.span)
            for signs in single + double
        ]
        super().__init__(cursor, block, seed, trials)

    def scores(self) -> dict[str, Any]:
        scores = super().scores() | {"path_length_error": average(self.rows, "path_length_error")}
        for count, prefix in ((1, "one_joint"), (2, "two_joint")):
            figures = summary([row for row in self.rows if row["joints"] == count])
            scores |= {
                f"{prefix}_{key}": figures[key] for key in ("success_rate", "median_seconds")
            }
        return scores

    def _row(self, reached: bool) -> Row:
        row = super()._row(reached)
        error = 1 / row["path_efficiency"] - 1 if reached else None
        return row | {"joints": _moved(self._target.place), "path_length_error": error}


def _moved(posture: Sequence[float]) -> int:
    return sum(map(bool, posture))
