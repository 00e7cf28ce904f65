"""Scoring grasp and release on whole held-out grasps, transitions included, with sweeps."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from emg_ros.decoding.examples import labels_of
from emg_ros.decoding.labellings.events import find_holds, given_outright
from emg_ros.decoding.recipe import Recipe, override
from emg_ros.errors import InputError
from emg_ros.evaluation.grasping.anticipation import Anticipation, Decoded, Sweeps, TimedGrasp
from emg_ros.evaluation.job import EvaluationJob
from emg_ros.evaluation.scores import Columns, in_time_order, labelled_windows, predict
from emg_ros.evaluation.splits import Trial, cut_trials, split, stretches
from emg_ros.labels import GRASP, RELEASE, REST, STEADY
from emg_ros.parallel import in_parallel
from emg_ros.progress import Progress, silent
from emg_ros.recordings.recording import UNKNOWN, runs
from emg_ros.reporting.page import Section
from emg_ros.settings import flatten

_SWEEPS: dict[str, tuple[Any, ...]] = {
    "mixtures.components": (1, 3, 5, 9, 15),
    "window_ms": (50.0, 125.0, 200.0, 300.0),
    "events.release_lead_s": (0.2, 0.3, 0.4, 0.5, 0.6),
    "votes.earlier": (0, 1, 2, 3, 4, 5),
}
_VARIANTS = {
    "unigram": {"mixtures.bigram": False, "votes.chain": False},
    "unigram, chain": {"mixtures.bigram": False, "votes.chain": True},
    "bigram": {"mixtures.bigram": True, "votes.chain": False},
    "bigram, chain": {"mixtures.bigram": True, "votes.chain": True},
}
_SWEPT_WINDOWS = 25_000  # longer recordings are swept on fewer folds
Changes = dict[str, Any]


def evaluate(job: EvaluationJob, progress: Progress = silent) -> tuple[Section, int]:
    trials = _trials(job, job.recipe)
    folds = job.folds(trials)
    count = max(folds) + 1
    seconds = sum(len(part) / part.layout.rate_hz for part in job.recordings)
    swept = int(np.clip(_SWEPT_WINDOWS * job.recipe.step_ms / 1000 / seconds, 1, count))

    rows = _sweep_rows(job) if job.variants else {}
    recipes = {key: override(job.recipe.as_values(), changes) for key, changes in rows.items()}
    # Recipes that differ only in their output share one model.
    groups: dict[str, list[Recipe]] = {}
    for recipe in (job.recipe, *recipes.values()):
        group = groups.setdefault(repr(replace(recipe, output_options=None)), [])
        if recipe not in group:
            group.append(recipe)
    tasks = [(job, group, folds, fold) for group in groups.values() for fold in range(swept)]
    tasks += [(job, [job.recipe], folds, fold) for fold in range(swept, count)]

    decoded: dict[str, list[Columns]] = {}
    for task, found in zip(tasks, in_parallel(_score_fold, tasks, progress), strict=True):
        for recipe, part in zip(task[1], found, strict=False):
            decoded.setdefault(repr(recipe), []).append(part)
    sweeps: Sweeps = {}
    for (name, value), recipe in recipes.items():
        if len(parts := decoded.get(repr(recipe), [])) >= swept:
            sweeps.setdefault(name, {})[value] = Decoded(*in_time_order(parts[:swept])).scores()
    whole = Decoded(*in_time_order(decoded[repr(job.recipe)]))
    if np.all(whole.truth == UNKNOWN):
        raise InputError("no window has a label, so there is nothing to score")
    return Anticipation(whole, _time_grasps(job), sweeps, swept).describe(), count


def _sweep_rows(job: EvaluationJob) -> dict[tuple[str, str], Changes]:
    """Those that apply: a given model cannot be fitted again, nor given labels made again."""
    rows = {(name, f"{v:g}"): {name: v} for name, values in _SWEEPS.items() for v in values}
    rows |= {("variant", name): changes for name, changes in _VARIANTS.items()}
    known, outright = flatten(job.recipe.as_values()), given_outright(job.recordings)
    least_ms = max(job.recipe.step_ms, 3000 / job.recordings[0].layout.rate_hz)

    def applies(name: str, value: Any) -> bool:
        if name not in known or (name == "window_ms" and value < least_ms):
            return False
        if job.model:
            return name.startswith("votes.") or value == known[name]
        return not (outright and name.startswith("events."))

    rows = {key: row for key, row in rows.items() if all(map(applies, row, row.values()))}
    names = [name for name, _ in rows]
    return {key: row for key, row in rows.items() if names.count(key[0]) > 1}


def _trials(job: EvaluationJob, recipe: Recipe) -> list[Trial]:
    """Each grasp, from midway through the steady stretch before it."""
    labelled, starts = recipe.relabel(job.recordings, job.envelope), []
    for recording in labelled:
        labels = labels_of(recording)
        moving = np.isin(labels, (GRASP, RELEASE))
        # The next grasp's label may start right after a release.
        releases = np.r_[0, np.cumsum((labels[:-1] == RELEASE) & (labels[1:] != RELEASE))]
        holds = [run for run in runs(np.where(moving, releases, -1)) if moving[run.start]]
        ends = [0, *(hold.stop for hold in holds)]
        pairs = zip(ends, holds, strict=False)
        starts.append([((e + h.start) // 2, (h.start + h.stop) // 2, GRASP) for e, h in pairs])
    if not any(starts):
        raise InputError(f"{job.recordings[0].name}: there is no grasp to score")
    return cut_trials(labelled, [cuts or [(0, 0, GRASP)] for cuts in starts])


def _score_fold(
    job: EvaluationJob, recipes: Sequence[Recipe], folds: list[int], fold: int
) -> list[Columns]:
    """Empty for a swept value that these trials are too few or too short to train."""
    kept, held_out = split(_trials(job, recipes[0]), folds, fold)
    try:
        model = job.train(kept, recipes[0])
    except InputError:
        if job.recipe in recipes:
            raise
        return []
    parts = [labelled_windows(model, *stretch) for stretch in stretches(held_out)]
    return [
        in_time_order(
            [(times_s, truth, predict(variant, windows)) for windows, times_s, truth in parts]
        )
        for variant in (replace(model, recipe=recipe) for recipe in recipes)
    ]


def _time_grasps(job: EvaluationJob) -> list[TimedGrasp]:
    """With the recordings laid end to end."""
    found, offset_s, recordings = [], 0.0, job.recordings
    if given_outright(recordings):
        recordings = [
            replace(one, labels=np.where(labels_of(one) == STEADY, REST, labels_of(one)))
            for one in job.recipe.relabel(recordings, job.envelope)
        ]
    for recording in recordings:
        holds = find_holds(recording, job.recipe.preprocessing(job.envelope))
        for (moved, closed, released, opened), onset in zip(*holds[:2], strict=True):
            samples = (
                onset,
                moved if moved < closed else None,
                closed if holds.measured else None,
                moved,
                released if released < len(recording) and holds.known[released] else None,
                opened,
            )
            times_s = offset_s + np.array(samples, dtype=float) / recording.layout.rate_hz
            found.append(TimedGrasp(*times_s.tolist()))
        offset_s += len(recording) / recording.layout.rate_hz
    return found
