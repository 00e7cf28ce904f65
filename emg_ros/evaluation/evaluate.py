"""Scoring a recipe or a model in the way that its labelling declares."""

from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from emg_ros.evaluation.ablation import DEAD, RETRAINED, ablate, find_groups
from emg_ros.evaluation.job import EvaluationJob
from emg_ros.evaluation.report import describe
from emg_ros.evaluation.strictness import STRICTNESS_TITLE, with_strictness
from emg_ros.evaluation.validation import Trainer, cross_validate, evaluate_model
from emg_ros.plugins import Registry
from emg_ros.progress import Progress, silent, stage
from emg_ros.recordings import UNKNOWN, Recording
from emg_ros.reporting.page import Section, cells
from emg_ros.text import printable

# Each gives its findings and the number of folds.
EVALUATIONS: Registry[Callable[[EvaluationJob, Progress], tuple[Section, int]]] = Registry(
    "evaluation",
    {
        "windows": "emg_ros.evaluation.evaluate:evaluate_windows",
        "grasp_release": "emg_ros.evaluation.grasping.grasp_release:evaluate",
        "reach_to_grasp": "emg_ros.evaluation.grasping.reach_to_grasp:evaluate",
    },
)
TITLE = "emg_ros evaluation"


def evaluate(
    job: EvaluationJob,
    subject: str = "",
    without: Sequence[Sequence[str]] | None = None,
    progress: Progress = silent,
) -> Section:
    """`subject` names the recipe or model. `without` has groups to ablate, or () for all."""
    score = EVALUATIONS.find(job.recipe.find_labelling().evaluation)
    groups = {} if without is None else find_groups(job.recordings[0].layout, without)
    if job.model:
        job = replace(job, envelope=job.model.spec.envelope)
    if groups:
        job = replace(job, variants=False)
    first = 1 / (1 + len(groups))
    section, folds = score(job, stage(progress, 0, first))
    if job.model:
        method = f"{subject}. This is fair only if it was trained on other trials."
    else:
        method = (
            f"{subject}, in {folds} folds of whole {'wearings' if job.by_wearing else 'trials'}."
        )
    scored = f"{section.figures['windows']} windows were scored."
    section = replace(section, summary=[method, scored, *section.summary])
    if not groups:
        return section
    return ablate(score, job, groups, section, stage(progress, first, 1 - first))


def evaluate_windows(job: EvaluationJob, progress: Progress) -> tuple[Section, int]:
    """Each window against its own label or targets."""
    recordings = job.recipe.relabel(job.recordings, job.envelope)
    trainer: Trainer = job.train
    if _learned(recordings) == _learned(job.recordings):
        # A labelling that only leaves out or moves labels must not choose what it is scored on.
        recordings, trainer = list(job.recordings), job.relabel_and_train
    if job.model:
        outcome, folds = evaluate_model(job.model, recordings, progress), 1
    else:
        outcome, folds = cross_validate(
            trainer, recordings, job.most_folds, progress, job.splitter, job.recipe.regresses
        )
    section = describe(outcome)
    return with_strictness(section, job) if job.variants else section, folds


def _learned(recordings: Sequence[Recording]) -> set[str]:
    labels = (np.unique(r.labels) for r in recordings if r.labels is not None)
    return set(recordings[0].targets).union(*labels) - {UNKNOWN}


def as_text(section: Section) -> str:
    """The method, the main figures, and any strictness curve or ablation."""
    lines = [f"{section.title}: {section.summary[0]}", *_aligned(section.headline)]
    lines += section.summary[2:]
    for title in filter(section.tables.__contains__, (STRICTNESS_TITLE, RETRAINED, DEAD)):
        lines += [f"{title}:", *_aligned(cells(section.tables[title]))]
    return "\n".join(map(printable, lines))


def _aligned(rows: Sequence[Sequence[str]]) -> list[str]:
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return ["  " + "  ".join(map(str.ljust, row, widths)).rstrip() for row in rows]
