"""Scoring the type of grasp on held-out trials, aligned where the grasp phase starts."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from emg_ros.decoding.labellings.phases import STRATEGIES, Movement, find_movements, label_phases
from emg_ros.decoding.model import Model, decode
from emg_ros.errors import InputError
from emg_ros.evaluation.grasping.alignment import Aligned, Reaches
from emg_ros.evaluation.grasping.shaping import OBJECTS, Shaped, shapes
from emg_ros.evaluation.job import EvaluationJob
from emg_ros.evaluation.splits import Trial, cut_trials, split
from emg_ros.labels import GRASP, REACH
from emg_ros.parallel import in_parallel
from emg_ros.progress import Progress, silent
from emg_ros.recordings.closure import closure_of, find_grasps
from emg_ros.recordings.recording import REST, Recording
from emg_ros.reporting.page import Section

_REST_BEFORE_S = 0.7


def evaluate(job: EvaluationJob, progress: Progress = silent) -> tuple[Section, int]:
    options = job.recipe.labelling_options
    chosen = options.strategy
    found = find_movements(options, job.recordings, job.recipe.preprocessing(job.envelope))
    strategies = list(STRATEGIES) if job.variants and not job.model else [chosen]
    folds = job.folds(_trials(job, found, chosen))
    count = max(folds) + 1
    tasks = [(job, found, name, folds, fold) for name in strategies for fold in range(count)]
    trials: dict[str, list[Aligned]] = {name: [] for name in strategies}
    for task, part in zip(tasks, in_parallel(_score_fold, tasks, progress), strict=True):
        trials[task[2]] += part
    if not trials[chosen]:
        raise InputError("no trial has a valid decision, so there is nothing to score")
    return Reaches(trials, chosen, job.recipe.step_ms / 1000).describe(), count


def _trials(job: EvaluationJob, found: Sequence[Sequence[Movement]], strategy: str) -> list[Trial]:
    """One for each movement, with some of the rest before it."""
    labelled, starts = [], []
    for recording, movements in zip(job.recordings, found, strict=True):
        labelled.append(label_phases(recording, movements, strategy, job.recipe.window_ms))
        starts.append(
            [(_start(job, labelled[-1], m), m.rows(REACH).start, m.grasp) for m in movements]
        )
    return cut_trials(labelled, starts)


def _start(job: EvaluationJob, labelled: Recording, movement: Movement) -> int:
    assert labelled.labels is not None
    most = round((_REST_BEFORE_S + job.recipe.window_ms / 1000) * labelled.layout.rate_hz)
    before = labelled.labels[: movement.span.start][::-1][:most]
    return movement.span.start - int(np.r_[before == REST, False].argmin())


def _score_fold(
    job: EvaluationJob,
    found: Sequence[Sequence[Movement]],
    strategy: str,
    folds: list[int],
    fold: int,
) -> list[Aligned]:
    trials, movements = _trials(job, found, strategy), [item for items in found for item in items]
    model = job.train(split(trials, folds, fold)[0])
    held_out = (row[:2] for row in zip(trials, movements, folds, strict=True) if row[2] == fold)
    return [item for pair in held_out if (item := _align(job, model, *pair))]


def _align(job: EvaluationJob, model: Model, trial: Trial, movement: Movement) -> Aligned | None:
    """Each trial is a stream of its own, since the one before may not run into it."""
    first, rate_hz = _start(job, trial.recording, movement), trial.recording.layout.rate_hz
    part = trial.recording[first : min(movement.span.stop, trial.rows.stop)]
    decisions = [d for d in decode(model, replace(part, labels=None), raw=True) if d.valid]
    if not decisions:
        return None
    samples, zero = first + np.array([d.sample for d in decisions]), movement.rows(GRASP).start
    probabilities = np.array([list(d.probabilities.values()) for d in decisions])
    names = np.array(model.classes)
    true, rest = (probabilities[:, names == name].sum(axis=1) for name in (movement.grasp, REST))
    wrong = probabilities[:, ~np.isin(names, (movement.grasp, REST))].max(axis=1, initial=0)
    phases = np.full(len(samples), REST, dtype="U6")
    for phase, rows in movement.phases:
        phases[(rows.start <= samples) & (samples < rows.stop)] = phase
    return Aligned(
        grasp=movement.grasp,
        reach_s=(zero - movement.rows(REACH).start) / rate_hz,
        times_s=(samples - zero) / rate_hz,
        probabilities=np.c_[true, rest, wrong],
        predicted=np.array([d.label for d in decisions]),
        phases=phases,
        predicted_phases=np.array([d.phase for d in decisions]),
        shaped=_shape(model, part, movement.grasp, zero - first),
    )


def _shape(model: Model, part: Recording, grasp: str, cut: int) -> Shaped:
    closure = closure_of(part)
    contacts = [] if closure is None else [one.closed for one in find_grasps(closure)]
    decisions, step_s = decode(model, replace(part, labels=None)), model.spec.step_s
    others = [name for name in model.classes if name not in (REST, grasp)]
    beside = np.random.default_rng(len(part)).permutation(others)[: OBJECTS - 1].tolist()
    samples = np.array([decision.sample for decision in decisions]) - [*contacts, cut][0]
    chosen = [shapes(decisions, step_s, suited) for suited in ([], [grasp, *beside])]
    return Shaped(grasp, samples / model.rate_hz, chosen[0], chosen[1], bool(contacts))
