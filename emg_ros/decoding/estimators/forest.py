"""Classes from a random forest, or from extremely randomised trees."""

from dataclasses import dataclass

from emg_ros.decoding.contracts import Arrays, Estimate, ModelInfo
from emg_ros.decoding.estimators.support.density import Density, DensityEstimator
from emg_ros.decoding.estimators.support.evidence import log_probabilities
from emg_ros.decoding.estimators.support.trees import Trees, TreeSettings, export, grow
from emg_ros.decoding.examples import Examples, subsample_classes
from emg_ros.decoding.features.extractor import Features
from emg_ros.settings import setting


@dataclass(frozen=True)
class ForestSettings(TreeSettings):
    balanced: bool = setting(True, "Each class counts the same, however many windows it has.")


class Forest(DensityEstimator[ForestSettings]):
    """A random forest, or extremely randomised trees.

    The scores are the logarithms of the trees' mean probabilities.
    """

    Settings = ForestSettings

    def __init__(self, options: ForestSettings, arrays: Arrays, info: ModelInfo) -> None:
        super().__init__(options, arrays, info)
        self._trees = Trees(arrays, self.density.size)

    @classmethod
    def fit(cls, options: ForestSettings, examples: Examples, info: ModelInfo) -> Arrays:
        rows = subsample_classes(examples.truth, options.most_windows)
        values, weights = examples.values[rows], "balanced" if options.balanced else None
        forest = grow(options, values, examples.truth[rows], class_weight=weights)
        return export([forest]) | Density.fit(values)

    def estimate(self, features: Features) -> Estimate:
        values, distance = self.density(features.values, features.usable)
        return Estimate(log_probabilities(self._trees(values)), distance)
