"""One classifier over every combination of directions, from which each axis takes its share."""

from dataclasses import replace

import numpy as np

from emg_ros.decoding.contracts import Arrays, Estimate, Estimator, ModelInfo
from emg_ros.decoding.effort import class_levels, effort
from emg_ros.decoding.estimators.axis_lda import AxisLdaSettings, without_turns
from emg_ros.decoding.estimators.lda import Lda, LdaSettings
from emg_ros.decoding.examples import Examples
from emg_ros.decoding.features.extractor import Features
from emg_ros.decoding.hmm import softmax
from emg_ros.errors import InputError


class JointLda(Estimator[AxisLdaSettings]):
    """One linear discriminant classifier over all trained combinations of directions.

    An axis moves if the combinations that share its direction are together probable enough. So
    where two combinations cannot be told apart, only the axes that they share move.
    """

    Settings = AxisLdaSettings
    gives = "values"

    def __init__(self, options: AxisLdaSettings, arrays: Arrays, info: ModelInfo) -> None:
        super().__init__(options, arrays, info)
        self._signs, self._levels = arrays["signs"], arrays["levels"]
        if self._levels.shape != (len(self._signs), len(info.channels)):
            raise ValueError("its combinations do not fit their levels")
        self._rest = np.abs(self._signs).sum(axis=1).tolist().index(0)
        self._scores = Lda(LdaSettings(), arrays, without_turns(info)).start()

    @classmethod
    def fit(cls, options: AxisLdaSettings, examples: Examples, info: ModelInfo) -> Arrays:
        signs, truth = np.unique(np.sign(examples.truth), axis=0, return_inverse=True)
        if signs.any(axis=1).all():
            raise InputError("joint_lda needs windows in which every target is 0")
        joint = replace(examples, truth=truth.ravel())
        levels = [class_levels(joint, k, resting=not row.any()) for k, row in enumerate(signs)]
        lda = Lda.fit(LdaSettings(options.shrinkage, options.centres), joint, without_turns(info))
        return lda | {"signs": signs, "levels": np.array(levels)}

    def estimate(self, features: Features) -> Estimate:
        scores, least = self._scores(features), self.options.least_speed
        belief = softmax(scores.outputs)
        best = int(belief.argmax())
        sure = belief.dot(self._signs == self._signs[best]) >= self.options.min_belief
        speed = least + (1 - least) * effort(self._levels, features, best, self._rest)
        return Estimate(speed * sure * self._signs[best], scores.distance)
