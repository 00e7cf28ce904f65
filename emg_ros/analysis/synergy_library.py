"""Synergies across people and tasks: matching, clustering and merging.

After Saito and others, Sensors 21:6186 (2021). Weights are muscles by synergies.
"""

import itertools
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.cluster import hierarchy
from scipy.optimize import linear_sum_assignment, nnls

from emg_ros.analysis.signals import shared_channels
from emg_ros.analysis.synergies import Synergies
from emg_ros.errors import InputError

SIMILAR, _LEAST_PART = 0.75, 0.2
_MOST_PARTS = 6
_REFERENCE_SETS, _MOST_CLUSTERS, _SHUFFLES = 20, 40, 100


class Explanation(NamedTuple):
    """How a library accounts for one synergy."""

    parts: tuple[int, ...]  # the library's synergies: one if matched, more if merged, or none
    similarity: float  # the scalar product with those, or else with the nearest one


class Account(NamedTuple):
    explanations: list[Explanation]  # one for each synergy of the task
    chance: float  # fraction that is explained as well with the muscles shuffled


@dataclass(frozen=True, eq=False)
class SynergyLibrary:
    channels: tuple[str, ...]  # the names of the channels that all recordings have
    weights: np.ndarray  # channels by clusters: the clusters' centroids
    clusters: list[np.ndarray]  # for each person, the cluster of each synergy
    similarity: np.ndarray  # people by people: the mean scalar product of matched synergies
    tasks: dict[str, Account]  # the library's account of each task's own centroids


def compare_synergies(people: Sequence[Synergies]) -> SynergyLibrary:
    """Match and cluster the synergies of several recordings, over the channel names they share.

    Clusters come from Ward's method and the gap statistic. A task's synergy matches an overall one
    at a scalar product of 0.75, or merges several that each contribute 0.2. Many synergies explain
    much by chance, so the same count is given for shuffled muscles.

    The command's JSON has `clusters`, `weights`, `members`, `similarity` and `merging`.

    Args:
        people: Two or more results of `find_synergies`.

    Returns:
        `weights`, shared channels by clusters; `clusters`, each person's cluster numbers from 0;
        `similarity`, people by people, from 0 to 1; and how the clusters explain the `tasks`.

    Raises:
        InputError: If there are under two results, or they share under two channel names.
    """
    if len(people) < 2:
        raise InputError("comparing synergies needs two or more recordings")
    channels = shared_channels([person.channels for person in people])
    if len(channels) < 2:
        raise InputError("comparing synergies needs two or more channel names that all share")

    def shared(person: Synergies) -> np.ndarray:
        return _unit(person.weights[[person.channels.index(name) for name in channels]])

    sets = [shared(person) for person in people]
    centroids, clusters = cluster(sets)
    similarity = [[match(first, other)[2].mean() for other in sets] for first in sets]
    tasks = {}
    for task in dict.fromkeys(task for person in people for task in person.tasks):
        of_task = [shared(person.tasks[task]) for person in people if task in person.tasks]
        tasks[task] = account(cluster(of_task)[0], centroids)
    return SynergyLibrary(channels, centroids, clusters, np.array(similarity), tasks)


def match(first: np.ndarray, other: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The pairing with the highest total scalar product: both sides' places, and the products."""
    products = _unit(first).T @ _unit(other)
    firsts, seconds = linear_sum_assignment(products, maximize=True)
    return firsts, seconds, products[firsts, seconds]


def cluster(sets: Sequence[np.ndarray]) -> tuple[np.ndarray, list[np.ndarray]]:
    """Ward's clusters, as many as the gap statistic says: centroids, and each set's members."""
    points, sizes = np.hstack(sets).T, [weights.shape[1] for weights in sets]
    members = np.arange(len(points))
    if len(sets) > 1:
        tree = hierarchy.ward(points)
        members = hierarchy.cut_tree(tree, _cluster_count(points, max(sizes)))[:, 0]
    centroids = [points[members == k].mean(axis=0) for k in range(members.max() + 1)]
    return _unit(np.array(centroids).T), np.split(members, np.cumsum(sizes)[:-1])


def account(weights: np.ndarray, library: np.ndarray) -> Account:
    """A large library explains much by chance, so the same is tried on shuffled muscles."""
    random = np.random.default_rng(0)
    targets = itertools.islice(itertools.cycle(weights.T), _SHUFFLES)
    by_chance = [bool(explain(random.permutation(synergy), library).parts) for synergy in targets]
    return Account([explain(synergy, library) for synergy in weights.T], float(np.mean(by_chance)))


def explain(synergy: np.ndarray, library: np.ndarray) -> Explanation:
    """The closest single member, or sum of members that each contribute at least 0.2."""
    products = synergy @ library
    best = Explanation((int(products.argmax()),), float(products.max()))
    parts = nnls(library, synergy, maxiter=1000)[0]
    useful = sorted(i for i in np.argsort(-parts)[:_MOST_PARTS].tolist() if parts[i] > 0)
    for size in range(2, len(useful) + 1):
        for chosen in itertools.combinations(useful, size):
            sizes = nnls(library[:, chosen], synergy, maxiter=1000)[0]
            similarity = float(synergy @ _unit(library[:, chosen] @ sizes))
            if sizes.min() >= _LEAST_PART and similarity > best.similarity:
                best = Explanation(chosen, similarity)
    return best if best.similarity >= SIMILAR else Explanation((), float(products.max()))


def _cluster_count(points: np.ndarray, fewest: int) -> int:
    """Tibshirani's rule. One person's synergies are distinct, so there are at least as many."""

    def log_scatters(cloud: np.ndarray) -> np.ndarray:
        """Within 1, 2, ... clusters: each of Ward's merges adds half its squared height."""
        return np.log(np.cumsum(hierarchy.ward(cloud)[:, 2] ** 2 / 2)[::-1] + 1e-12)

    shape = (_REFERENCE_SETS, *points.shape)
    uniform = np.random.default_rng(0).uniform(points.min(axis=0), points.max(axis=0), shape)
    references = np.array([log_scatters(cloud) for cloud in uniform])
    gaps = references.mean(axis=0) - log_scatters(points)
    errors = references.std(axis=0) * np.sqrt(1 + 1 / _REFERENCE_SETS)
    counts = range(fewest, min(len(gaps), _MOST_CLUSTERS))
    return next(
        (k for k in counts if gaps[k - 1] >= gaps[k] - errors[k]), max(counts, default=fewest)
    )


def _unit(weights: np.ndarray) -> np.ndarray:
    lengths = np.linalg.norm(weights, axis=0)
    return weights / np.where(lengths, lengths, 1)
