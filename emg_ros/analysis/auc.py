"""AUC diagrams: which kinds of wave train are commoner in one group than in another."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.stats import mannwhitneyu

from emg_ros.analysis.signals import shared_channels
from emg_ros.analysis.tremor import Tremor, WaveTrains
from emg_ros.errors import InputError

PARAMETERS = WaveTrains._fields[1:]
_RESOLUTION, _ROUNDS, _FOLDS = 20, 2, 5
INTERVALS = _RESOLUTION * (_RESOLUTION + 1) // 2
ALPHA = 1 - 0.95 ** (1 / INTERVALS)  # Šidák's correction, for the intervals of one diagram


class Diagram(NamedTuple):
    edges: np.ndarray  # the bounds of the parameter's intervals
    auc: np.ndarray  # [i, j] is the AUC of trains from edges[i] to edges[j + 1]; NaN if j < i
    best: tuple[float, float]  # the interval that was kept


@dataclass(frozen=True, eq=False)
class GroupDifference:
    """An AUC of 1 says that each recording of the first group has more such trains a second."""

    diagrams: dict[str, Diagram]  # for each parameter, within the others' best intervals
    auc: float  # the AUC in the best intervals, which were chosen on the same recordings
    p_value: float  # the p-value of the Mann-Whitney test in those intervals
    held_out_auc: float  # the AUC of recordings left out of the search; 0.5 is chance


class _Person(NamedTuple):
    bins: np.ndarray  # parameters by trains
    known_s: float


def compare_tremor(first: Sequence[Tremor], second: Sequence[Tremor]) -> dict[str, GroupDifference]:
    """Find the kind of wave train whose rate best parts two groups of recordings.

    An AUC diagram shows, for each interval of one parameter, how well the rate of such trains
    separates the groups. The search for the best intervals separates even equal groups, so trust
    `held_out_auc`, which comes from recordings that the search has not seen.

    Args:
        first: Two or more results of `measure_tremor`, one for each person.
        second: The same for the other group.

    Returns:
        For each channel name that all share: `auc` and `held_out_auc`, from 0 to 1 with 0.5 as
        chance; `p_value`; and `diagrams`, with AUCs of 20 lower by 20 upper bounds of a parameter.

    Raises:
        InputError: If a group has under two results, or no channel name is shared by all.
    """
    if min(len(first), len(second)) < 2:
        raise InputError("AUC diagrams need two or more recordings in each group")
    everyone, in_first = [*first, *second], np.arange(len(first) + len(second)) < len(first)
    names = shared_channels([tremor.channels for tremor in everyone])
    if not names:
        raise InputError("AUC diagrams need a channel name that all recordings share")
    return {name: _compare(everyone, in_first, name) for name in names}


def _compare(everyone: list[Tremor], in_first: np.ndarray, channel: str) -> GroupDifference:
    values = [np.array(trains.trains[trains.channels.index(channel)][1:]) for trains in everyone]
    pooled = np.hstack(values)
    lows, highs = np.percentile(pooled, (0, 100), axis=1) if pooled.size else np.ones((2, 4))
    edges = np.geomspace(np.maximum(lows, 1e-9), highs * (1 + 1e-6), _RESOLUTION + 1).T
    people = [
        _Person(
            np.array([np.digitize(row, e[1:-1]) for row, e in zip(trains, edges, strict=True)]),
            tremor.known_s[tremor.channels.index(channel)],
        )
        for trains, tremor in zip(values, everyone, strict=True)
    ]
    box = _search(people, in_first)
    diagrams = {}
    for parameter, (name, (low, high)) in enumerate(zip(PARAMETERS, box, strict=True)):
        auc = _auc(_rates(people, box, parameter), in_first)
        auc[np.tril_indices(_RESOLUTION, -1)] = np.nan
        diagrams[name] = Diagram(edges[parameter], auc, tuple(edges[parameter, [low, high + 1]]))
    rates = _rates_in(people, box)
    p_value = float(mannwhitneyu(rates[in_first], rates[~in_first]).pvalue)
    return GroupDifference(
        diagrams, float(_auc(rates, in_first)), p_value, _held_out(people, in_first)
    )


def _held_out(people: list[_Person], in_first: np.ndarray) -> float:
    sizes = in_first.sum(), (~in_first).sum()
    folds, scores = min(_FOLDS, *sizes), []
    fold_of = np.concatenate([np.arange(size) % folds for size in sizes])
    for held in fold_of == np.arange(folds)[:, None]:
        kept = [person for person, out in zip(people, held, strict=True) if not out]
        rates = _rates_in(people, _search(kept, in_first[~held]))
        way = np.sign(_auc(rates[~held], in_first[~held]) - 0.5)
        scores.append(0.5 + way * (_auc(rates[held], in_first[held]) - 0.5))
    return float(np.mean(scores))


def _search(people: list[_Person], in_first: np.ndarray) -> np.ndarray:
    """Narrow each parameter in turn. Gives each one's first and last bin."""
    box = np.array([[0, _RESOLUTION - 1]] * len(PARAMETERS))
    for parameter in [*range(len(PARAMETERS))] * _ROUNDS:
        rates = _rates(people, box, parameter)
        # Small groups part perfectly in many intervals; the widest gap between them decides.
        roots = np.sqrt(rates)
        gaps = np.abs(roots[in_first].mean(axis=0) - roots[~in_first].mean(axis=0))
        scores = np.abs(_auc(rates, in_first) - 0.5) + 1e-6 * gaps
        scores[np.tril_indices(_RESOLUTION, -1)] = -1
        box[parameter] = np.unravel_index(scores.argmax(), scores.shape)
    return box


def _rates(people: list[_Person], box: np.ndarray, parameter: int) -> np.ndarray:
    """Trains a second: people by first bin by last bin of one parameter, within the others'."""
    rates = []
    for bins, known_s in people:
        inside = (bins >= box[:, :1]) & (bins <= box[:, 1:])
        inside[parameter] = True
        counts = np.bincount(bins[parameter, inside.all(axis=0)], minlength=_RESOLUTION)
        sums = np.cumsum(counts)
        rates.append(np.maximum(sums - (sums - counts)[:, None], 0) / known_s)
    return np.array(rates)


def _rates_in(people: list[_Person], box: np.ndarray) -> np.ndarray:
    return _rates(people, box, 0)[:, box[0, 0], box[0, 1]]


def _auc(rates: np.ndarray, in_first: np.ndarray) -> np.ndarray:
    return 0.5 + np.sign(rates[in_first][:, None] - rates[~in_first]).mean(axis=(0, 1)) / 2
