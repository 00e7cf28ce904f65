"""Reaches aligned at the start of the grasp: the lead, the margin, and their pictures."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from matplotlib.figure import Figure

from emg_ros.evaluation.grasping.shaping import Shaped, Shaping
from emg_ros.evaluation.report import confusion
from emg_ros.evaluation.scores import percent
from emg_ros.labels import GRASP, REACH, REST, STEADY
from emg_ros.reporting import plots
from emg_ros.reporting.page import Pictures, Section, shown

_BEFORE_S, _AFTER_S, _EARLY_S = 0.7, 3.0, 0.5
_CURVES = {"true grasp": plots.BLUE, "rest": plots.GREEN, "best wrong grasp": plots.ORANGE}
_FIGURES = {
    "lead_ms": ("Lead t_i over the grasp phase", "{:+.0f} ms"),
    "margin": ("Margin d_p", "{:.2f}"),
    "accuracy": ("Accuracy in reach and grasp", "{:.1f} %"),
    "lead_accuracy": ("Accuracy from t_i to the grasp", "{:.1f} %"),
    "early_accuracy": ("Accuracy in the reach's first 0.5 s", "{:.1f} %"),
    "rest_recall": ("Recall of rest", "{:.1f} %"),
    "phase_agreement": ("Live phase agrees with the cuts", "{:.1f} %"),
}


class Aligned(NamedTuple):
    """One trial. Its arrays have an entry for each valid window."""

    grasp: str
    reach_s: float
    times_s: np.ndarray  # from the start of the grasp phase
    probabilities: np.ndarray  # of the true grasp, of rest, and of the best wrong grasp
    predicted: np.ndarray
    phases: np.ndarray  # by the cuts
    predicted_phases: np.ndarray
    shaped: Shaped


@dataclass(frozen=True, eq=False)
class Reaches:
    trials: dict[str, list[Aligned]]  # by strategy
    strategy: str  # the recipe's own
    step_s: float

    def figures(self) -> dict[str, Any]:
        """Fractions are in percent. A positive lead is before the grasp."""
        each = {name: self._figures(trials) for name, trials in self.trials.items() if trials}
        windows = sum(len(trial.predicted) for trial in self.trials[self.strategy])
        shaping = self._shaping.figures()
        return {"windows": windows, **each[self.strategy], **shaping, "strategies": each}

    @property
    def _shaping(self) -> Shaping:
        return Shaping([trial.shaped for trial in self.trials[self.strategy]])

    def describe(self) -> Section:
        figures, trials = self.figures(), self.trials[self.strategy]
        each = figures["strategies"]
        headline = [("Trained on rest and", *each)] + [
            (title, *(shown(of_strategy[key], form) for of_strategy in each.values()))
            for key, (title, form) in _FIGURES.items()
        ]
        moving = [(t.grasp, t.predicted[np.isin(t.phases, (REACH, GRASP))]) for t in trials]
        truth = np.concatenate([np.full(len(labels), grasp) for grasp, labels in moving])
        predicted = np.concatenate([labels for _, labels in moving])
        pictures: Pictures = {"Aligned probabilities": self._drawing}
        pictures["The hand's shape, against the time to contact"] = self._shaping.drawing
        if len(predicted):
            title = f"Confusion in reach and grasp, trained on {self.strategy}"
            pictures[title] = partial(confusion, truth, predicted)
        return Section("", figures, self._shaping.summary(), {}, pictures, headline)

    def curves(self, trials: Sequence[Aligned]) -> tuple[np.ndarray, np.ndarray]:
        """Times, and the mean of the three probabilities, wherever half the trials have them."""
        before_s = np.median([trial.reach_s for trial in trials]) + _BEFORE_S
        times_s = np.arange(-round(before_s / self.step_s), _AFTER_S / self.step_s) * self.step_s
        each = np.array(
            [
                [
                    np.interp(times_s, trial.times_s, curve, np.nan, np.nan)
                    for curve in trial.probabilities.T
                ]
                for trial in trials
            ]
        )
        enough = np.isfinite(each[:, 0]).mean(axis=0) >= 0.5
        return times_s[enough], np.nanmean(each[:, :, enough], axis=0)

    def _figures(self, trials: Sequence[Aligned]) -> dict[str, float | None]:
        lead_s, margin, _ = lead_and_margin(*self.curves(trials))
        right = np.concatenate([trial.predicted == trial.grasp for trial in trials])
        times_s = np.concatenate([trial.times_s for trial in trials])
        reaching_s = np.concatenate([trial.times_s + trial.reach_s for trial in trials])
        phases = np.concatenate([trial.phases for trial in trials])
        predicted_phases = np.concatenate([trial.predicted_phases for trial in trials])
        return {
            "lead_ms": None if lead_s is None else round(-1000 * lead_s),
            "margin": None if margin is None else round(margin, 3),
            "accuracy": percent(right[np.isin(phases, (REACH, GRASP))]),
            "lead_accuracy": percent(right[(times_s >= (lead_s or 0)) & (times_s < 0)]),
            "early_accuracy": percent(right[(reaching_s >= 0) & (reaching_s < _EARLY_S)]),
            "rest_recall": percent(predicted_phases[phases == REST] == STEADY),
            "phase_agreement": percent(
                predicted_phases == np.where(phases == REST, STEADY, phases)
            ),
        }

    def _drawing(self) -> Figure:
        drawn = {name: trials for name, trials in self.trials.items() if trials}
        figure = Figure((1.5 + 3 * max(len(drawn), 2), 3.6), layout="constrained")
        row = figure.subplots(1, len(drawn), sharey=True, squeeze=False)[0]
        for axes, (name, trials) in zip(row, drawn.items(), strict=True):
            times_s, means = self.curves(trials)
            lead_s, margin, peak = lead_and_margin(times_s, means)
            reach_s = float(np.median([trial.reach_s for trial in trials]))
            axes.axvspan(-reach_s, 0, color=plots.GREY, alpha=0.4, lw=0, label="median reach")
            for (label, colour), curve in zip(_CURVES.items(), means, strict=True):
                axes.plot(times_s, curve, color=colour, label=label)
            if lead_s is not None:
                axes.axvline(lead_s, color="black", lw=0.8, ls=":", label="t_i")
            if margin is not None:
                axes.plot([times_s[peak]] * 2, means[[0, 2], peak], "k_-", lw=0.8, label="d_p")
            axes.set(title=f"trained on {name}", xlabel="time from the grasp (s)", ylim=(0, 1))
        row[0].set_ylabel("mean probability")
        plots.shared_legend(figure, row[-1])
        return figure


def lead_and_margin(
    times_s: np.ndarray, means: np.ndarray
) -> tuple[float | None, float | None, int]:
    """t_i, d_p, and the place of the true grasp's peak. t_i is None if the curves never cross."""
    if not len(times_s):
        return None, None, 0
    true, rest, wrong = means
    peak, ahead = int(true.argmax()), true - rest
    behind, lead_s = np.flatnonzero(ahead[:peak] <= 0), None
    if len(behind) and ahead[peak] > 0:
        pair = slice(behind[-1], behind[-1] + 2)
        lead_s = float(np.interp(0, ahead[pair], times_s[pair]))
    return lead_s, float(true[peak] - wrong[peak]), peak
