"""Closed-loop tests. The screen tests take decisions from a person or the simulated operator.

In `fitts`, `tracking` and `tac`, a trial starts from the centre, after 2 s and once the user is at
rest. The cursor moves through the same mapping as a robot, from 30 % of its top speed at no effort
to all of it at full effort. Its axes take `extension` and `flexion`, `radial` and `ulnar`, then
`supination` and `pronation`. Other gestures are paired in the model's order. A cursor needs `rest`
and four gestures.

`fitts` and `tac` end when the cursor has stayed in the target for 1 s. Leaving starts that dwell
again, and the last dwell is no part of any time. They share these measures, as means over the
successes:

- `gross_s` is the time until the target is first touched, and `fine_s` the time from then on.
- `path_efficiency` is the straight distance over the travelled distance, from 0 to 1.
- `mean_speed` and `peak_speed` are in the test's units each second.
- `overshoots` counts the times that the cursor left the target, as a mean over all trials.
"""

import pkgutil
from collections.abc import Sequence

from emg_ros.closed_loop.task import ScreenTask
from emg_ros.errors import unknown

TASKS = {
    "fitts": "emg_ros.closed_loop.fitts:Fitts",
    "tracking": "emg_ros.closed_loop.tracking:TrackingTask",
    "tac": "emg_ros.closed_loop.tac:TargetAchievement",
    "motion": "emg_ros.closed_loop.motion:MotionTest",
}


def make_task(
    name: str, classes: Sequence[str], seed: int = 0, trials: int | None = None
) -> ScreenTask:
    """A screen task for a model with these classes. `trials` replaces the protocol's number."""
    if name not in TASKS:
        raise unknown("task", name, TASKS)
    return pkgutil.resolve_name(TASKS[name])(classes, seed, trials)
