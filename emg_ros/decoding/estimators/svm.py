"""Principal components, then a Gaussian support vector machine for each pair of classes."""

from dataclasses import dataclass

import numpy as np

from emg_ros.decoding.contracts import Arrays, Estimate, ModelInfo
from emg_ros.decoding.estimators.support.projection import (
    ProjectingEstimator,
    ProjectionSettings,
    fit_projection,
)
from emg_ros.decoding.examples import Examples
from emg_ros.decoding.features.extractor import Features
from emg_ros.settings import setting

_NATS_FOR_A_MARGIN = 3.0
_LEAD = 1e-6


@dataclass(frozen=True)
class SvmSettings(ProjectionSettings):
    cost: float = setting(
        3.0, "The penalty C for a training window inside the margin.", low=1e-3, high=1e3
    )
    length: float = setting(
        1.0, "The kernel's length scale, as a multiple of the components' total spread.", low=0.01
    )


class Svm(ProjectingEstimator[SvmSettings]):
    """Principal components, then a Gaussian support vector machine for each pair of classes.

    A class's score is its worst margin against another class. The class with most wins leads.
    """

    Settings = SvmSettings

    def __init__(self, options: SvmSettings, arrays: Arrays, info: ModelInfo) -> None:
        super().__init__(options, arrays, info)
        self._gamma = float(arrays["gamma"])
        self._vectors, self._weights = arrays["vectors"], arrays["vector_weights"]
        self._squares = np.square(self._vectors).sum(axis=1)
        self._starts, self._biases = arrays["class_starts"], arrays["pair_biases"]
        count = len(self._starts)
        if self._biases.shape != (count, count) or len(self._weights) != count:
            raise ValueError("its pairs of classes have the wrong size")
        self._signs = np.sign(np.arange(count) - np.arange(count)[:, None])

    @classmethod
    def fit(cls, options: SvmSettings, examples: Examples, info: ModelInfo) -> Arrays:
        from sklearn.svm import SVC

        arrays, points, truth = fit_projection(options, examples)
        gamma = 1 / (options.length**2 * max(points.var(axis=0).sum(), 1e-12))
        machine = SVC(C=options.cost, gamma=gamma, class_weight="balanced").fit(points, truth)
        count = len(machine.classes_)
        sign = -1 if count == 2 else 1  # scikit-learn turns a lone pair round
        # Each vector's weight against every class, with 0 against its own.
        others = np.repeat(np.arange(count), machine.n_support_)[:, None] != np.arange(count)
        weights, biases = np.zeros(others.shape), np.zeros((count, count))
        weights[others] = sign * machine.dual_coef_.T.ravel()
        biases[np.triu_indices(count, 1)] = sign * machine.intercept_
        return arrays | {
            "gamma": np.array(gamma),
            "vectors": machine.support_vectors_,
            "vector_weights": np.ascontiguousarray(weights.T),
            "class_starts": np.cumsum(machine.n_support_) - machine.n_support_,
            "pair_biases": biases + biases.T,
        }

    def estimate(self, features: Features) -> Estimate:
        point, distance = self.project(features)
        squares = self._squares - 2 * self._vectors.dot(point) + point.dot(point)
        halves = np.add.reduceat(self._weights * np.exp(-self._gamma * squares), self._starts, 1)
        margins = self._signs * (halves + halves.T + self._biases)  # of a row over a column
        np.fill_diagonal(margins, np.inf)
        outputs = _NATS_FOR_A_MARGIN * margins.min(axis=1)
        outputs[(margins > 0).sum(axis=1).argmax()] = outputs.max() + _LEAD
        return Estimate(outputs, distance)
