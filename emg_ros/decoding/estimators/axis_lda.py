"""A classifier for each axis: backwards, still or forwards."""

from dataclasses import dataclass, replace

import numpy as np

from emg_ros.decoding.contracts import Arrays, Estimate, ModelInfo
from emg_ros.decoding.effort import class_levels, effort
from emg_ros.decoding.estimators.lda import Lda, LdaSettings
from emg_ros.decoding.estimators.support.density import DensityEstimator
from emg_ros.decoding.examples import Examples
from emg_ros.decoding.features.extractor import Features
from emg_ros.decoding.hmm import softmax
from emg_ros.errors import InputError
from emg_ros.settings import setting


@dataclass(frozen=True)
class AxisLdaSettings:
    shrinkage: float = setting(
        0.02, "Least shrinkage of the covariance towards uncorrelated features.", low=1e-6, high=1
    )
    centres: int = setting(
        3,
        "Gaussians for each class. The no-motion class of an axis can hold several gestures, "
        "and then needs several.",
        low=1,
        high=8,
    )
    min_belief: float = setting(
        0.9, "An axis does not move unless its direction is at least this probable.", low=0, high=1
    )
    least_speed: float = setting(
        0.3, "The size of a moving axis's value at zero effort.", low=0, high=1
    )


class AxisLda(DensityEstimator[AxisLdaSettings]):
    """A linear discriminant classifier for each axis: backwards, no motion or forwards.

    It learns the sign of each target. The size of an output follows the effort.
    """

    Settings = AxisLdaSettings
    gives = "values"

    def __init__(self, options: AxisLdaSettings, arrays: Arrays, info: ModelInfo) -> None:
        super().__init__(options, arrays, info)
        self._axes, unturned = [], without_turns(info)
        for prefix in (f"{axis}." for axis in range(int(arrays["axes"]))):
            lda = {k.removeprefix(prefix): v for k, v in arrays.items() if k.startswith(prefix)}
            signs, levels = lda["signs"], np.vstack((lda["levels"], arrays["rest_levels"]))
            if levels.shape != (signs.size + 1, len(info.channels)) or np.abs(signs).max() > 1:
                raise ValueError("an axis's signs do not fit its levels")
            self._axes.append((Lda(LdaSettings(), lda, unturned).start(), signs.ravel(), levels))

    @classmethod
    def fit(cls, options: AxisLdaSettings, examples: Examples, info: ModelInfo) -> Arrays:
        resting = (examples.truth == 0).all(axis=1)
        if not resting.any():
            raise InputError("axis_lda needs windows in which every target is 0")
        arrays = cls.fit_distance(options, examples, info) | {
            "axes": np.array(examples.truth.shape[1]),
            "rest_levels": np.median(examples.levels[resting], axis=0),
        }
        for axis, column in enumerate(examples.truth.T):
            signs, truth = np.unique(np.sign(column), return_inverse=True)
            signed = replace(examples, truth=truth)
            levels = [class_levels(signed, index, resting=False) for index in range(len(signs))]
            lda = Lda.fit(LdaSettings(options.shrinkage, options.centres), signed, info)
            lda |= {"signs": signs, "levels": np.array(levels)}
            arrays |= {f"{axis}.{name}": array for name, array in lda.items()}
        return arrays

    def estimate(self, features: Features) -> Estimate:
        outputs, least = np.zeros(len(self._axes)), self.options.least_speed
        for axis, (estimate, signs, levels) in enumerate(self._axes):
            belief = softmax(estimate(features).outputs)
            best = belief.argmax()
            if signs[best] and belief[best] >= self.options.min_belief:
                fraction = effort(levels, features, int(best), rest=-1)
                outputs[axis] = signs[best] * (least + (1 - least) * fraction)
        return Estimate(outputs, self.density(features.values, features.usable)[1])


def without_turns(info: ModelInfo) -> ModelInfo:
    return replace(info, spec=replace(info.spec, ring=False))
