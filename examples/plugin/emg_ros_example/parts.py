"""An estimator and an output. A recipe chooses them as `nearest_mean` and `majority`."""

from collections import Counter, deque
from dataclasses import dataclass

import numpy as np

from emg_ros import Decision
from emg_ros.decoding.contracts import Estimate, Estimator, Output
from emg_ros.settings import setting


class NearestMean(Estimator):
    """Scores each class by how near its mean features are."""

    gives = "scores"

    @classmethod
    def fit(cls, options, examples, info):
        """The model file stores these arrays."""
        classes = range(len(info.classes))
        means = [examples.values[examples.truth == index].mean(axis=0) for index in classes]
        return {"means": np.array(means)}

    def estimate(self, features):
        distances = np.linalg.norm(self.arrays["means"] - features.values, axis=1)
        return Estimate(outputs=-distances, distance=float(distances.min()))


@dataclass(frozen=True)
class MajoritySettings:
    windows: int = setting(5, "How many of the latest windows vote.", low=1, high=50)


class Majority(Output):
    """Decides the class that most of the latest windows have named."""

    Settings = MajoritySettings
    takes = "scores"
    follows = ("classes",)
    needs_rest = True
    remembers = ("_votes",)  # a saved bag keeps these, so that it replays alike

    def __init__(self, options, arrays, info, raw):
        super().__init__(options, arrays, info, raw)
        self._votes = deque(maxlen=1 if raw else options.windows)

    def reset(self):
        self._votes.clear()

    def decide(self, features, estimate, outlier):
        if outlier:  # it must name no gesture
            return Decision(features.last_sample, "rest", probabilities={"rest": 0.0})
        self._votes.append(self.info.classes[np.argmax(estimate.outputs)])
        shares = {name: count / len(self._votes) for name, count in Counter(self._votes).items()}
        label = max(shares, key=shares.get)
        probabilities = dict.fromkeys(self.info.classes, 0.0) | shares
        return Decision(features.last_sample, label, shares[label], probabilities)
