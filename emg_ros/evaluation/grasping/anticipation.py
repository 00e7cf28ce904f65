"""How well, and how early, grasps and releases were decided: the figures and their pictures."""

from dataclasses import dataclass
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from matplotlib.figure import Figure

from emg_ros.decoding.labellings.events import STATES
from emg_ros.evaluation.report import confusion
from emg_ros.evaluation.scores import percent
from emg_ros.labels import GRASP, RELEASE, STEADY
from emg_ros.recordings.recording import UNKNOWN, runs
from emg_ros.reporting import plots
from emg_ros.reporting.page import Pictures, Section, shown

Scores = dict[str, float | None]  # of all windows ("accuracy"), and each state's recall
Sweeps = dict[str, dict[str, Scores]]  # by setting and value
_COLOURS = {STEADY: plots.GREEN, GRASP: plots.BLUE, RELEASE: plots.ORANGE}
_AROUND_S = np.linspace(-1.5, 1.5, 61)
_LASTING_S = 0.1  # a shorter decision is a flicker
_EARLIEST_S, _LATEST_S = 0.5, 1.0  # it must last into this span before and after its event
IN_TIME_S = 0.2  # before the hand has closed
_EVENTS = {"emg_onset": "EMG onset", "first_motion": "first motion", "hand_closed": "hand closed"}
FROM_EMG = (
    "The events come from the labels and the EMG, not from the hand. So this cannot show whether "
    "a decision comes before the hand moves or closes."
)


class TimedGrasp(NamedTuple):
    """In seconds. An event that was not recorded is NaN."""

    emg_onset: float
    first_motion: float
    hand_closed: float
    grasped: float  # the first motion, the contact or the label's start: whichever is known
    released: float
    opened: float

    @property
    def busy_s(self) -> tuple[float, float]:
        """The time around this grasp in which a decided one is not false."""
        start_s = np.fmin(self.emg_onset, self.grasped)
        start_s = start_s if np.isnan(self.first_motion) else self.first_motion
        return float(start_s) - _EARLIEST_S, float(
            np.fmax(self.opened, self.released + _EARLIEST_S)
        )


class Decoded(NamedTuple):
    """One entry for each window."""

    times_s: np.ndarray
    truth: np.ndarray
    predicted: np.ndarray  # as it would be published

    def scores(self) -> Scores:
        right = self.predicted == self.truth
        recalls = {state: percent(right[self.truth == state]) for state in STATES}
        return {"accuracy": percent(right[self.truth != UNKNOWN])} | recalls


@dataclass(frozen=True, eq=False)
class Anticipation:
    decoded: Decoded
    grasps: list[TimedGrasp]
    sweeps: Sweeps
    swept_folds: int

    @property
    def events_s(self) -> dict[str, np.ndarray]:
        times_s = np.reshape([(one.grasped, one.released) for one in self.grasps], (-1, 2)).T
        return {kind: x[np.isfinite(x)] for kind, x in zip((GRASP, RELEASE), times_s, strict=True)}

    def figures(self) -> dict[str, Any]:
        """Fractions are in percent. A positive lead is a decision before its event."""
        truth, scores = self.decoded.truth[self.decoded.truth != UNKNOWN], self.decoded.scores()
        commonest = max(STATES, key=lambda state: np.sum(truth == state))
        spans_s = {kind: self._spans_s(kind) for kind in (GRASP, RELEASE)}
        decided_s = np.array([_decided_s(one, spans_s[GRASP]) for one in self.grasps])
        leads_s = {
            name: np.array([getattr(one, name) for one in self.grasps]) - decided_s
            for name in (*_EVENTS, "grasped")
        }
        releases_s = [s - _nearest_s(s, spans_s[RELEASE]) for s in self.events_s[RELEASE]]
        by_kind = {GRASP: leads_s.pop("grasped"), RELEASE: np.array(releases_s)}
        closes = np.isfinite([one.hand_closed for one in self.grasps])
        return {
            "windows": len(truth),
            "accuracy": scores.pop("accuracy"),
            "recall": scores,
            "commonest": commonest,
            "commonest_accuracy": percent(truth == commonest),
            "events_found": {kind: percent(np.isfinite(x)) for kind, x in by_kind.items()},
            "lead_ms": {kind: _median_ms(x) for kind, x in by_kind.items()},
            "grasp_lead_ms": {name: _median_ms(x) for name, x in leads_s.items()},
            "in_time": percent(leads_s["hand_closed"][closes] >= IN_TIME_S),
            **self._false_grasps(spans_s[GRASP][:, 0]),
            "sweeps": self.sweeps,
        }

    def describe(self) -> Section:
        figures = self.figures()
        scores = {
            "Accuracy, of all windows": figures["accuracy"],
            f"Always answering {figures['commonest']}": figures["commonest_accuracy"],
        } | {f"Recall of {state}": value for state, value in figures["recall"].items()}
        lines = [(title, shown(value, "{:.1f} %")) for title, value in scores.items()]
        leads_ms = {f"Lead over {_EVENTS[k]}": v for k, v in figures["grasp_lead_ms"].items()}
        leads_ms["Lead over the release"] = figures["lead_ms"][RELEASE]
        lines += [(title, shown(value, "{:+d} ms")) for title, value in leads_ms.items()]
        shares = {f"{kind.capitalize()}s found": v for kind, v in figures["events_found"].items()}
        shares[f"Grasps decided {1000 * IN_TIME_S:g} ms before the hand closed"] = figures[
            "in_time"
        ]
        lines += [(title, shown(value, "{:.0f} %")) for title, value in shares.items()]
        false = f"{figures['false_grasps']} in {figures['rest_s']:.0f} s"
        lines.append(("False grasps at rest", false))
        notes = ["A lead is a median, and is positive if the decision comes first."]
        notes += [FROM_EMG] if figures["in_time"] is None else []
        pictures: Pictures = {
            "Around each event": self._around,
            "Confusion matrix": partial(confusion, *self.decoded[1:], "% of each true state"),
        }
        if self.sweeps:
            folds = "1 fold" if self.swept_folds == 1 else f"{self.swept_folds} folds"
            pictures[f"Sweeps, on {folds}"] = self._swept
        titles = {"accuracy": "Accuracy"} | {state: f"Recall of {state}" for state in STATES}
        rows = [
            {"Setting": f"{name} = {value}"}
            | {title: shown(scores[key], "{:.1f} %") for key, title in titles.items()}
            for name, sweep in self.sweeps.items()
            for value, scores in sweep.items()
        ]
        return Section("", figures, notes, {"The sweeps' figures": rows}, pictures, lines)

    def _spans_s(self, kind: str) -> np.ndarray:
        """The start and the end of each such decision. A grasp lasts through its release."""
        times_s, _, predicted = self.decoded
        lasts, spans_s = np.isin(predicted, (kind, RELEASE)), []
        for run in runs(lasts):
            own_s = times_s[run][predicted[run] == kind]
            if len(own_s) and own_s[-1] - own_s[0] >= _LASTING_S:
                spans_s.append((own_s[0], times_s[run][-1]))
        return np.reshape(spans_s, (-1, 2))

    def _false_grasps(self, starts_s: np.ndarray) -> dict[str, float | None]:
        times_s, resting = self.decoded.times_s, self.decoded.truth == STEADY
        for start_s, end_s in (one.busy_s for one in self.grasps):
            resting &= (times_s < start_s) | (times_s >= end_s)
        count = int(np.isin(times_s[resting], starts_s).sum())
        rest_s = float(resting.sum() * np.median(np.diff(times_s))) if resting.sum() > 1 else 0.0
        rate = round(60 * count / rest_s, 2) if rest_s else None
        return {"false_grasps": count, "rest_s": round(rest_s, 1), "false_grasps_per_min": rate}

    def _around(self) -> Figure:
        times_s, truth, predicted = self.decoded
        figure = Figure((10, 3.6), layout="constrained")
        for axes, kind in zip(figure.subplots(1, 2, sharey=True), self.events_s, strict=True):
            axes.set(
                title=f"{len(self.events_s[kind])} {kind}s", xlabel=f"time from the {kind} (s)"
            )
            axes.axvline(0, color=plots.GREY)
            if not len(self.events_s[kind]):
                continue
            rows = np.searchsorted(times_s, self.events_s[kind][:, None] + _AROUND_S)
            rows = rows.clip(max=len(times_s) - 1)
            right = 100 * (predicted == truth)[rows].mean(axis=0)
            axes.fill_between(_AROUND_S, right, color=plots.GREY, alpha=0.5, lw=0, label="accuracy")
            for state, colour in _COLOURS.items():
                decided = 100 * (predicted[rows] == state).mean(axis=0)
                axes.plot(_AROUND_S, decided, color=colour, label=f"decided {state}")
        figure.axes[0].set(ylabel="% of events", ylim=(0, 101))
        plots.shared_legend(figure, figure.axes[0])
        return figure

    def _swept(self) -> Figure:
        figure = Figure((1 + 2.1 * max(len(self.sweeps), 2), 3.4), layout="constrained")
        row = figure.subplots(1, len(self.sweeps), sharey=True, squeeze=False)[0]
        for axes, (name, sweep) in zip(row, self.sweeps.items(), strict=True):
            for key, colour in ({"accuracy": "black"} | _COLOURS).items():
                values = np.array([scores[key] for scores in sweep.values()], dtype=float)
                ticks = [value.replace(", ", "\n") for value in sweep]
                axes.plot(
                    ticks, values, "o" if name == "variant" else ".-", color=colour, label=key
                )
            axes.tick_params(axis="x", labelsize=7 if name == "variant" else 9)
            axes.set(xlabel=name, ylim=(0, 101))
        row[0].set_ylabel("accuracy, or recall (%)")
        plots.shared_legend(figure, row[0])
        return figure


def _decided_s(grasp: TimedGrasp, spans_s: np.ndarray) -> float:
    """A decision that began at rest was a false one, and one that had ended does not count."""
    closed_s = float(np.fmax(grasp.hand_closed, grasp.grasped))
    return _nearest_s(closed_s, spans_s[(spans_s >= (grasp.busy_s[0], closed_s)).all(axis=1)])


def _nearest_s(event_s: float, spans_s: np.ndarray) -> float:
    """The start of the decision that stands at the event, or else of the nearest. NaN if none."""
    starts_s, ends_s = spans_s.T
    near = (ends_s >= event_s - _EARLIEST_S) & (starts_s <= event_s + _LATEST_S)
    apart_s = np.maximum(starts_s - event_s, event_s - ends_s)[near]
    return float(starts_s[near][apart_s.argmin()]) if near.any() else np.nan


def _median_ms(leads_s: np.ndarray) -> int | None:
    return round(1000 * float(np.nanmedian(leads_s))) if np.isfinite(leads_s).any() else None
