"""Which cluster is which gesture, under each hypothesis of how the electrodes now sit.

One hypothesis is that nothing has changed. Each other one is a turn of the band and a size of
change, partly common to all gestures. A gesture is at most one cluster, and need not have been
made; a cluster is at most one gesture, and need not be any.
"""

from collections.abc import Callable, Generator
from typing import NamedTuple

import numpy as np

from emg_ros.decoding.features.ring import Turn
from emg_ros.decoding.prototypes.clusters import Clusters
from emg_ros.decoding.prototypes.prototypes import Prototypes, likelihood_ratio, squared_distances

_CHANGES = np.array([1.0, 3.0, 7.0])  # squared distances that a gesture has moved
_CHANGED_PRIOR = 0.02
_ANY_TURN_PRIOR, _USUAL_TURN = 0.5, 0.4  # a share, and electrodes
_GESTURE_ODDS = 0.2  # for each repeat of a cluster
_FADING = 0.9  # for each distinct movement that was repeated since
_CLUSTER_SPREAD = 0.5  # of a single hold; half of it averages out
_OWN_TO_COMMON = 0.5  # a gesture's own change, beside the common one
_FINALISTS, _OFFSET_ROUNDS, _MESSAGE_ROUNDS = 5, 2, 3
_TURNS_AT_ONCE = 16
_Pairing = Callable[[np.ndarray, np.ndarray], tuple[np.ndarray, np.ndarray]]


class Match(NamedTuple):
    """The first axis is the likeliest hypotheses of change, best first."""

    unchanged: float  # the probability of no change
    claimed: np.ndarray  # for each cluster, the probability of being a trained gesture
    beliefs: np.ndarray
    turns: np.ndarray  # indices of the prototypes' turns
    pairs: np.ndarray  # by gestures by clusters: the probability that they are the same
    means: np.ndarray  # by gestures by features: as foretold by the other gestures
    spreads: np.ndarray  # by gestures: how far off that may be


def match(prototypes: Prototypes, clusters: Clusters) -> Generator[None, None, Match]:
    """Always starts from the calibration. It yields after each short slice of work."""
    pair = _pairing(prototypes, clusters)
    priors = np.log(_CHANGED_PRIOR / len(_CHANGES) * _turn_priors(prototypes.turns))[:, None]
    found = []
    for start in range(0, len(priors), _TURNS_AT_ONCE):
        yield
        turned = prototypes.gestures[start : start + _TURNS_AT_ONCE, None]
        found.append(pair(squared_distances(turned, clusters.means), _CHANGES[:, None, None]))
    pairs, evidence = map(np.concatenate, zip(*found, strict=True))
    best = np.argsort(-(evidence + priors), axis=None, kind="stable")[:_FINALISTS]
    turns, sizes = np.unravel_index(best, evidence.shape)
    pairs, turned = pairs[turns, sizes], prototypes.gestures[turns]

    for _ in range(_OFFSET_ROUNDS):
        yield
        # Each gesture's offset comes from the others, so that no cluster vouches for itself.
        seen = pairs.sum(axis=2, keepdims=True)
        residuals = pairs @ clusters.means - seen * turned
        weight = seen.sum(axis=1, keepdims=True) - seen + _OWN_TO_COMMON
        means = turned + (residuals.sum(axis=1, keepdims=True) - residuals) / weight
        left = _OWN_TO_COMMON * (1 + 1 / weight) / (_OWN_TO_COMMON + 1)
        spreads = _CHANGES[sizes, None, None] * left
        pairs, evidence = pair(squared_distances(means, clusters.means), spreads)

    yield
    distances = squared_distances(prototypes.gestures[0], clusters.means)
    as_calibrated, unchanged = pair(distances, np.zeros(1))
    scores = np.append(evidence + priors[turns, 0], unchanged + np.log1p(-_CHANGED_PRIOR))
    beliefs = np.exp(scores - np.logaddexp.reduce(scores))
    claimed = beliefs[:-1] @ pairs.sum(axis=1) + beliefs[-1] * as_calibrated.sum(axis=0)
    order = np.argsort(-scores[:-1], kind="stable")
    ranked = (array[order] for array in (beliefs, turns, pairs, means, spreads[..., 0]))
    return Match(float(beliefs[-1]), claimed, *ranked)


def claimed_as_calibrated(prototypes: Prototypes, clusters: Clusters) -> np.ndarray:
    """Each cluster's probability of being a trained gesture, if nothing has changed."""
    distances = squared_distances(prototypes.gestures[0], clusters.means)
    return _pairing(prototypes, clusters)(distances, np.zeros(1))[0].sum(axis=0)


def _pairing(prototypes: Prototypes, clusters: Clusters) -> _Pairing:
    repeated = clusters.repeats >= 2
    odds = _GESTURE_ODDS * clusters.repeats * _FADING ** (repeated.sum() - repeated.cumsum())
    own_spreads = _CLUSTER_SPREAD * (1 + 1 / clusters.repeats) / 2

    def pair(distances: np.ndarray, spreads: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        ratios = likelihood_ratio(distances, spreads + own_spreads, prototypes.separation)
        return _pair(odds * ratios)

    return pair


def _turn_priors(turns: list[Turn]) -> np.ndarray:
    """A band is mostly put back about where it was."""
    near = np.exp([-np.inf if t.upside_down else -t.size / _USUAL_TURN for t in turns])
    return (1 - _ANY_TURN_PRIOR) * near / near.sum() + _ANY_TURN_PRIOR / len(turns)


def _pair(odds: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Each pair's probability, and the log evidence, over all one-to-one partial matchings.

    By belief propagation (Williams and Lau, doi:10.1109/TAES.2014.120568). The last two axes are
    gestures and clusters.
    """
    free = np.ones_like(odds)
    for _ in range(_MESSAGE_ROUNDS):
        claims = odds / (1 + _of_the_others(odds * free, axis=-1))
        free = 1 / (1 + _of_the_others(claims, axis=-2))
    totals = 1 + (odds * free).sum(axis=-1)
    evidence = np.log(totals).sum(axis=-1) + np.log1p(claims.sum(axis=-2)).sum(axis=-1)
    return odds * free / totals[..., None], evidence - np.log1p(claims * free).sum(axis=(-2, -1))


def _of_the_others(values: np.ndarray, axis: int) -> np.ndarray:
    return np.maximum(values.sum(axis=axis, keepdims=True) - values, 0)
