"""Running means of the features, as further inputs of a regressor."""

import numpy as np


class RunningMeans:
    """`keeps` is a column, of how much of each mean outlasts a step."""

    remembers = ("_means",)

    def __init__(self, keeps: np.ndarray) -> None:
        self._keeps = keeps
        self._means: np.ndarray | None = None

    def __call__(self, values: np.ndarray) -> np.ndarray:
        """Means by features."""
        self._means = values + self._keeps * (0 if self._means is None else self._means - values)
        return self._means


def keep_factors(time_constants_steps: np.ndarray) -> np.ndarray:
    """The first mean is the window alone."""
    return np.r_[0, np.exp(-1 / time_constants_steps)][:, None]


def running_means(
    keeps: np.ndarray, values: np.ndarray, recording: np.ndarray, rows: np.ndarray
) -> np.ndarray:
    """Rows by means by features. Each recording starts afresh."""
    wanted, found = set(rows.tolist()), []
    for row, window in enumerate(values):
        if row == 0 or recording[row] != recording[row - 1]:
            follow = RunningMeans(keeps)
        means = follow(window)
        if row in wanted:
            found.append(means)
    return np.array(found)
