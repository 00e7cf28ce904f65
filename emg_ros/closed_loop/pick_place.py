"""The simulated arm moves one of five cubes to one of three places, in each of 10 trials.

The cubes and places are scattered anew each time. The robot is told where all of them are, but
never which are wanted. The operator is the same with and without assistance: it makes one gesture
at a time, and keeps it up while that brings it nearer.

A trial succeeds if the cube is lifted, set down within 4 cm of the place and let go within 120 s.
`median_error_m` is how far from the place it lies. The recordings need `rest`, `flexion`,
`extension`, `radial`, `ulnar`, `pronation`, `supination` and `fist`.
"""

import math
import statistics
from dataclasses import replace

import numpy as np

from emg_ros.closed_loop.result import Row, TrialResult, average, successes, summary
from emg_ros.closed_loop.robot_trial import RobotTrial
from emg_ros.control.controller import ControllerSettings
from emg_ros.sim.arm import CUBE_SIDE_M
from emg_ros.sim.operator import Operator, Referee
from emg_ros.sim.workcell import GESTURES, Workcell

_CUBES, _PLACES, _TRIALS = 5, 3, 10
_TIMEOUT_S = 120.0
_TABLE_M = np.array([[0.32, -0.33], [0.66, 0.33]])  # opposite corners, in the arm's workspace
_APART_M = 0.12


def pick_place(
    trial: RobotTrial,
    *,
    change_mind: bool = False,
    unlisted: bool = False,
    control: ControllerSettings | None = None,
) -> TrialResult:
    """With `change_mind`, the operator turns to another cube halfway to the first.

    With `unlisted`, the robot knows nothing of the place where the cube is to go.
    """
    rows, control = [], control or ControllerSettings()
    control = replace(control, assistance=replace(control.assistance, level=float(trial.assist)))
    for random in trial.attempts(_TRIALS):
        spots_m = _scatter(random, _CUBES + _PLACES + 1)
        places_m = [(x, y, CUBE_SIDE_M / 2) for x, y in spots_m[_CUBES:-1].tolist()]
        cell = Workcell(trial.model, trial.muscles, spots_m[:_CUBES], places_m, control)
        cube, other = random.choice(_CUBES, 2, replace=False).tolist()
        place = _CUBES + int(random.integers(_PLACES))
        x, y = spots_m[-1 if unlisted else place].tolist()
        rows.append(_attempt(cell, other if change_mind else cube, cube, (x, y)))
    error_m = average(successes(rows), "error_m", statistics.median)
    return TrialResult(summary(rows) | {"median_error_m": error_m}, rows)


def _scatter(random: np.random.Generator, count: int) -> np.ndarray:
    spots_m: list[np.ndarray] = []
    while len(spots_m) < count:
        spot_m = random.uniform(*_TABLE_M)
        if all(math.dist(spot_m, other_m) >= _APART_M for other_m in spots_m):
            spots_m.append(spot_m)
    return random.permutation(spots_m)


def _attempt(cell: Workcell, wanted: int, cube: int, place_m: tuple[float, float]) -> Row:
    """The operator sets out for `wanted`, and from halfway there wants `cube`."""
    operator, referee = Operator(GESTURES, place_m), Referee(place_m)
    halfway_m, start_s, placed = cell.sight(wanted).distance_m / 2, math.inf, False
    while not placed and cell.now_s < _TIMEOUT_S:
        cell.step(operator, wanted)
        if cell.free:
            start_s = min(start_s, cell.now_s)
        if wanted != cube and cell.sight(wanted).distance_m < halfway_m:
            wanted = cube
        placed = referee.placed(cell.sight(cube))
    return {
        "success": placed,
        "seconds": round(max(cell.now_s - start_s, 0.0), 2),
        "error_m": round(math.dist(cell.cubes_m[cube, :2], place_m), 4),
    }
