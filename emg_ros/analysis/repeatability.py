"""How well a measure repeats."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from emg_ros.errors import InputError


class Repeatability(NamedTuple):
    icc: float  # ICC(2,1): two-way random effects, absolute agreement, single measures
    standard_error: float  # the standard error of measurement, in the measure's unit
    smallest_detectable_change: float  # at 95 % confidence, in the measure's unit


def measure_repeatability(table: ArrayLike) -> Repeatability:
    """Measure how well a value repeats.

    The standard error is SD * √(1 - ICC), and the smallest detectable change is 1.96 * √2 times
    that.

    Args:
        table: Subjects by repetitions, in any unit. Subjects with a NaN are left out.

    Returns:
        `icc`, the ICC(2,1), and in the table's unit the `standard_error` of measurement and the
        `smallest_detectable_change` at 95 %.

    Raises:
        InputError: Unless two or more subjects were each measured twice or more.
    """
    table = np.asarray(table, dtype=float)
    if not is_enough(table):
        raise InputError("repeatability needs two or more subjects, each measured twice or more")
    table = table[np.isfinite(table).all(axis=1)]
    subjects, repetitions = table.shape
    rows, columns = table.mean(axis=1, keepdims=True), table.mean(axis=0)
    between, drift = repetitions * rows.var(ddof=1), subjects * columns.var(ddof=1)
    error = np.square(table - rows - columns + table.mean()).sum()
    error /= (subjects - 1) * (repetitions - 1)
    total = between + (repetitions - 1) * error + repetitions * (drift - error) / subjects
    icc = float((between - error) / total) if total > 0 else np.nan
    standard_error = float(table.std(ddof=1) * np.sqrt(np.maximum(1 - icc, 0)))
    return Repeatability(icc, standard_error, 1.96 * 2**0.5 * standard_error)


def is_enough(table: np.ndarray) -> bool:
    return table.ndim == 2 and table.shape[1] > 1 and np.isfinite(table).all(axis=1).sum() > 1
