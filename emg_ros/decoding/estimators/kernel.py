"""Kernel ridge regression on amplitudes and their recent past."""

from dataclasses import dataclass

import numpy as np

from emg_ros.decoding.contracts import Arrays, Estimate, Estimator, ModelInfo
from emg_ros.decoding.estimators.support.density import Density
from emg_ros.decoding.estimators.support.memory import RunningMeans, keep_factors, running_means
from emg_ros.decoding.examples import Examples, subsample
from emg_ros.decoding.features.extractor import Features
from emg_ros.settings import setting

_POWER_FLOOR = 0.01
_MOST_WINDOWS = 8000
_LEVEL_WEIGHT = 0.1  # of the linear part, which follows a contraction beyond the trained ones


@dataclass(frozen=True)
class KernelSettings:
    memory_s: tuple[float, ...] = setting(
        (0.2, 0.6, 2.0, 6.0), "Time constants over which the features are averaged.", "s", low=0.001
    )
    centres: int = setting(1000, "Training windows that the model keeps.", low=10, high=5000)
    length: float = setting(
        3.0, "The kernel's length scale, in standard deviations of the inputs.", low=0.01
    )
    ridge: float = setting(
        0.05, "The ridge penalty. A higher value gives a smoother function.", low=1e-6
    )


class Kernel(Estimator[KernelSettings]):
    """Laplacian kernel ridge regression plus a linear part, on the logarithms of amplitudes.

    The amplitudes are averaged over several time constants. Those of an unusable channel are
    estimated from the other channels.
    """

    Settings = KernelSettings
    remembers = ("_means",)
    gives = "values"
    sequential = True

    def __init__(self, options: KernelSettings, arrays: Arrays, info: ModelInfo) -> None:
        super().__init__(options, arrays, info)
        self._squares = np.square(arrays["centres"]).sum(axis=1)
        gaussian = arrays["log_means"], arrays["log_covariance"]
        self._density = Density(*gaussian, info.spec.value_channels, (np.log, np.exp))

    @classmethod
    def fit(cls, options: KernelSettings, examples: Examples, info: ModelInfo) -> Arrays:
        rows = subsample(np.flatnonzero(examples.known), _MOST_WINDOWS)
        powers, keeps = _powers(examples.values), _keeps(options, info)
        points, amplitudes = _describe(running_means(keeps, powers, examples.recording, rows))
        targets = examples.truth[rows]

        scale = options.length * np.sqrt(points.shape[1]) * max(points.std(axis=0).mean(), 1e-9)
        centres = subsample(points, options.centres) / scale
        squares = np.square(centres).sum(axis=1)
        gain = _LEVEL_WEIGHT / max(float(np.linalg.norm(amplitudes.std(axis=0))), 1e-9)
        design = np.c_[_kernel(points / scale, centres, squares), gain * amplitudes]
        penalty = np.eye(design.shape[1])
        penalty[: len(centres), : len(centres)] = _kernel(centres, centres, squares)
        normal = design.T @ design + options.ridge * penalty + 1e-6 * np.eye(len(penalty))
        weights = np.linalg.solve(normal, design.T @ (targets - targets.mean(axis=0)))
        return cls.fit_distance(options, examples, info) | {
            "scale": np.array(scale),
            "centres": centres,
            "kernel_weights": weights[: len(centres)],
            "linear_weights": gain * weights[len(centres) :],
            "target_means": targets.mean(axis=0),
        }

    @classmethod
    def fit_distance(cls, options: KernelSettings, examples: Examples, info: ModelInfo) -> Arrays:
        logs = np.log(_powers(examples.values))
        covariance = np.atleast_2d(np.cov(logs.T)) + 0.05 * np.eye(logs.shape[1])
        return {"log_means": logs.mean(axis=0), "log_covariance": covariance}

    def reset(self) -> None:
        self._means = RunningMeans(_keeps(self.options, self.info))

    def estimate(self, features: Features) -> Estimate:
        arrays = self.arrays
        powers, distance = self._density(_powers(features.values), features.usable)
        point, amplitudes = _describe(self._means(powers)[None])
        nearness = _kernel(point / arrays["scale"], arrays["centres"], self._squares)
        outputs = nearness @ arrays["kernel_weights"] + amplitudes @ arrays["linear_weights"]
        return Estimate(outputs[0] + arrays["target_means"], distance)


def _powers(values: np.ndarray) -> np.ndarray:
    return np.square(values) + _POWER_FLOOR


def _keeps(options: KernelSettings, info: ModelInfo) -> np.ndarray:
    return keep_factors(np.array(options.memory_s) / info.spec.step_s)


def _describe(memories: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """For each window: the pattern across channels with the overall level, and the amplitudes."""
    logs = np.log(memories)
    level = logs.mean(axis=2, keepdims=True)
    points = np.concatenate((logs - level, level), axis=2)
    return points.reshape(len(logs), -1), np.sqrt(memories[:, :2]).reshape(len(logs), -1)


def _kernel(points: np.ndarray, centres: np.ndarray, centre_squares: np.ndarray) -> np.ndarray:
    squares = np.square(points).sum(axis=1, keepdims=True) - 2 * points @ centres.T + centre_squares
    return np.exp(-np.sqrt(np.abs(squares)))
