"""Principal components of the standardised features, before a classifier."""

from dataclasses import dataclass
from typing import TypeVar

import numpy as np

from emg_ros.decoding.contracts import Arrays
from emg_ros.decoding.estimators.support.density import Density, DensityEstimator
from emg_ros.decoding.examples import Examples, subsample_classes
from emg_ros.decoding.features.extractor import Features
from emg_ros.settings import setting

_LEAST_DEVIATION = 1e-6


@dataclass(frozen=True)
class ProjectionSettings:
    components: int = setting(
        0, "The number of principal components; 0 to choose it by `variance_kept`.", low=0
    )
    variance_kept: float = setting(0.95, "Fraction of the variance to keep.", low=0.01, high=1)
    most_windows: int = setting(
        4000,
        "The largest number of training windows used. They are spread evenly.",
        low=100,
        high=50_000,
    )


P = TypeVar("P", bound=ProjectionSettings)


class ProjectingEstimator(DensityEstimator[P]):
    """Works on inverse hyperbolic sines, so that a few strong windows do not set the axes."""

    def project(self, features: Features) -> tuple[np.ndarray, float]:
        """A window's components, and its distance from training."""
        values, distance = self.density(features.values, features.usable)
        return (np.arcsinh(values) - self.density.means).dot(self.arrays["axes"]), distance


def fit_projection(
    options: ProjectionSettings, examples: Examples
) -> tuple[Arrays, np.ndarray, np.ndarray]:
    """The arrays; and the components and classes of windows in which no class dominates."""
    from sklearn.decomposition import PCA

    counts = np.bincount(examples.truth[examples.known])
    most = min(options.most_windows, int(len(counts) * np.median(counts)))
    kept = examples[subsample_classes(examples.truth, most)]
    arrays = Density.fit(kept.values)
    offsets = np.arcsinh(kept.values) - arrays["usual_means"]
    deviations = np.where(offsets.std(axis=0) > _LEAST_DEVIATION, offsets.std(axis=0), np.inf)
    pca = PCA(svd_solver="full").fit(offsets / deviations)
    sums = pca.explained_variance_.cumsum()
    count = options.components or 1 + np.searchsorted(sums, options.variance_kept * sums[-1])
    arrays["axes"] = (pca.components_[:count] / deviations).T
    return arrays, offsets @ arrays["axes"], kept.truth
