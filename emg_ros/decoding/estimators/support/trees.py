"""Trees that scikit-learn grows, as plain arrays that NumPy walks all at once."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from emg_ros.decoding.contracts import Arrays
from emg_ros.settings import setting

MAX_DEPTH = 64
_MOST_TREES = 100_000  # of all targets together
_LEVELS_BETWEEN_LOOKS = 6


@dataclass(frozen=True)
class TreeSettings:
    kind: str = setting(
        "random", "A random forest, or extremely randomised trees.", choices=("random", "extra")
    )
    trees: int = setting(50, "Trees in a forest.", low=1, high=1000)
    min_leaf: int = setting(2, "Fewest training windows in a leaf.", low=1)
    feature_share: float = setting(
        0.0,
        "Fraction of the features tried at each split; 0 for the square root of their number.",
        low=0,
        high=1,
    )
    most_windows: int = setting(
        20_000, "The largest number of training windows used. They are spread evenly.", low=100
    )


def grow(options: TreeSettings, values: np.ndarray, truth: np.ndarray, **more: Any) -> Any:
    """scikit-learn's fitted forest: a classifier if `truth` is whole numbers."""
    from sklearn import ensemble

    if truth.dtype.kind == "i":
        kinds = {"extra": ensemble.ExtraTreesClassifier, "random": ensemble.RandomForestClassifier}
    else:
        kinds = {"extra": ensemble.ExtraTreesRegressor, "random": ensemble.RandomForestRegressor}
    return kinds[options.kind](
        options.trees,
        max_depth=MAX_DEPTH,
        min_samples_leaf=options.min_leaf,
        max_features=options.feature_share or "sqrt",
        random_state=0,
        **more,
    ).fit(values, truth)


def export(forests: Sequence[Any]) -> Arrays:
    """Forests of one size, with their nodes numbered so that siblings are neighbours.

    A node's `tree_next` is its left child, or for a leaf, -1 less its row of `tree_leaves`.
    """
    roots, nexts, features, thresholds, leaves = [], [], [], [], []
    nodes = rows = 0
    for forest in forests:
        for tree in (member.tree_ for member in forest.estimators_):
            splits = tree.children_left >= 0
            order = np.r_[0, np.c_[tree.children_left, tree.children_right][splits].ravel()]
            left, splits = np.argsort(order)[tree.children_left[order]], splits[order]
            roots.append(nodes)
            nexts.append(np.where(splits, nodes + left, -rows - np.cumsum(~splits)))
            features.append(np.where(splits, tree.feature[order], 0))
            thresholds.append(np.where(splits, tree.threshold[order], 0))
            value = tree.value[order[~splits]].reshape(np.count_nonzero(~splits), -1)
            leaves.append(value / value.sum(1)[:, None] if hasattr(forest, "classes_") else value)
            nodes, rows = nodes + len(order), rows + len(value)
    return {
        "tree_roots": np.array(roots, np.int32).reshape(len(forests), -1),
        "tree_next": np.concatenate(nexts, dtype=np.int32),
        "tree_features": np.concatenate(features, dtype=np.int32),
        "tree_thresholds": np.concatenate(thresholds),
        "tree_leaves": np.concatenate(leaves, dtype=np.float32),
    }


class Trees:
    """Raises ValueError for arrays that are not trees over `size` features."""

    def __init__(self, arrays: Arrays, size: int) -> None:
        roots, nexts, features = (
            arrays[name].astype(np.intp, casting="safe")
            for name in ("tree_roots", "tree_next", "tree_features")
        )
        thresholds, self._leaves = arrays["tree_thresholds"], arrays["tree_leaves"]
        if not (
            roots.ndim == self._leaves.ndim == 2
            and 0 < roots.size <= _MOST_TREES
            and nexts.shape == features.shape == thresholds.shape == (nexts.size,)
            and _within(roots, 0, len(nexts))
            and _within(nexts, -len(self._leaves), len(nexts) - 1)
            and _within(features, 0, size)
        ):
            raise ValueError("its trees point outside their arrays")
        _check_depth(roots.ravel(), nexts)
        # A leaf leads to itself, so that trees of any depth can take the same steps.
        self._left = np.where(nexts < 0, np.arange(len(nexts)), nexts)
        self._thresholds = np.where(nexts < 0, np.inf, thresholds.astype(float))
        self._roots, self._features, self._rows = roots.ravel(), features, -1 - nexts
        self._shape = (*roots.shape, -1)
        self._weights = np.full(roots.shape[1], 1 / roots.shape[1])

    def __call__(self, values: np.ndarray) -> np.ndarray:
        """For one window, the mean leaf of each forest, end to end."""
        value = values.astype(np.float32).astype(float)  # as scikit-learn rounds them
        left, feature, threshold, nodes = self._left, self._features, self._thresholds, self._roots
        while True:
            for _ in range(_LEVELS_BETWEEN_LOOKS):
                nodes = left[nodes] + (value[feature[nodes]] > threshold[nodes])
            rows = self._rows[nodes]
            if rows.min() >= 0:
                return (self._weights @ self._leaves.take(rows, 0).reshape(self._shape)).ravel()


def _within(values: np.ndarray, low: int, high: int) -> bool:
    return bool(((low <= values) & (values < high)).all())


def _check_depth(nodes: np.ndarray, nexts: np.ndarray) -> None:
    """Every path must end, which is what lets a window's walk go unchecked."""
    unseen = len(nexts)
    for _ in range(MAX_DEPTH + 1):
        unseen -= len(nodes)
        if unseen < 0:
            break
        left = nexts[nodes]
        left = left[left >= 0]
        if not len(left):
            return
        nodes = np.concatenate((left, left + 1))
    raise ValueError(f"its trees have a loop, or are more than {MAX_DEPTH} deep")
