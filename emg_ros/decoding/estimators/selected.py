"""A Gaussian for each class, over features chosen one at a time."""

from dataclasses import dataclass, replace

import numpy as np

from emg_ros.decoding.contracts import Arrays, Estimate, ModelInfo
from emg_ros.decoding.estimators.support.density import (
    Density,
    DensityEstimator,
    class_gaussians,
    whitening,
)
from emg_ros.decoding.examples import Examples, assign_folds, subsample_classes
from emg_ros.decoding.features.extractor import Features
from emg_ros.settings import setting

_MOST_SCORED = 600  # windows of each fold
_LEAST_VARIANCE = 1e-4
_PATIENCE = 5  # features that may be added without a gain


@dataclass(frozen=True)
class SelectedSettings:
    classifier: str = setting(
        "qda",
        "`qda` fits a covariance for each class, `lda` one for all classes, and `naive_bayes` "
        "only each class's variances.",
        choices=("qda", "lda", "naive_bayes"),
    )
    most_features: int = setting(
        30, "The largest number of feature values that are selected.", low=1, high=200
    )
    shrinkage: float = setting(
        0.1,
        "Shrinkage of each covariance towards the mean variances of all classes.",
        low=1e-6,
        high=1,
    )


class Selected(DensityEstimator[SelectedSettings]):
    """A Gaussian for each class, over features that are chosen by forward selection.

    It takes the inverse hyperbolic sine of each feature, since powers and moments are far from
    Gaussian.
    """

    Settings = SelectedSettings

    def __init__(self, options: SelectedSettings, arrays: Arrays, info: ModelInfo) -> None:
        super().__init__(options, arrays, info)
        self._chosen, self._means = arrays["chosen"], arrays["class_means"][:, None]
        self._whitenings = np.array([whitening(c) for c in arrays["class_covariances"]])
        self._biases = np.log(np.diagonal(self._whitenings, axis1=1, axis2=2)).sum(axis=1)

    @classmethod
    def fit(cls, options: SelectedSettings, examples: Examples, info: ModelInfo) -> Arrays:
        values, counts = np.arcsinh(examples.values), np.bincount(examples.truth)
        even = subsample_classes(examples.truth, int(counts.min() * len(counts)))
        density = Density.fit(examples.values[even])
        chosen = choose(options, replace(examples, values=values))
        means, covariances = _gaussians(options, values[:, chosen], examples.truth)
        return density | {
            "chosen": np.array(chosen),
            "class_means": means,
            "class_covariances": covariances,
        }

    def estimate(self, features: Features) -> Estimate:
        values, distance = self.density(features.values, features.usable)
        whitened = (np.arcsinh(values[self._chosen]) - self._means) @ self._whitenings
        return Estimate(self._biases - 0.5 * np.square(whitened).sum(axis=(1, 2)), distance)


def choose(options: SelectedSettings, examples: Examples) -> list[int]:
    """Forward selection, by the mean recall on each fold held out in turn."""
    values, places = examples.values, assign_folds(examples)
    folds = [_InnerFold(options, values, examples.truth, places == k) for k in np.unique(places)]
    chosen: list[int] = []
    best, best_count = -1.0, 0
    while len(chosen) < min(options.most_features, values.shape[1], best_count + _PATIENCE):
        recalls = np.mean([fold.recall_with_each() for fold in folds], axis=0)
        recalls[chosen] = -1
        chosen.append(int(recalls.argmax()))
        if recalls.max() > best:
            best, best_count = recalls.max(), len(chosen)
        for fold in folds:
            fold.add(chosen[-1])
    return chosen[:best_count]


class _InnerFold:
    """Held-out windows, and every feature's Gaussian given the features chosen so far.

    Adding a feature is a step of Gaussian elimination, so no candidate needs a fit of its own.
    """

    def __init__(
        self, options: SelectedSettings, values: np.ndarray, truth: np.ndarray, held: np.ndarray
    ) -> None:
        means, self._covariances = _gaussians(options, values[~held], truth[~held])
        rows = subsample_classes(np.where(held, truth, -1), _MOST_SCORED)
        self._truth = truth[rows]
        self._weights = 1 / np.bincount(self._truth)[self._truth] / len(set(self._truth))
        self._offsets = (values[rows] - means[:, None]).astype(np.float32)
        self._costs = np.zeros((len(means), len(rows), 1), np.float32)

    def recall_with_each(self) -> np.ndarray:
        costs = self._costs_with(slice(None))
        true_costs = costs[self._truth, np.arange(len(self._truth))]
        return self._weights @ ((costs <= true_costs).sum(axis=0) == 1)

    def add(self, feature: int) -> None:
        only = slice(feature, feature + 1)
        self._costs = self._costs_with(only)
        slopes = self._covariances[:, only] / self._covariances[:, only, only]
        self._offsets -= self._offsets[:, :, only] * slopes.astype(np.float32)
        self._covariances -= self._covariances[:, :, only] * slopes

    def _costs_with(self, features: slice) -> np.ndarray:
        """Classes by windows by features: twice the negative log-likelihood."""
        variances = np.diagonal(self._covariances, axis1=1, axis2=2)[:, None, features]
        variances = np.maximum(variances, 1e-12).astype(np.float32)  # a chosen one has none left
        return self._costs + np.log(variances) + np.square(self._offsets[..., features]) / variances


def _gaussians(
    options: SelectedSettings, values: np.ndarray, truth: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    means, covariances = class_gaussians(values, truth)
    pooled = covariances.mean(axis=0)
    if options.classifier == "lda":
        covariances[:] = pooled
    elif options.classifier == "naive_bayes":
        covariances *= np.eye(len(pooled))
    target = np.diag(np.maximum(np.diag(pooled), _LEAST_VARIANCE))
    return means, (1 - options.shrinkage) * covariances + options.shrinkage * target
