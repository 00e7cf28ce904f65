"""The operator carries blocks, the nearest first, over a partition 15.2 cm high for two minutes.

There are 12 blocks of 5 cm, and each is set down, so counts cannot be compared with the clinical
Box and Block test's. One trial is the default, and `--rows` has a row for each block. The robot is
not told of the partition, so this trial sets `assistance.approach_m` to 0.22.

`blocks` is how many cleared the partition, as a mean over the trials, and `success_rate` is their
fraction of all that reached the far side. Nothing collides, so a block that is carried too low
passes, but does not count. `median_seconds` is the time for one block.
"""

from collections.abc import Iterator

import numpy as np

from emg_ros.closed_loop.result import Row, TrialResult, successes, summary
from emg_ros.closed_loop.robot_trial import RobotTrial
from emg_ros.control.assistance.blending import AssistanceSettings
from emg_ros.control.controller import ControllerSettings
from emg_ros.sim.arm import CUBE_SIDE_M
from emg_ros.sim.operator import Operator, Sight
from emg_ros.sim.workcell import GESTURES, Workcell

_DURATION_S = 120.0
_PARTITION_M = 0.152  # its height; it stands in the plane y = 0
_CARRY_M = 0.22
_BLOCKS_XY_M = np.array([(x, y) for x in (0.36, 0.45, 0.54, 0.63) for y in (-0.14, -0.23, -0.32)])
_JITTER_M = 0.015
_PLACE_XY_M = (0.5, 0.21)


def box_and_block(trial: RobotTrial) -> TrialResult:
    """A row for each block that crossed. It counts only if it went over the partition."""
    count = trial.trials or 1
    rows: list[Row] = []
    # The robot is not told of the partition, so it is set to stand off above it.
    assistance = AssistanceSettings(level=float(trial.assist), approach_m=_CARRY_M)
    control = ControllerSettings(assistance=assistance)
    for done, random in enumerate(trial.attempts(count)):
        blocks_m = _BLOCKS_XY_M + random.uniform(-_JITTER_M, _JITTER_M, _BLOCKS_XY_M.shape)
        places_m = [(*_PLACE_XY_M, CUBE_SIDE_M / 2)]
        cell = Workcell(trial.model, trial.muscles, blocks_m, places_m, control)
        crossed = []
        for row in _transfers(cell):
            crossed.append(row)
            trial.progress((done + cell.now_s / _DURATION_S) / count)
        nothing = [{"success": False, "seconds": _DURATION_S}]
        rows += [{"trial": done + 1} | row for row in crossed or nothing]
    scores = {"trials": count, "blocks": round(len(successes(rows)) / count, 2)}
    return TrialResult(summary(rows) | scores, rows)


class Partition:
    """Judges one block at a time."""

    def __init__(self) -> None:
        self.touched = False

    def delivered(self, sight: Sight) -> bool:
        """Whether the block now lies, let go, on the far side."""
        across_m, under_m = sight.cube_m[1], sight.cube_m[2] - CUBE_SIDE_M / 2
        self.touched |= bool(abs(across_m) < CUBE_SIDE_M / 2 and under_m < _PARTITION_M)
        return bool(across_m > 0 and under_m < 1e-6 and sight.opening_m > 1.5 * CUBE_SIDE_M)


def _transfers(cell: Workcell) -> Iterator[Row]:
    """The operator always wants the nearest block that is left."""
    operator = Operator(GESTURES, _PLACE_XY_M, carry_height_m=_CARRY_M)
    left, partition, start_s = list(range(len(cell.cubes_m))), Partition(), 0.0
    block = left[0]
    while left and cell.now_s < _DURATION_S:
        if cell.cubes_m[block, 1] < 0 or block not in left:
            block = left[np.linalg.norm(cell.cubes_m[left] - cell.tool_m, axis=1).argmin()]
        cell.step(operator, block)
        if partition.delivered(cell.sight(block)):
            yield {"success": not partition.touched, "seconds": round(cell.now_s - start_s, 2)}
            left.remove(block)
            partition, start_s = Partition(), cell.now_s
