"""Linear discriminant analysis of two channels' amplitudes."""

import itertools
from dataclasses import dataclass

import numpy as np

from emg_ros.decoding.contracts import Arrays, Estimate, Estimator, ModelInfo
from emg_ros.decoding.estimators.sites import first_feature, named_sites
from emg_ros.decoding.estimators.support.density import class_gaussians
from emg_ros.decoding.examples import Examples
from emg_ros.decoding.features.extractor import Features
from emg_ros.settings import setting

_LEAST_VARIANCE = 1e-6


@dataclass(frozen=True)
class SiteLdaSettings:
    channels: tuple[str, ...] = setting(
        (), "The two channels. If empty, the pair that separates the classes best."
    )


class SiteLda(Estimator[SiteLdaSettings]):
    """Linear discriminant analysis of two channels, with equal priors.

    The scores are W x + b, where x holds the recipe's first feature of each channel.
    """

    Settings = SiteLdaSettings

    def __init__(self, options: SiteLdaSettings, arrays: Arrays, info: ModelInfo) -> None:
        super().__init__(options, arrays, info)
        self._sites, self._tops = arrays["sites"], arrays["means"].max(axis=0)
        self._weights = np.linalg.solve(arrays["covariance"], arrays["means"].T).T
        self._biases = -0.5 * (self._weights * arrays["means"]).sum(axis=1)
        self.needed_channels = self._sites.tolist()

    @classmethod
    def fit(cls, options: SiteLdaSettings, examples: Examples, info: ModelInfo) -> Arrays:
        chosen = named_sites(options.channels, 2, info.spec)
        amplitudes = first_feature(examples.values, info.spec)
        means, covariances = class_gaussians(amplitudes, examples.truth)
        covariance = covariances.mean(axis=0) + _LEAST_VARIANCE * np.eye(means.shape[1])

        def overlap(pair: list[int]) -> float:
            """Bhattacharyya's bound on the error, summed over the pairs of classes."""
            apart = means[:, None, pair] - means[None, :, pair]
            squares = (apart @ np.linalg.inv(covariance[np.ix_(pair, pair)]) * apart).sum(axis=2)
            return float(np.exp(-squares / 8).sum())

        alive = np.flatnonzero(info.spec.rest_levels[: len(covariance)]).tolist()
        sites = chosen or min(map(list, itertools.combinations(alive, 2)), key=overlap)
        return {
            "sites": np.array(sites),
            "means": means[:, sites],
            "covariance": covariance[np.ix_(sites, sites)],
        }

    def estimate(self, features: Features) -> Estimate:
        point = features.values[self._sites]
        return Estimate(self._weights.dot(point) + self._biases, float((point / self._tops).max()))
