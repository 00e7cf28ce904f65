"""A paper's own figures for this user, beside those that it published."""

from dataclasses import dataclass
from typing import Any

from emg_ros.decoding.recipe import Recipe
from emg_ros.evaluation.evaluate import evaluate
from emg_ros.evaluation.job import EvaluationJob
from emg_ros.progress import Progress
from emg_ros.recordings import Recording
from emg_ros.reporting.page import shown

_FOLDS = 3
_PERCENT, _MS = "{:.0f} %", "{:+.0f} ms"
_UNLIKE = "The paper had other people, sensors and objects, so expect only the same order."
_AS_CUED = (
    "No pose was recorded, so the angles are those of the cues. That cannot show how well the "
    "object's own turn is followed."
)
# Each figure's title, its dotted key, its form, and the paper's value if it has one.
_PAPERS: dict[str, tuple[str, list[tuple[str, str, str, float | None]]]] = {
    "grasp-release": (
        "Siu et al., 2016",
        [
            ("Accuracy, of all windows", "accuracy", _PERCENT, 76),
            ("Recall of steady", "recall.steady", _PERCENT, 86),
            ("Recall of grasp", "recall.grasp", _PERCENT, 73),
            ("Recall of release", "recall.release", _PERCENT, 48),
            ("Lead over EMG onset", "grasp_lead_ms.emg_onset", _MS, None),
            ("Lead over hand closed", "grasp_lead_ms.hand_closed", _MS, None),
            ("False grasps in a minute of rest", "false_grasps_per_min", "{:.1f}", None),
        ],
    ),
    "reach-to-grasp": (
        "Han et al., 2022",
        [
            ("Lead t_i over the grasp phase", "lead_ms", _MS, 743),
            ("Margin d_p", "margin", "{:.2f}", 0.49),
            ("Accuracy from t_i to the grasp", "lead_accuracy", _PERCENT, 85),
        ],
    ),
    "in-hand": (
        "Dwivedi et al., 2019",
        [
            ("Variance explained", "variance_explained", _PERCENT, 83.61),
            ("Correlation", "correlation", "{:.2f}", None),
        ],
    ),
}


@dataclass(frozen=True)
class Comparison:
    rows: list[tuple[str, str, str]]  # the first has the titles
    notes: list[str]


def compare(
    kind: str, recipe: Recipe, recording: Recording, progress: Progress, *, posed: bool, **how: bool
) -> Comparison:
    """Scored on held-out trials. `posed` says that any angles were measured."""
    job = EvaluationJob(
        recipe, [recording], None, how["ring"], how["envelope"], _FOLDS, False, False
    )
    section, (paper, figures) = evaluate(job, progress=progress), _PAPERS[kind]
    rows = [
        (title, shown(_find(section.figures, key), form), shown(theirs, form))
        for title, key, form, theirs in figures
    ]
    notes = section.summary[2:] + ([_AS_CUED] if kind == "in-hand" and not posed else [])
    return Comparison([("Held-out trials", "You", paper), *rows], [*notes, _UNLIKE])


def _find(figures: Any, key: str) -> Any:
    for part in key.split("."):
        figures = figures[part]
    return figures
