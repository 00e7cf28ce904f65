"""Gaussian-process regression with a zero mean, on a subsample of the windows."""

import warnings
from dataclasses import dataclass
from typing import Any

import numpy as np

from emg_ros.decoding.contracts import Arrays, Estimate, ModelInfo
from emg_ros.decoding.estimators.support.density import DensityEstimator
from emg_ros.decoding.examples import Examples, subsample, subsample_classes
from emg_ros.decoding.features.extractor import Features
from emg_ros.settings import setting

_TUNING_WINDOWS = 250
# Neighbouring windows overlap, so the likelihood would take their shared noise for signal.
_LEAST_NOISE = 0.02


@dataclass(frozen=True)
class GaussianProcessSettings:
    most_windows: int = setting(1000, "Training windows that the model keeps.", low=10, high=5000)


class GaussianProcess(DensityEstimator[GaussianProcessSettings]):
    """Gaussian-process regression on a subsample of the windows.

    The targets share one squared-exponential kernel. The prior mean is zero, so a signal that is
    unlike the training data gives zero.
    """

    Settings = GaussianProcessSettings
    gives = "values"

    def __init__(self, options: GaussianProcessSettings, arrays: Arrays, info: ModelInfo) -> None:
        super().__init__(options, arrays, info)
        self._weights = arrays["weights"]
        self._mean, self._scale, self._points = (arrays[k] for k in ("middle", "scale", "points"))
        self._halves = 0.5 * np.square(self._points).sum(axis=1)

    @classmethod
    def fit(cls, options: GaussianProcessSettings, examples: Examples, info: ModelInfo) -> Arrays:
        # Each direction, and rest, gets its part of the windows.
        rows = subsample(
            subsample_classes(examples.groups, options.most_windows), options.most_windows
        )
        points = np.arcsinh(examples.values[rows])
        mean, scale = points.mean(axis=0), np.maximum(points.std(axis=0), 1e-6)
        process = fit_process((points - mean) / scale, examples.truth[rows])
        signal = process.kernel_.k1
        length = signal.k2.length_scale
        return cls.fit_distance(options, examples, info) | {
            "middle": mean,
            "scale": scale * length,
            "points": process.X_train_ / length,
            "weights": signal.k1.constant_value * process.alpha_.reshape(len(rows), -1),
        }

    def estimate(self, features: Features) -> Estimate:
        values, distance = self.density(features.values, features.usable)
        point = (np.arcsinh(values) - self._mean) / self._scale
        nearness = np.exp(self._points.dot(point) - self._halves - 0.5 * point.dot(point))
        return Estimate(nearness.dot(self._weights), distance)


def fit_process(points: np.ndarray, targets: np.ndarray) -> Any:
    """The kernel is tuned on a few of the points, by their marginal likelihood."""
    from sklearn.exceptions import ConvergenceWarning
    from sklearn.gaussian_process import GaussianProcessRegressor, kernels

    reach, power = np.sqrt(points.shape[1]), max(float(np.square(targets).mean()), 1e-12)
    kernel = kernels.ConstantKernel(power, (0.1 * power, 30 * power)) * kernels.RBF(
        reach, (0.3 * reach, 5 * reach)
    ) + kernels.WhiteKernel(0.1 * power, (_LEAST_NOISE * power, power))
    few = subsample(np.arange(len(points)), _TUNING_WINDOWS)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", ConvergenceWarning)  # a bound may well be the best
        kernel = GaussianProcessRegressor(kernel).fit(points[few], targets[few]).kernel_
    return GaussianProcessRegressor(kernel, optimizer=None).fit(points, targets)
