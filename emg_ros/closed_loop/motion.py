"""The motion test: make a cued gesture until it has been recognised ten times.

It follows Mereu et al. (2021), with three trials for each gesture and our own time limit of 5 s.
The onset is the last decision of rest before any gesture.

- `median_selection_s` runs from the onset to the first right decision.
- `median_seconds` runs from the onset to the tenth.
- `median_from_cue_s` runs from the cue to the tenth, and so includes the operator's 200 ms.
- `accuracy` is the fraction of right decisions among all that name a gesture.
"""

import statistics
from collections.abc import Sequence
from typing import Any

from emg_ros.closed_loop.result import Row, average, successes
from emg_ros.closed_loop.task import ScreenTask
from emg_ros.decision import Decision
from emg_ros.errors import InputError
from emg_ros.recordings.recording import REST

_NEEDED = 10
_BLOCKS = 3


class MotionTest(ScreenTask):
    """The onset is the last decision of rest before the first gesture, right or wrong."""

    name = "motion"
    timeout_s = 5.0

    def __init__(self, classes: Sequence[str], seed: int, trials: int | None) -> None:
        gestures = [name for name in classes if name != REST]
        if not gestures or REST not in classes:
            known = ", ".join(classes) or "no classes"
            raise InputError(f"this task needs rest and a gesture; the model has {known}")
        super().__init__(gestures, _BLOCKS, seed, trials)

    def view(self) -> dict[str, Any]:
        if not self._target:
            return super().view()
        return super().view() | {"cue": self._target, "progress": self._right / _NEEDED}

    def scores(self) -> dict[str, Any]:
        times = {
            f"median_{name}": average(successes(self.rows), name, statistics.median)
            for name in ("selection_s", "from_cue_s")
        }
        return super().scores() | times | {"accuracy": average(self.rows, "accuracy")}

    def _begin(self) -> None:
        self._right = self._wrong = 0
        self._onset_s = 0.0
        self._selection_s: float | None = None

    def _advance(self, decision: Decision, step_s: float) -> bool:
        if decision.at_rest and not self._right + self._wrong:
            self._onset_s = self._elapsed_s
        elif decision.valid and decision.label == self._target:
            self._right += 1
            self._selection_s = self._selection_s or self._elapsed_s - self._onset_s
        elif decision.valid and not decision.idle:
            self._wrong += 1
        return self._right >= _NEEDED

    def _row(self, reached: bool) -> Row:
        gestures = self._right + self._wrong
        return {
            "gesture": self._target,
            "success": reached,
            "seconds": self._elapsed_s - self._onset_s if reached else self._elapsed_s,
            "selection_s": self._selection_s,
            "from_cue_s": self._elapsed_s,
            "accuracy": self._right / gestures if gestures else None,
        }
