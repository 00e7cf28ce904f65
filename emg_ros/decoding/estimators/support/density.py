"""Gaussian densities: one for each class, or one over all windows for outliers and imputation."""

from collections.abc import Callable
from functools import lru_cache

import numpy as np

from emg_ros.decoding.contracts import Arrays, Estimator, ModelInfo, S
from emg_ros.decoding.examples import Examples, by_class
from emg_ros.dsp.compiled import has_kernel
from emg_ros.errors import InputError

_SHRINKAGE = 0.05
_LEAST_DEVIATION = 0.01
_MOST_VALUES = 2048  # memory, and the time for a window, grow with the square
_Transform = Callable[[np.ndarray], np.ndarray]


class Density:
    """One Gaussian over compressed values, whose tails are shorter.

    `value_channels` has a column for each value, with the channels that it comes from.
    """

    def __init__(
        self,
        means: np.ndarray,
        covariance: np.ndarray,
        value_channels: np.ndarray,
        transforms: tuple[_Transform, _Transform] = (np.arcsinh, np.sinh),
    ) -> None:
        self.means, self._covariance, self._value_channels = means, covariance, value_channels
        self.size, (self._compress, self._expand) = value_channels.shape[1], transforms
        if (means.shape, covariance.shape) != ((self.size,), (self.size,) * 2):
            raise ValueError("its arrays do not fit its features")
        self._marginal = lru_cache(maxsize=8)(self._marginalise)

    @staticmethod
    def fit(values: np.ndarray) -> Arrays:
        if values.shape[1] > _MOST_VALUES:
            raise InputError(
                f"a window has {values.shape[1]} feature values, and this estimator takes "
                f"{_MOST_VALUES}; choose fewer with --channels or --set 'features=[rms,wl]'"
            )
        points = np.arcsinh(values)
        covariance = np.atleast_2d(np.cov(points.T))
        floor = _SHRINKAGE * np.diag(covariance) + _LEAST_DEVIATION**2
        return {"usual_means": points.mean(axis=0), "usual_covariance": covariance + np.diag(floor)}

    def __call__(self, values: np.ndarray, usable: np.ndarray) -> tuple[np.ndarray, float]:
        """The values, with the likeliest in place of an unusable channel's, and their distance."""
        kept, precision = self._marginal(usable.tobytes())
        offsets = (self._compress(values) - self.means)[kept]
        pull = precision.dot(offsets)
        if len(offsets) < self.size:
            likeliest = self._expand(self.means + pull @ self._covariance[kept])
            values = np.where(kept, values, likeliest)
        return values, float(offsets.dot(pull)) / max(len(offsets), 1)

    def _marginalise(self, usable: bytes) -> tuple[np.ndarray, np.ndarray]:
        kept = np.frombuffer(usable, dtype=bool)[self._value_channels].all(axis=0)
        return kept, np.linalg.inv(self._covariance[kept][:, kept])


class DensityEstimator(Estimator[S]):
    """For an estimator with no distance of its own. Its `fit` includes `fit_distance`."""

    def __init__(self, options: S, arrays: Arrays, info: ModelInfo) -> None:
        super().__init__(options, arrays, info)
        self.density = Density(
            arrays["usual_means"], arrays["usual_covariance"], info.spec.value_channels
        )

    @classmethod
    def fit_distance(cls, options: S, examples: Examples, info: ModelInfo) -> Arrays:
        return Density.fit(examples.values[examples.known])


def class_gaussians(values: np.ndarray, truth: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Each class's mean and covariance."""
    groups = by_class(values, truth)
    covariances = [np.atleast_2d(np.cov(group.T, bias=True)) for group in groups]
    return np.array([group.mean(axis=0) for group in groups]), np.array(covariances)


def pooled_covariance(residuals: list[np.ndarray], least_shrinkage: float) -> np.ndarray:
    """Each class counts the same, however long the user rested."""
    covariance = np.mean([group.T @ group / len(group) for group in residuals], axis=0)
    features, windows = len(covariance), sum(map(len, residuals))
    shrinkage = max(least_shrinkage, features / (features + windows))
    variances = np.maximum(np.diag(covariance), 1e-6)
    return (1 - shrinkage) * covariance + shrinkage * np.diag(variances)


def discriminants(groups: list[np.ndarray], least_shrinkage: float) -> np.ndarray:
    """Features by the directions that tell the groups apart, each with a spread of about 1."""
    means = np.array([group.mean(axis=0) for group in groups])
    residuals = [group - mean for group, mean in zip(groups, means, strict=True)]
    whiten = whitening(pooled_covariance(residuals, least_shrinkage))
    axes = np.linalg.svd((means - means.mean(axis=0)) @ whiten, full_matrices=False)[2]
    return whiten @ axes[: len(means) - 1].T


@has_kernel
def whitened(values: np.ndarray, origin: np.ndarray, whitening: np.ndarray) -> np.ndarray:
    """One window, in single precision: there is half the memory to fetch."""
    return (values - origin).astype(np.float32).dot(whitening)


def whitening(covariance: np.ndarray) -> np.ndarray:
    """After `values @ whitening`, Mahalanobis distances are plain ones."""
    return np.ascontiguousarray(np.linalg.inv(np.linalg.cholesky(covariance)).T)
