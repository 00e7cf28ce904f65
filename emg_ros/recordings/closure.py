"""The column that says how far the hand has closed, and the grasps that it shows."""

from typing import NamedTuple

import numpy as np

from emg_ros.errors import InputError
from emg_ros.recordings.recording import Recording, runs

CLOSURE = "target_closure"  # 0 is open, and 1 is closed on the object. A switch gives only those
MOVED, HALF_OPEN, CLOSED = 0.1, 0.5, 0.8
_MOST = 2.0


class GraspSamples(NamedTuple):
    moved: int  # the fingers set off; the same as `closed` if only contact is known
    closed: int
    released: int
    opened: int


def closure_of(recording: Recording) -> np.ndarray | None:
    """None if the hand's motion was not recorded. NaN where it is unknown."""
    closure = recording.targets.get(CLOSURE)
    if closure is None or np.isnan(closure).all():
        return None
    if (largest := np.nanmax(np.abs(closure))) > _MOST:
        raise InputError(f"{recording.name}: {CLOSURE} reaches {largest:g}; scale it from 0 to 1")
    return closure


def find_grasps(closure: np.ndarray) -> list[GraspSamples]:
    found, last, shut = [], 0, closure >= HALF_OPEN
    for run in runs(shut):
        tight = run.start + np.flatnonzero(closure[run] >= CLOSED)
        if not len(tight):
            continue
        before = np.nan_to_num(closure[last : tight[0]])
        still = np.flatnonzero(before <= max(MOVED, before.min(initial=1)))
        moved = last + (still[-1] + 1 if len(still) else 0)
        found.append(GraspSamples(int(moved), int(tight[0]), int(tight[-1]) + 1, run.stop))
        last = run.stop
    return found
