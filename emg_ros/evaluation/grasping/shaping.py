"""Whether the hand has the right shape as it nears the object, with and without goals."""

import itertools
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from matplotlib.figure import Figure

from emg_ros.control.assistance.grasp_choice import GraspChoice
from emg_ros.decision import Decision
from emg_ros.evaluation.scores import percent
from emg_ros.reporting import plots

OBJECTS = 3  # on the table, all equally likely; one of them takes the true grasp
_SHOWN_MS = (600, 400, 200, 0)
_DRAWN_S = np.linspace(-1.5, 1.0, 51)
_WAYS = {"without_goals": plots.BLUE, "with_goals": plots.ORANGE}
FROM_EMG = (
    "Contact was not recorded, so a cut in the EMG stands in for it. That cannot show how long "
    "before the touch the grasp is known."
)


class Shaped(NamedTuple):
    """One trial, as the live decoder and shared control would shape the hand."""

    grasp: str
    times_s: np.ndarray  # of each decision, from the contact
    without_goals: np.ndarray  # the grasp last chosen; empty before the first
    with_goals: np.ndarray
    measured: bool  # the contact is the true one


def shapes(decisions: Sequence[Decision], step_s: float, suited: Sequence[str]) -> np.ndarray:
    choose, objects = GraspChoice(), [((name,), 1 / len(suited)) for name in suited]
    chosen = [""]
    for decision in decisions:
        chosen.append(choose(decision, step_s, objects, 1.0) or chosen[-1])
    return np.array(chosen[1:])


@dataclass(frozen=True)
class Shaping:
    trials: Sequence[Shaped]

    def figures(self) -> dict[str, Any]:
        """The percentage of trials with the right shape, by the milliseconds before contact."""
        right = {way: {str(ms): self._right(way, -ms / 1000) for ms in _SHOWN_MS} for way in _WAYS}
        taken = [_taken(trial.without_goals[trial.times_s <= 0]) for trial in self.trials]
        returns = np.array([len(set(own)) < len(own) for own in taken])
        return {"right_shape": right, "shape_flips": percent(returns)}

    def summary(self) -> list[str]:
        times = ", ".join(map(str, _SHOWN_MS))
        lines = [
            f"Right shape at {times} ms before contact, {way.replace('_', ' ')}: "
            f"{', '.join(f'{share:.0f}' for share in shares.values())} %."
            for way, shares in self.figures()["right_shape"].items()
        ]
        lines.append(f"The goals are up to {OBJECTS} equally likely objects, with a grasp each.")
        return lines + ([] if all(trial.measured for trial in self.trials) else [FROM_EMG])

    def drawing(self) -> Figure:
        figure = Figure((7, 3.4), layout="constrained")
        axes = figure.subplots()
        for way, colour in _WAYS.items():
            shares = [self._right(way, time_s) for time_s in _DRAWN_S]
            axes.plot(_DRAWN_S, np.array(shares), color=colour, label=way.replace("_", " "))
        axes.axvline(0, color=plots.GREY)
        axes.set(xlabel="time from contact (s)", ylabel="right shape (% of trials)", ylim=(0, 101))
        plots.shared_legend(figure, axes)
        return figure

    def _right(self, way: str, time_s: float) -> float | None:
        so_far = (
            (trial.grasp, getattr(trial, way)[trial.times_s <= time_s]) for trial in self.trials
        )
        return percent(np.array([grasp in chosen[-1:].tolist() for grasp, chosen in so_far]))


def _taken(chosen: np.ndarray) -> list[str]:
    return [name for name, _ in itertools.groupby(chosen.tolist()) if name]
