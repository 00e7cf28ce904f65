"""A recording's rate is the one that its file states, or that a column of times shows.

`--rate` must agree within 1 % with a stated rate, or with one that the column `time` gives. It
overrides a rate that is measured from another clock, such as `timestamp`, `millis` or a bag's times
of receipt. If such a clock is more than 3 % from the stated rate, the stated rate is used, with a
warning, and `--rate` may then give either.
"""

import re
import warnings

import numpy as np

from emg_ros.channels import MAX_RATE_HZ, MIN_RATE_HZ
from emg_ros.channels.names import SECONDS, time_unit_in
from emg_ros.errors import InputError
from emg_ros.recordings.columns.table import Column

_LONGEST_BURST_S = 0.25  # hosts stamp samples as they arrive, in bursts
_SHORTEST_BURSTY_S = 2.0
_UNIX_TIMES_S = (1e9, 4e9)
_TIME_OF_DAY = re.compile(r"(?:([0-9]{1,2}):)?([0-9]{1,2}):([0-9]{2}(?:[.,][0-9]+)?)")
_DATE_AND_TIME = re.compile(
    rf"([-0-9./]{{6,10}}[ T])?{_TIME_OF_DAY.pattern}( ?[AP]M|Z|[-+][0-9:]+)?"
)


def seconds_of_day(cells: np.ndarray) -> np.ndarray:
    """The date does not matter: midnight only looks like a new start."""
    matches = map(_TIME_OF_DAY.search, cells)
    parts = [[p.replace(",", ".") for p in m.groups("0")] if m else ["nan"] * 3 for m in matches]
    return np.array(parts, float).reshape(-1, 3) @ [3600, 60, 1]


def is_time_of_day(cell: str) -> bool:
    return bool(_DATE_AND_TIME.fullmatch(cell))


def period_to_rate_hz(period: str) -> float:
    """From a text such as `0,5 msec`."""
    match = re.fullmatch(r"([0-9][0-9.,]*(?:e[-+]?[0-9]+)?) ?(\w*)", period.strip().lower())
    if not match or (unit := match[2] or "s") not in SECONDS:
        raise InputError(f"{period[:40]!r} is not a time between samples, such as '0.5 ms'")
    if not (period_s := float(match[1].replace(",", ".")) * SECONDS[unit]):
        raise InputError("the time between samples is 0")
    return float(f"{1 / period_s:.7g}")


def is_unix_time(column: Column) -> bool:
    return column.values.dtype.kind == "f" and bool(_unix_unit_s(column.values[0]))


def _unix_unit_s(time: float) -> float | None:
    low, high = _UNIX_TIMES_S
    return next((unit_s for unit_s in SECONDS.values() if low < time * unit_s < high), None)


def steps_s(clock: Column) -> np.ndarray:
    """From each time to the next. Without a unit they are seconds, or Unix times of any unit."""
    times, unit = clock.values.astype(float), clock.unit.lower() or time_unit_in(clock.name)
    if clock.unit and clock.unit.lower() not in SECONDS:
        raise InputError(f"the time column is in {clock.unit!r}; expected s, ms, us or ns")
    with np.errstate(invalid="ignore", over="ignore"):
        return np.diff(times) * (SECONDS.get(unit) or _unix_unit_s(times[0]) or 1.0)


def rate_from(steps: np.ndarray) -> float | None:
    """None if the times cannot tell. They may be rounded, start again with a trial, or skip."""
    steps = steps[np.isfinite(steps) & (steps >= 0)]
    ticks = np.flatnonzero(steps)
    if 0 < len(ticks) < len(steps):  # a coarse clock tells only from its first tick to its last
        steps = steps[ticks[0] + 1 : ticks[-1] + 1]
    if not steps.any():
        return None
    ordinary = steps < 2.5 * np.median(steps[steps > 0])
    if ordinary.mean() < 0.99 and (~ordinary).sum() > 10:  # bursts, not gaps
        ordinary = steps < _LONGEST_BURST_S
        if steps[ordinary].sum() < _SHORTEST_BURSTY_S:
            return None
    return float(f"{1 / float(steps[ordinary].mean()):.7g}")


def plausible(rate_hz: float | None) -> float | None:
    return rate_hz if rate_hz and MIN_RATE_HZ <= rate_hz <= MAX_RATE_HZ else None


def warn_of_gaps(steps: np.ndarray, trials: np.ndarray | None) -> bool:
    """Returns whether there are any."""
    if not (steps > 0).any():
        return False
    gaps = steps > 2.5 * np.median(steps[steps > 0])
    if gaps.mean() > 0.01:
        gaps &= steps > _LONGEST_BURST_S
    if trials is not None and len(trials) == len(steps) + 1:
        gaps &= trials[1:] == trials[:-1]
    if gaps.any():
        first = int(np.argmax(gaps))
        place = f"{steps[first]:.3g} s after sample {first} (gaps: {gaps.sum()})"
        warnings.warn(f"the time skips {place}; the pieces are joined", stacklevel=1)
    return bool(gaps.any())


def warn_of_losses(counters: list[Column], trials: np.ndarray | None) -> bool:
    """A counter shows losses that times of arrival hide. Returns whether there are any."""
    for counter in counters:
        if counter.fault or counter.values.dtype.kind not in "fiu":
            continue
        counts = counter.values.astype(float)
        steps = np.diff(counts)
        rises = steps[steps > 0]
        if not len(rises) or np.mean(rises == (usual := np.median(rises))) < 0.9:
            continue
        skips = (steps >= 2 * usual) & (counts[:-1] != 0)  # a Ganglion goes from 0 to 101
        if trials is not None and len(trials) == len(counts):
            skips &= trials[1:] == trials[:-1]
        if skips.any():
            warnings.warn(
                f"the counter {counter.name!r} skips after sample {np.argmax(skips)} (gaps: "
                f"{skips.sum()}), so samples were lost; the pieces are joined",
                stacklevel=1,
            )
            return True
    return False
