"""Discriminant analysis: Gaussians with one shared covariance, one or more for each class."""

import warnings
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from emg_ros.decoding.contracts import Arrays, Estimate, Estimator, ModelInfo
from emg_ros.decoding.estimators.support.density import (
    discriminants,
    pooled_covariance,
    whitened,
    whitening,
)
from emg_ros.decoding.examples import Examples, by_class
from emg_ros.decoding.features.extractor import Features
from emg_ros.decoding.features.ring import Turn, can_turn, shifts
from emg_ros.dsp.compiled import has_kernel
from emg_ros.settings import setting

_TURN_PENALTY = 0.5  # squared distance, for each feature


@dataclass(frozen=True)
class LdaSettings:
    shrinkage: float = setting(
        0.02,
        "Least shrinkage of the covariance towards uncorrelated features. It is raised when "
        "there are few training windows.",
        low=1e-6,
        high=1,
    )
    centres: int = setting(
        1,
        "Gaussians for each class. If this is above 1, a class with over twice the median "
        "number of windows, usually rest, gets one more.",
        low=1,
        high=8,
    )


class Lda(Estimator[LdaSettings]):
    """Linear discriminant analysis: one or more Gaussians for each class, with one covariance.

    For an armband or a grid, it also tries each class mean shifted by whole electrodes, with a
    penalty. An unusable channel is left out by marginalising over its features.
    """

    Settings = LdaSettings
    adapts = True

    def __init__(self, options: LdaSettings, arrays: Arrays, info: ModelInfo) -> None:
        super().__init__(options, arrays, info)
        spec, self._value_channels = info.spec, info.spec.value_channels
        whiten, means = whitening(arrays["covariance"]), arrays["means"]
        self._mean, self._whitening = means.mean(axis=0), whiten.astype(np.float32, "C")
        unturned = (means[:, None] + arrays["offsets"]).swapaxes(0, 1)
        turns = list(map(Turn, range(1, len(spec.layout.channels)))) if can_turn(spec) else []
        turns = shifts(spec, (1,))[1:] if turns and spec.tuning.grids else turns
        centres = np.array([*unturned, *(turn.features(means, spec) for turn in turns)])
        centres = (centres - self._mean).reshape(-1, len(whiten)) @ whiten
        self._centres = centres.astype(np.float32)
        self._classes, self._own_count = len(means), len(unturned) * len(means)
        self._marginal = lru_cache(maxsize=8)(self._marginalise)

    @classmethod
    def fit(cls, options: LdaSettings, examples: Examples, info: ModelInfo) -> Arrays:
        groups = by_class(examples.values, examples.truth)
        means = np.array([group.mean(axis=0) for group in groups])
        residuals = [group - mean for group, mean in zip(groups, means, strict=True)]
        offsets = np.zeros((len(means), 1, means.shape[1]))
        if options.centres > 1:
            # Split each class only along the directions that tell classes apart.
            projection = discriminants(groups, options.shrinkage)
            sizes = np.array(list(map(len, groups)))
            common = sizes > 2 * np.median(sizes)  # rest, usually
            counts = np.where(common, options.centres + 1, options.centres)
            splits = [_split(r, projection, n) for r, n in zip(residuals, counts, strict=True)]
            residuals = [part for _, part in splits]
            offsets = np.array(
                [np.resize(part, (counts.max(), len(means.T))) for part, _ in splits]
            )
        covariance = pooled_covariance(residuals, options.shrinkage)
        return {"means": means, "offsets": offsets, "covariance": covariance}

    def estimate(self, features: Features) -> Estimate:
        missing, centres, biases, size = self._marginal(features.usable.tobytes())
        point = whitened(features.values, self._mean, self._whitening)
        if missing is not None:
            point -= missing.dot(point.dot(missing))
        best, distance, turned = class_scores(
            point, centres, biases, self._classes, self._own_count
        )
        return Estimate(best, distance / size, turned)

    def _marginalise(self, usable: bytes) -> tuple[np.ndarray | None, np.ndarray, np.ndarray, int]:
        """After whitening, a marginal is a projection, which is quick even for many channels."""
        kept = np.frombuffer(usable, dtype=bool)[self._value_channels].all(axis=0)
        missing, centres, size = None, self._centres, int(kept.sum())
        if not kept.all():
            missing = np.linalg.qr(self._whitening[~kept].T)[0]
            centres = centres - centres @ missing @ missing.T
        biases = -0.5 * np.square(centres).sum(axis=1)
        biases[self._own_count :] -= 0.5 * _TURN_PENALTY * size
        return missing, centres, biases, max(size, 1)


@has_kernel
def class_scores(
    point: np.ndarray, centres: np.ndarray, biases: np.ndarray, classes: int, own: int
) -> tuple[np.ndarray, float, bool]:
    """Each class's best score, the squared distance, and whether a turned centre fits best.

    The classes take turns among the centres, of which the first `own` are not turned.
    """
    scores = (centres.dot(point) + biases).tolist()
    best, unturned = [max(scores[index::classes]) for index in range(classes)], max(scores[:own])
    return np.array(best), float(point.dot(point)) - 2 * unturned, max(best) > unturned


def _split(values: np.ndarray, projection: np.ndarray, count: int) -> tuple[np.ndarray, np.ndarray]:
    """Centres, and each value less its centre. k-means starts along the main axis, unseeded."""
    from scipy.cluster.vq import kmeans2

    points = values @ projection
    along = points @ np.linalg.svd(points, full_matrices=False)[2][0]
    starts = np.argsort(along)[((np.arange(count) + 0.5) / count * len(points)).astype(int)]
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # an empty cluster is just dropped
        labels = kmeans2(points, points[starts], minit="matrix")[1]
    labels = np.unique(labels, return_inverse=True)[1]
    centres = np.array([values[labels == k].mean(axis=0) for k in range(labels.max() + 1)])
    return centres, values - centres[labels]
