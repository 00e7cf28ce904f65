"""Continuous targets from a forest for each."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from emg_ros.decoding.contracts import Arrays, Estimate, ModelInfo
from emg_ros.decoding.estimators.support.density import DensityEstimator
from emg_ros.decoding.estimators.support.memory import RunningMeans, keep_factors, running_means
from emg_ros.decoding.estimators.support.trees import Trees, TreeSettings, export, grow
from emg_ros.decoding.examples import Examples, subsample
from emg_ros.decoding.features.extractor import Features
from emg_ros.settings import setting

_MOST_OUT_OF_BAG = 500  # windows for each tree
_MEMORIES_IN_TRAINING = 20  # a slower mean tells the trees the time, and not the movement


@dataclass(frozen=True)
class ForestRegressorSettings(TreeSettings):
    memory_s: tuple[float, ...] = setting(
        (),
        "Time constants of running means of the features, which are added as inputs. Each is "
        "limited to a twentieth of the length of the training data.",
        "s",
        low=0.001,
    )


class ForestRegressor(DensityEstimator[ForestRegressorSettings]):
    """A regression forest for each target.

    The report of `evaluate` gives each channel's importance: the out-of-bag error that shuffling
    the channel adds, where the largest is 100.
    """

    Settings = ForestRegressorSettings
    remembers = ("_means",)
    gives = "values"
    sequential = True

    def __init__(self, options: ForestRegressorSettings, arrays: Arrays, info: ModelInfo) -> None:
        super().__init__(options, arrays, info)
        self._keeps, self.importance = arrays["memory_keeps"].reshape(-1, 1), arrays["importance"]
        self._trees = Trees(arrays, len(self._keeps) * self.density.size)

    @classmethod
    def fit(cls, options: ForestRegressorSettings, examples: Examples, info: ModelInfo) -> Arrays:
        rows = subsample(np.flatnonzero(examples.known), options.most_windows)
        steps = np.array(options.memory_s) / info.spec.step_s
        keeps = keep_factors(np.unique(np.minimum(steps, len(examples) / _MEMORIES_IN_TRAINING)))
        means = running_means(keeps, examples.values, examples.recording, rows)
        inputs = means.reshape(len(rows), -1).astype(np.float32)
        value_channels = np.tile(info.spec.value_channels, len(keeps))
        fed = [(value_channels == channel).any(axis=0) for channel in range(len(info.channels))]
        forests, importance = [], []
        for target in examples.truth[rows].T.astype(float):
            scale = target.std() or 1.0  # trees stop splitting at a fixed, tiny variance
            forests.append(grow(options, inputs, target / scale, bootstrap=True))
            importance.append(_importance(forests[-1], inputs, target / scale, fed))
            for tree in forests[-1].estimators_:
                tree.tree_.value[:] *= scale
        arrays = {"importance": np.array(importance), "memory_keeps": keeps}
        return export(forests) | cls.fit_distance(options, examples, info) | arrays

    def reset(self) -> None:
        self._means = RunningMeans(self._keeps)

    def estimate(self, features: Features) -> Estimate:
        values, distance = self.density(features.values, features.usable)
        return Estimate(self._trees(self._means(values).ravel()), distance)


def _importance(
    forest: Any, inputs: np.ndarray, target: np.ndarray, fed: list[np.ndarray]
) -> np.ndarray:
    """The rise of each tree's squared error, on windows that it did not see, for each channel."""
    random, rises = np.random.default_rng(0), np.zeros(len(fed))
    for tree, seen in zip(forest.estimators_, forest.estimators_samples_, strict=True):
        rows = subsample(np.setdiff1d(np.arange(len(inputs)), seen), _MOST_OUT_OF_BAG)
        if len(rows):
            unseen, shuffled = inputs[rows], inputs[random.permutation(rows)]
            trials = [unseen, *(np.where(columns, shuffled, unseen) for columns in fed)]
            predicted = [tree.predict(trial, check_input=False) for trial in trials]
            errors = np.square(predicted - target[rows]).mean(axis=1)
            rises += errors[1:] - errors[0]
    return np.maximum(rises / len(forest.estimators_), 0)
