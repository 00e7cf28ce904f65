"""Principal components, then a network with one hidden layer of tanh units."""

import warnings
from dataclasses import dataclass
from typing import Any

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


@dataclass(frozen=True)
class MlpSettings(ProjectionSettings):
    hidden: int = setting(18, "The number of hidden units.", low=1, high=1000)
    decay: float = setting(1.0, "Penalty on the squared weights.", low=0)
    iterations: int = setting(
        200, "The largest number of iterations of the L-BFGS optimiser.", low=1, high=10_000
    )


class Mlp(ProjectingEstimator[MlpSettings]):
    Settings = MlpSettings

    @classmethod
    def fit(cls, options: MlpSettings, examples: Examples, info: ModelInfo) -> Arrays:
        arrays, points, truth = fit_projection(options, examples)
        network = fit_network(options, points, truth)
        weights, biases = network.coefs_[1], network.intercepts_[1]
        if len(biases) == 1:  # of two classes, only the second has an output
            weights, biases = np.c_[0 * weights, weights], np.r_[0, biases]
        return arrays | {
            "hidden_weights": network.coefs_[0],
            "hidden_biases": network.intercepts_[0],
            "output_weights": weights,
            "output_biases": biases,
        }

    def estimate(self, features: Features) -> Estimate:
        arrays, (point, distance) = self.arrays, self.project(features)
        hidden = np.tanh(point.dot(arrays["hidden_weights"]) + arrays["hidden_biases"])
        return Estimate(hidden.dot(arrays["output_weights"]) + arrays["output_biases"], distance)


def fit_network(options: MlpSettings, points: np.ndarray, truth: np.ndarray) -> Any:
    from sklearn.exceptions import ConvergenceWarning
    from sklearn.neural_network import MLPClassifier

    network = MLPClassifier(
        (options.hidden,),
        "tanh",
        solver="lbfgs",
        alpha=options.decay,
        max_iter=options.iterations,
        random_state=0,
    )
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", ConvergenceWarning)  # it is stopped early on purpose
        return network.fit(points, truth)
