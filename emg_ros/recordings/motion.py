"""A motion file gives the targets of a recording, at any rate.

It needs a `time` column or a stated rate. Its first frame is set at the first sample of EMG,
whatever its time, unless `--motion-delay-s` says how much later it came.

- The columns `qw`, `qx`, `qy` and `qz`, or names like `pose.orientation.w`, give `target_roll`,
  `target_pitch` and `target_yaw`, in radians.
- So do `roll`, `pitch` and `yaw`, which are turns about the fixed x, y and z axes in that order.
  Title them like `roll (deg)`, or the unit is guessed, with a warning.
- With `--targets x,y,z`, a position beside a rotation gives the move along the object's own axes,
  in the file's unit.
- `target_*` columns without a rotation, and others that `--targets` names, are resampled as they
  are.

A pose is expressed in the object's own frame at rest, which is its mean over the first 0.2 s, so
start with the object still. Angles are unwrapped, so a roll or yaw past half a turn keeps growing.
Pitch must stay within 90° of rest.

Frames are interpolated linearly, and a loss of up to 0.1 s is bridged. A longer loss, and any EMG
outside the file's span, is neither learned nor scored. A quaternion of zeros is a lost frame.
"""

import re
import warnings
from collections.abc import Sequence

import numpy as np
from transforms3d import euler, quaternions

from emg_ros.channels.kinds import RISES, classify
from emg_ros.errors import InputError
from emg_ros.recordings.columns import timing
from emg_ros.recordings.columns.table import Column, ColumnTable, in_short, pick

_ANGLES = ("roll", "pitch", "yaw")
_QUATERNION = r"(.*\W)?(q|quat|quaternion|orientation|rotation)\W?{}"
_POSITION = r"((.*\W)?(pos|position|translation)\W?)?{}"
_RESTING_S = 0.2  # from the first frame; its mean is the resting pose
_LONGEST_BRIDGED_S = 0.1
_LEAST_COVERED = 0.9
_LENGTH_TOLERANCE = 0.1  # of a quaternion; trackers write zeros when they lose the object


def motion_targets(
    table: ColumnTable, selectors: Sequence[str], times_s: np.ndarray
) -> dict[str, np.ndarray]:
    """Each target at the times, which count from the first frame. NaN where there is none."""
    for column, verdict in zip(table.columns, classify(table.columns), strict=True):
        # A pose may rise as steadily as a clock does.
        column.kind = "other" if verdict.reason == RISES else verdict.kind
    pose = _in_body_frame(table)
    replaced = {column.name for column in pose}
    columns = [*pose, *(c for c in table.columns if c.name.lower() not in replaced)]
    if selectors:
        chosen = [columns[i] for i in pick(selectors, [column.name for column in columns])]
    elif not (chosen := pose[:3] or [column for column in columns if column.kind == "target"]):
        raise InputError(
            "it has neither qw, qx, qy, qz nor roll, pitch, yaw (there are: "
            f"{in_short([column.name for column in columns])}); --targets takes any of them"
        )
    targets = {
        "target_" + column.name[7 * (column.kind == "target") :]: _resampled(table, column, times_s)
        for column in chosen
    }
    covered = np.isfinite(list(targets.values())).all(axis=0).mean()
    if not covered:
        raise InputError("none of its frames falls within the recording")
    if covered < _LEAST_COVERED:
        warnings.warn(f"it covers only {covered:.0%} of the recording", stacklevel=1)
    return targets


def _in_body_frame(table: ColumnTable) -> list[Column]:
    """Roll, pitch and yaw, then any x, y and z, from the resting pose and about its axes."""
    if parts := _find(table, _QUATERNION, "wxyz"):
        poses = _table(parts)
    elif parts := _find(table, r"(.*\W)?{}", _ANGLES):
        angles = _radians(parts)
        poses = np.full((len(angles), 4), np.nan)
        for row in np.flatnonzero(np.isfinite(angles).all(axis=1)):
            poses[row] = euler.euler2quat(*angles[row])
    else:
        return []
    lengths = np.linalg.norm(poses, axis=1)
    seen = np.flatnonzero(np.abs(lengths - 1) < _LENGTH_TOLERANCE)
    if not len(seen):
        raise InputError("no frame holds a rotation; a quaternion must have length 1")
    times_s = _times_s(table, parts[0])[seen]
    resting = seen[times_s <= times_s[0] + _RESTING_S]
    # The mean of quaternions, whatever their signs.
    rest = np.linalg.eigh(poses[resting].T @ poses[resting])[1][:, -1]
    back = quaternions.qconjugate(rest)
    turns = np.full((len(poses), 3), np.nan)
    turns[seen] = [euler.quat2euler(quaternions.qmult(back, pose)) for pose in poses[seen]]
    rate_hz = parts[0].rate_hz
    found = [Column(n, "rad", "angle", v, rate_hz) for n, v in zip(_ANGLES, turns.T, strict=True)]
    if place := _find(table, _POSITION, "xyz"):
        points = _table(place)
        moves = np.full(points.shape, np.nan)
        origin = np.ma.masked_invalid(points[resting]).mean(axis=0).filled(np.nan)
        moves[seen] = (points[seen] - origin) @ quaternions.quat2mat(rest)
        found += [Column(n, "", "motion", v, rate_hz) for n, v in zip("xyz", moves.T, strict=True)]
    return found


def _find(table: ColumnTable, pattern: str, parts: Sequence[str]) -> list[Column]:
    """One column for each part, or none at all."""
    found = [
        [
            column
            for column in table.columns
            if re.fullmatch(pattern.format(part), column.name.lower().replace("_", " "))
        ]
        for part in parts
    ]
    if all(found) and (several := next((matches for matches in found if len(matches) > 1), None)):
        raise InputError(
            f"it holds several poses ({in_short([c.name for c in several])}); keep one"
        )
    return [matches[0] for matches in found] if all(found) else []


def _table(columns: Sequence[Column]) -> np.ndarray:
    for column in columns:
        if column.fault or column.values.dtype.kind not in "fiu":
            raise InputError(column.fault or f"{column.name!r} holds text, not numbers")
    return np.column_stack([column.values for column in columns]).astype(float)


def _full_turn(column: Column) -> float | None:
    unit = column.unit.lower()
    if re.fullmatch("deg|degrees?|°", unit):
        return 360.0
    return 2 * np.pi if re.fullmatch("rad|radians?", unit) else None


def _radians(columns: Sequence[Column]) -> np.ndarray:
    angles = _table(columns)
    large = bool((np.abs(angles) > 2 * np.pi).any())
    turns = [_full_turn(column) for column in columns]
    if not all(turns):
        guess = "degrees" if large else "radians"
        warnings.warn(
            f"its angles have no unit such as 'roll (deg)'; taken as {guess}", stacklevel=1
        )
    return angles * [2 * np.pi / (turn or (360 if large else 2 * np.pi)) for turn in turns]


def _times_s(table: ColumnTable, column: Column) -> np.ndarray:
    """From the first frame. A column of times comes before a rate, since trackers drop frames."""
    clocks = [c for kind in ("time", "clock") for c in table.columns if c.kind == kind]
    if clocks and not column.rate_hz and len(clocks[0].values) == len(column.values):
        _table(clocks[:1])
        steps_s = timing.steps_s(clocks[0])
        if not (steps_s >= 0).all():
            row = int(np.argmin(steps_s >= 0)) + 2
            raise InputError(f"its time is missing or goes back at frame {row}")
        return np.r_[0, np.cumsum(steps_s)]
    if rate_hz := column.rate_hz or table.rate_hz:
        return np.arange(len(column.values)) / rate_hz
    raise InputError("it does not say its rate; give it a 'time' column, in seconds")


def _resampled(table: ColumnTable, column: Column, times_s: np.ndarray) -> np.ndarray:
    values = _table([column])[:, 0]
    seen = np.isfinite(values)
    if seen.sum() < 2:
        raise InputError(f"{column.name!r} has fewer than two values")
    frames_s, values = _times_s(table, column)[seen], values[seen]
    if turn := _full_turn(column):
        values = np.unwrap(values, period=turn)
    steps_s = np.diff(frames_s)
    lost = steps_s > max(_LONGEST_BRIDGED_S, 2.5 * np.median(steps_s))
    step = (np.searchsorted(frames_s, times_s, side="right") - 1).clip(0, len(lost) - 1)
    return np.where(lost[step], np.nan, np.interp(times_s, frames_s, values, np.nan, np.nan))
