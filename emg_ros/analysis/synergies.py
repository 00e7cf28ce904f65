"""Muscle synergies: the few fixed patterns whose mixtures make up the envelopes."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace

import numpy as np

from emg_ros.analysis.signals import prepare
from emg_ros.dsp.factorisation import Factors, mcr_als, nmf, variance_accounted_for
from emg_ros.errors import InputError, unknown
from emg_ros.progress import Progress, silent, stage
from emg_ros.recordings import REST, UNKNOWN, Recording

METHODS: dict[str, Callable[[np.ndarray, int], Factors]] = {"nmf": nmf, "mcr-als": mcr_als}
ENOUGH_VAF, _SMALL_GAIN = 0.9, 0.05
_WINDOW_S, _FRAME_S = 0.05, 0.02  # a longer window blurs the bursts of a stride into each other
_FEWEST_IN_WINDOW = 20  # samples of raw EMG
_LEAST_DEVIATION = 0.7  # of the mean; a steady channel, as of noise alone, must not dominate
_FEWEST_FRAMES = 20
_MOST_TASKS, _HIGHEST_RANK = 32, 32


@dataclass(frozen=True, eq=False)
class Synergies:
    channels: tuple[str, ...]  # the channels' names
    weights: np.ndarray  # muscles by synergies, each of length 1, for muscles scaled to their peaks
    activations: np.ndarray  # synergies by frames
    times_s: np.ndarray  # the time of each frame; frames in gaps are left out
    vaf_by_rank: dict[int, float]  # variance accounted for, from 0 to 1, at the ranks tried
    tasks: dict[str, "Synergies"] = field(default_factory=dict)  # each label's own synergies

    @property
    def rank(self) -> int:
        return self.weights.shape[1]

    @property
    def vaf(self) -> float:
        return self.vaf_by_rank[self.rank]


def find_synergies(
    recording: Recording,
    rank: int | None = None,
    method: str = "nmf",
    *,
    progress: Progress = silent,
) -> Synergies:
    """Factorise the envelopes into muscle synergies, overall and for each labelled task.

    Envelopes (RMS over 50 ms, and at least 20 samples) are scaled to equal variance. The variance
    accounted for (VAF) is the squared uncentred correlation, as in Saito et al. (2021). Smoother
    envelopes need fewer synergies, so compare ranks only within one method.

    `nmf` takes the best of 20 seeded random starts, and suits synergies of a few muscles each.
    `mcr-als` alternates least squares from the purest frames (Ma et al., 2021), and suits synergies
    that share their muscles.

    The command's JSON has `rank`, `vaf`, `vaf_by_rank`, `channels`, `weights` (synergies by
    channels), `tasks` and `merging`.

    Args:
        recording: At least 1 s of two or more channels, raw or envelopes.
        rank: How many synergies. Without it, the fewest whose variance accounted for is over 0.9,
            and to which one more adds at most 0.05.
        method: "nmf" or "mcr-als".
        progress: Called with the fraction done, from 0 to 1.

    Returns:
        `weights`, channels by synergies with columns of length 1; `activations`, synergies by
        `times_s`; `rank`; `vaf` and `vaf_by_rank`, from 0 to 1; and the same in `tasks`, by label.

    Raises:
        InputError: If the recording is too short or has under two usable channels, the rank is out
            of range, or the method is unknown.
    """
    if method not in METHODS:
        raise unknown("method", method, METHODS)
    signals = prepare(recording, "synergies", fewest_channels=2)
    if rank is not None and not 1 <= rank <= len(signals.channels):
        most = f"{len(signals.channels)}, the number of usable channels"
        raise InputError(f"{recording.name}: the rank must be from 1 to {most}, not {rank}")
    places = np.arange(0, len(recording), signals.width(_FRAME_S))
    window_s = max(_WINDOW_S, 0 if signals.envelope else _FEWEST_IN_WINDOW / signals.rate_hz)
    envelopes = signals.amplitude(window_s)[:, places]
    whole = np.isfinite(envelopes).all(axis=0)
    if whole.sum() < _FEWEST_FRAMES:
        raise InputError(
            f"{recording.name}: synergies needs more time in which no channel has a gap"
        )
    envelopes, places = envelopes[:, whole], places[whole]
    peaks = envelopes.max(axis=1, keepdims=True)
    envelopes /= np.where(peaks, peaks, 1)
    # Equal variance gives each muscle the same say. All tasks share the scale, so as to compare.
    deviations = np.maximum(envelopes.std(axis=1), _LEAST_DEVIATION * envelopes.mean(axis=1))
    deviations = np.maximum(deviations, 1e-6)[:, None]

    labels = np.full(len(places), UNKNOWN) if recording.labels is None else recording.labels[places]
    names, counts = np.unique(labels[~np.isin(labels, (REST, UNKNOWN))], return_counts=True)
    tasks = names[counts >= _FEWEST_FRAMES].tolist()
    tasks = tasks if 2 <= len(tasks) <= _MOST_TASKS else []

    def fit(frames: np.ndarray | slice, rank: int | None, done: int) -> Synergies:
        part = stage(progress, done / (1 + len(tasks)), 1 / (1 + len(tasks)))
        factors, vafs = _factorise(envelopes[:, frames] / deviations, METHODS[method], rank, part)
        weights = factors.weights * deviations
        lengths = np.linalg.norm(weights, axis=0)
        weights, drive = weights / np.where(lengths, lengths, 1), factors.activations.T * lengths
        return Synergies(signals.channels, weights, drive.T, places[frames] / signals.rate_hz, vafs)

    overall = fit(slice(None), rank, 0)
    by_task = {task: fit(labels == task, None, done) for done, task in enumerate(tasks, start=1)}
    return replace(overall, tasks=by_task)


def _factorise(
    envelopes: np.ndarray,
    method: Callable[[np.ndarray, int], Factors],
    rank: int | None,
    progress: Progress,
) -> tuple[Factors, dict[int, float]]:
    fits, vafs = {}, {}
    ranks = [rank] if rank else range(1, min(len(envelopes), _HIGHEST_RANK) + 1)
    for tried in ranks:
        fits[tried] = method(envelopes, tried)
        vafs[tried] = variance_accounted_for(envelopes, fits[tried])
        progress(tried / ranks[-1])
        before = vafs.get(tried - 1, 0)
        if before > ENOUGH_VAF and vafs[tried] - before <= _SMALL_GAIN:
            return fits[tried - 1], vafs
    return fits[ranks[-1]], vafs
