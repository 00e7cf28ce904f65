"""A mixture of full-covariance Gaussians for each class."""

import warnings
from dataclasses import dataclass
from typing import Any

import numpy as np

from emg_ros.decoding.contracts import Arrays, Estimate, ModelInfo
from emg_ros.decoding.estimators.support.density import DensityEstimator, discriminants
from emg_ros.decoding.estimators.support.memory import RunningMeans, keep_factors, running_means
from emg_ros.decoding.examples import Examples, by_class, subsample
from emg_ros.decoding.features.extractor import Features
from emg_ros.settings import setting

_SHRINKAGE = 0.02


@dataclass(frozen=True)
class MixturesSettings:
    components: int = setting(5, "The largest number of Gaussians for a class.", low=1, high=32)
    regularisation: float = setting(
        0.05, "Added to the variance of each standardised feature.", low=1e-6, high=10
    )
    bigram: bool = setting(False, "Join each window's features to the previous window's.")
    compress: bool = setting(True, "Take each feature's inverse hyperbolic sine first.")
    most_windows: int = setting(
        3000, "The largest number of training windows used of each class.", low=10
    )
    windows_per_feature: float = setting(
        2.0,
        "A class gets at most windows / (this number * features) Gaussians, and at least one; 0 "
        "for no such limit.",
        low=0,
    )
    tolerance: float = setting(
        0.02,
        "Expectation-maximisation stops once the log-likelihood gains less than this.",
        low=1e-6,
    )
    memory_s: tuple[float, ...] = setting(
        (), "Time constants of running means of the features, as further inputs.", "s", low=0.001
    )
    discriminate: bool = setting(
        False, "Fit the mixtures only along the directions that tell the classes apart."
    )


class Mixtures(DensityEstimator[MixturesSettings]):
    """A mixture of full-covariance Gaussians for each class.

    The scores are each class's log-likelihood of the standardised features.
    """

    Settings = MixturesSettings
    remembers = ("_previous", "_means")
    sequential = True

    def __init__(self, options: MixturesSettings, arrays: Arrays, info: ModelInfo) -> None:
        super().__init__(options, arrays, info)
        self._mean, self._scale = arrays["middle"], arrays["scale"]
        self._keeps, self._projection = _keeps(options, info), arrays.get("projection")
        whitenings, self._firsts = arrays["whitenings"], arrays["first_components"]
        self._centres = np.einsum("ki,kij->kj", arrays["means"], whitenings)
        self._whitenings = np.hstack(list(whitenings))
        sizes = np.log(np.einsum("kii->ki", whitenings) / np.sqrt(2 * np.pi)).sum(axis=1)
        self._biases = np.log(arrays["weights"]) + sizes

    @classmethod
    def fit(cls, options: MixturesSettings, examples: Examples, info: ModelInfo) -> Arrays:
        points = np.arcsinh(examples.values) if options.compress else examples.values
        if options.memory_s:
            rows = np.arange(len(points))
            points = running_means(_keeps(options, info), points, examples.recording, rows)
            points = points.reshape(len(rows), -1)
        if options.bigram:
            follows = np.r_[False, examples.recording[1:] == examples.recording[:-1]]
            previous = np.where(follows[:, None], np.roll(points, 1, axis=0), points)
            points = np.hstack((points, previous))
        mean, scale = points[examples.known].mean(axis=0), points[examples.known].std(axis=0)
        scale[scale < 1e-9] = 1
        groups = by_class((points - mean) / scale, examples.truth)
        arrays = cls.fit_distance(options, examples, info)
        if options.discriminate:
            arrays["projection"] = discriminants(groups, _SHRINKAGE)
            groups = [rows @ arrays["projection"] for rows in groups]
        mixtures = [fit_mixture(options, subsample(rows, options.most_windows)) for rows in groups]
        return arrays | {
            "middle": mean,
            "scale": scale,
            "weights": np.concatenate([mixture.weights_ for mixture in mixtures]),
            "means": np.concatenate([mixture.means_ for mixture in mixtures]),
            "whitenings": np.concatenate([mixture.precisions_cholesky_ for mixture in mixtures]),
            "first_components": np.cumsum([0, *(m.n_components for m in mixtures[:-1])]),
        }

    def reset(self) -> None:
        self._previous: np.ndarray | None = None
        self._means = RunningMeans(self._keeps)

    def estimate(self, features: Features) -> Estimate:
        values, distance = self.density(features.values, features.usable)
        point = np.arcsinh(values) if self.options.compress else values
        if self.options.memory_s:
            point = self._means(point).ravel()
        if self.options.bigram:
            previous = point if self._previous is None else self._previous
            point, self._previous = np.append(point, previous), point
        point = (point - self._mean) / self._scale
        if self._projection is not None:
            point = point.dot(self._projection)
        offsets = point.dot(self._whitenings).reshape(self._centres.shape) - self._centres
        each = self._biases - 0.5 * np.einsum("ki,ki->k", offsets, offsets)
        return Estimate(np.logaddexp.reduceat(each, self._firsts), distance)


def _keeps(options: MixturesSettings, info: ModelInfo) -> np.ndarray:
    return keep_factors(np.array(options.memory_s) / info.spec.step_s)


def fit_mixture(options: MixturesSettings, points: np.ndarray) -> Any:
    from sklearn.exceptions import ConvergenceWarning
    from sklearn.mixture import GaussianMixture

    most = int(len(points) / max(options.windows_per_feature * points.shape[1], 1))
    mixture = GaussianMixture(
        min(options.components, max(most, 1)),
        reg_covar=options.regularisation,
        init_params="k-means++",
        tol=options.tolerance,
        random_state=0,
    )
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", ConvergenceWarning)
        return mixture.fit(points)
