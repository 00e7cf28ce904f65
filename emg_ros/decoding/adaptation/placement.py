"""Finding how a band now sits: its turn, and each channel's change of gain."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy.optimize import linear_sum_assignment
from scipy.spatial.distance import cdist

from emg_ros.decoding.estimators.support.density import whitening
from emg_ros.decoding.examples import Examples
from emg_ros.decoding.features.ring import Turn, can_turn, shifts
from emg_ros.decoding.features.spec import FeatureSpec
from emg_ros.decoding.model import Model
from emg_ros.decoding.training.examples import collect_examples
from emg_ros.recordings.recording import Recording

_BLOCK_S = 0.5
_STEADY_PERCENTILE = 85
_BLOCKS_FOR_EACH_CLASS = 4
_MOST_TURNS = 16  # whole turns that are tried, each at four fractions
_WORTHWHILE = 0.93  # a change of gain must shrink the distance to this share


@dataclass(frozen=True, eq=False)
class Placement:
    """One explanation of new signal. Distances are Mahalanobis ones, to class means."""

    turn: Turn
    spec: FeatureSpec  # with the new gains
    examples: Examples  # under that specification
    distance: float
    rival_distance: float  # of the best quite different turn
    nearest: np.ndarray  # for each class, the mean of the windows that are most like it


def class_means(model: Model) -> np.ndarray:
    return model.arrays["estimator"]["means"]


def class_covariance(model: Model) -> np.ndarray:
    """The spread of a class round its mean, across all of its centres."""
    arrays = model.arrays["estimator"]
    offsets = arrays["offsets"].reshape(-1, arrays["means"].shape[1])
    return arrays["covariance"] + offsets.T @ offsets / len(offsets)


def enough_windows(model: Model) -> int:
    return 2 * _BLOCKS_FOR_EACH_CLASS * len(model.classes) * _block_length(model.spec)


def find_placement(model: Model, recordings: Sequence[Recording], examples: Examples) -> Placement:
    """Try the gains as they were, then one common change, then one for each channel."""
    best, classes = _best_turn(model, model.spec, examples), model.classes
    classes = classes if examples.known.any() else ()
    for common in (True, False):
        levels = best.turn.channels(model.class_arrays["class_levels"])
        gains = _gains(levels, best.examples)
        gains = np.full_like(gains, np.median(gains)) if common else gains
        spec = replace(best.spec, rest_levels=tuple((gains * best.spec.rest_levels).tolist()))
        examples = collect_examples(recordings, spec, classes=classes)
        if len(examples) > len(best.examples) / 2:
            other = _best_turn(model, spec, examples)
            best = other if other.distance < _WORTHWHILE * best.distance else best
    return best


def _gains(class_levels: np.ndarray, examples: Examples) -> np.ndarray:
    """How much louder each channel is than in training, in its loudest gestures."""
    if examples.known.any():
        class_levels = class_levels[np.unique(examples.truth[examples.known])]
    now = np.percentile(examples.levels, 100 - 40 / len(class_levels), axis=0)
    before = np.sort(class_levels, axis=0)[-2:].mean(axis=0)
    return np.divide(now, before, out=np.ones_like(now), where=(before > 0) & (now > 0))


def _best_turn(model: Model, spec: FeatureSpec, examples: Examples) -> Placement:
    covariance, count = class_covariance(model), len(spec.layout.channels)
    whiten = whitening(covariance)
    if examples.known.any():
        blocks, truth = examples.values[examples.known], examples.truth[examples.known]
    else:
        blocks, truth = _steady_blocks(examples.values, _block_length(spec), whiten), None

    tried = []
    for whole, fractions in _turns(spec):
        # Turning the signal back spares turning the covariance.
        order = whole.permutation(spec)
        points = blocks @ whiten[order]
        for turn in fractions:
            distances = cdist(points, turn.features(class_means(model), spec) @ whiten[order])
            classes = _assign(distances) if truth is None else truth
            own = distances[np.arange(len(classes)), classes]
            tried.append((np.mean([own[classes == k].mean() for k in set(classes)]), turn, classes))

    distance, turn, classes = min(tried, key=lambda one: one[0])
    rivals = [one[0] for one in tried if _far_apart(one[1], turn, count)]
    nearest = turn.features(class_means(model), spec)
    for index in set(classes):
        nearest[index] = blocks[classes == index].mean(axis=0)
    return Placement(turn, spec, examples, distance, min(rivals, default=np.inf), nearest)


def _turns(spec: FeatureSpec) -> list[tuple[Turn, list[Turn]]]:
    """Whole turns, each with the finer ones round it."""
    if not can_turn(spec):
        return [(Turn(), [Turn()])]
    if spec.tuning.grids:
        halves = shifts(spec, (0.5,))
        return [
            (
                w,
                [
                    replace(w, electrodes=w.electrodes + h.electrodes, rows=w.rows + h.rows)
                    for h in halves
                ],
            )
            for w in shifts(spec, (1, 2, 3, 4))
        ]
    count = len(spec.layout.channels)
    stride = -(-count // _MOST_TURNS)
    return [
        (Turn(k, flip), [Turn(k + part * stride, flip) for part in (0, 0.25, -0.25, 0.5)])
        for flip in (False, True)
        for k in sorted(
            range(-((count - 1) // 2 // stride) * stride, count // 2 + 1, stride), key=abs
        )
    ]


def _far_apart(one: Turn, other: Turn, count: int) -> bool:
    if one.grids:
        return max(abs(one.electrodes - other.electrodes), abs(one.rows - other.rows)) > 2
    apart = (one.electrodes - other.electrodes) % count
    return one.upside_down != other.upside_down or min(apart, count - apart) > max(1, count / 8)


def _assign(distances: np.ndarray) -> np.ndarray:
    """Each block's nearest class, except that every class must explain a few blocks.

    Otherwise a wrong turn could win by calling everything one gesture.
    """
    classes = distances.argmin(axis=1)
    extra = distances - distances.min(axis=1, keepdims=True)
    rows, slots = linear_sum_assignment(np.repeat(extra, _BLOCKS_FOR_EACH_CLASS, axis=1))
    classes[rows] = slots // _BLOCKS_FOR_EACH_CLASS
    return classes


def _steady_blocks(values: np.ndarray, length: int, whiten: np.ndarray) -> np.ndarray:
    """Means of short stretches, without those that are unlike both neighbours."""
    blocks = values[: len(values) // length * length].reshape(-1, length, len(whiten)).mean(axis=1)
    jumps = np.linalg.norm(np.diff(blocks @ whiten, axis=0), axis=1)
    least = np.minimum(np.r_[np.inf, jumps], np.r_[jumps, np.inf])
    return blocks[least <= np.percentile(least, _STEADY_PERCENTILE)]


def _block_length(spec: FeatureSpec) -> int:
    return max(1, round(_BLOCK_S / spec.step_s))
