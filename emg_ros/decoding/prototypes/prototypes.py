"""A calibration's prototypes: each gesture's mean features, and how far a repetition strays.

They lie in a whitened space where the squared distance from half a second of a gesture to the mean
of its other repetitions is typically 1. Every distance in this package is in that unit.
"""

import hashlib

import numpy as np

from emg_ros.decoding.contracts import Arrays, ModelInfo
from emg_ros.decoding.estimators.support.density import whitened
from emg_ros.decoding.features.ring import Turn, can_turn, shifts
from emg_ros.decoding.features.spec import FeatureSpec

UNIT_S = 0.5
_MOST_TURNS = 32  # each way up: quarters of an electrode on a ring of eight
_SEPARATIONS = 5.0, 15.0


class Prototypes:
    """The arrays of `fit_prototypes`, whitened. Streams share it, and it never changes.

    Attributes:
        classes: Each gesture's index among the model's classes.
        turns: The turns of the band that are considered. The first is none.
        gestures: Turns by gestures by features.
        spreads: Each gesture's typical squared distance.
        rests: Prototypes of rest, from quiet to tense.
        others: Prototypes of the movements labelled `other`.
        noise: A single window's squared distance from its contraction's mean.
        separation: The typical squared distance between movements.
    """

    def __init__(self, arrays: Arrays, info: ModelInfo) -> None:
        """Raises ValueError, KeyError or IndexError for arrays that do not fit."""
        means, self._columns = arrays["means"], arrays["columns"]
        self.classes: list[int] = arrays["classes"].tolist()
        self.names = [info.classes[index] for index in self.classes]
        self.value_channels = info.spec.value_channels[:, self._columns]
        self.whitening = arrays["whitening"].astype(np.float32, "C")
        self._origin = means.mean(axis=0)[self._columns]
        self.turns = _turns(info.spec)
        turned = np.array([turn.features(means, info.spec) for turn in self.turns])
        self.gestures, self.spreads = self._whiten_rows(turned), arrays["spreads"]
        self.rests, self.others = map(self._whiten_rows, (arrays["rests"], arrays["others"]))
        self.rest_level, self.weakest_level = arrays["levels"].tolist()
        self.noise, self.size = float(arrays["noise"]), len(self._columns)
        count = len(self.classes)
        shapes = len(means), self.spreads.shape, self.whitening.shape
        if shapes != (count, (count,), (self.size, self.size)) or self.spreads.min() <= 0:
            raise ValueError("its prototypes do not fit its classes")
        apart = squared_distances(self.gestures[0], self.gestures[0]).sum()
        self.separation = float(np.clip(apart / max(count * (count - 1), 1), *_SEPARATIONS))
        self.digest = hashlib.sha256(info.spec.text.encode() + means.tobytes()).hexdigest()

    def whiten(self, values: np.ndarray) -> np.ndarray:
        """One window's whole feature vector, as a point among the prototypes."""
        return whitened(values[self._columns], self._origin, self.whitening)

    def _whiten_rows(self, values: np.ndarray) -> np.ndarray:
        return (values[..., self._columns] - self._origin).astype(np.float32) @ self.whitening


def squared_distances(points: np.ndarray, centres: np.ndarray) -> np.ndarray:
    """`points` may have any leading axes. The last axis of the result is the centres."""
    sizes = np.square(points).sum(axis=-1)[..., None] + np.square(centres).sum(axis=-1)
    return np.maximum(sizes - 2 * points @ centres.T, 0)


def likelihood_ratio(
    distance: np.ndarray, spread: np.ndarray | float, separation: float
) -> np.ndarray:
    """How much likelier this squared distance is for the gesture than for another movement.

    A Student density with few degrees of freedom: a Gaussian over all features is far too sure.
    """
    fourth = np.square(np.square(2 * spread / (spread + distance)))  # far quicker than a power
    return np.square(separation / spread * fourth)


def _turns(spec: FeatureSpec) -> list[Turn]:
    if not can_turn(spec):
        return [Turn()]
    if spec.tuning.grids:
        return shifts(spec, (0.5, 1, 2, 3, 4))
    count = len(spec.layout.channels)
    turns = (np.fft.fftfreq(min(4 * count, _MOST_TURNS)) * count).tolist()  # both ways round
    return [Turn(electrodes, flip) for flip in (False, True) for electrodes in turns]
