"""The steps from a sensor to a moving robot: how each stands, and what to do next."""

from dataclasses import dataclass
from pathlib import PurePath
from typing import Any

from emg_ros.console.mapping import Mapping
from emg_ros.console.state import StateCache

_GOOD_ACCURACY = 80  # percent of held-out windows
_GOOD_SUCCESS = 0.7  # of the trials of a practice test
_MOST_NAMES = 6
_FAULTS = {
    "non_finite": ("has missing samples", "Check the cable or radio link."),
    "flat": ("is flat", "Check the lead, the electrode's contact and the sensor's power."),
    "clipped": ("is clipped", "Lower the gain, or fix a loose electrode."),
    "humming": (
        "has mains hum",
        "Check the reference electrode, and move away from power supplies.",
    ),
    "unused": ("is left out", "It was dead in calibration, or is now. Mend it, and calibrate."),
}


@dataclass(frozen=True)
class Step:
    state: str  # "done", "todo", "fault", "waiting" for an earlier step, or "needless"
    says: str
    advice: str = ""


def steps(cache: StateCache, mapping: Mapping, jobs: dict[str, Any]) -> dict[str, Step]:
    """`jobs` are the views of the latest `calibration` and `practice`, if there were any."""
    return {
        "sensor": _sensor(cache),
        "signal": _signal(cache),
        "calibration": _calibration(cache, mapping, jobs.get("calibration", {})),
        "mapping": _mapping(cache, mapping),
        "practice": _practice(cache, mapping, jobs.get("practice")),
        "enable": _enable(cache),
    }


def _sensor(cache: StateCache) -> Step:
    if cache.fresh("samples") and (layout := cache.traces.layout):
        count = sum(channel.kind == "emg" for channel in layout.channels)
        return Step("done", f"{count} EMG channels arrive at {layout.rate_hz:g} Hz.")
    if report := cache.report("acquisition"):
        why = f": {report['says']}" if report["level"] != "ok" else ""
        advice = "Switch the sensor on, and check its link and the configuration's source."
        return Step(
            "fault", f"No samples arrive{why}.", f"{advice} To search for sensors: emg-ros check"
        )
    advice = "Start a graph in this namespace and ROS domain: emg-ros run CONFIG --console"
    return Step("fault", "No acquisition node is heard.", advice)


def _signal(cache: StateCache) -> Step:
    if not cache.fresh("samples"):
        return Step("waiting", "This needs the sensor.")
    if not (verdicts := cache.fresh("quality")):
        decision = cache.fresh("intent")
        if decision and decision.stop.cause == "wrong_stream":
            return Step("waiting", "The model does not suit this sensor.")
        return Step("todo", "The channels are being judged.")
    for fault, (what, advice) in _FAULTS.items():
        if names := [name for name, verdict in verdicts if verdict == fault]:
            subject = names[0] if len(names) == 1 else f"Each of {_listed(names)}"
            return Step("fault", f"{subject} {what}.", advice)
    if not (cache.model or cache.signal_check.contracted):
        advice = "Relax, then make a firm fist. If no trace grows, move the electrodes onto muscle."
        return Step("todo", "No channel has a fault, but no contraction was seen yet.", advice)
    return Step("done", "No channel is flat, clipped or humming.")


def _calibration(cache: StateCache, mapping: Mapping, job: dict[str, Any]) -> Step:
    decision, report = cache.fresh("intent"), cache.report("decoder")
    if decision and decision.stop.cause in ("wrong_stream", "bad_spec"):
        return Step("fault", _sentence(decision.stop.detail), "Calibrate with this sensor.")
    if not cache.fresh("samples"):
        return Step("waiting", "This needs the sensor.")
    if not (decision or cache.model):
        if not report:
            return Step("fault", "No decoder node is heard.", "Start the whole graph again.")
        if job.get("stage") == "failed":
            advice = "Put that right, and calibrate again."
            return Step("fault", f"The calibration failed: {job['message']}.", advice)
        return Step("todo", "There is no model yet.", "Calibrate, which takes two minutes.")
    if not (decision and decision.valid):
        why = f": {decision.stop.detail}" if decision else ""
        return Step("waiting", f"There is a model, but it gives no decisions{why}.")
    if report and report["says"].startswith("the signal"):  # has changed, or no longer fits
        return Step("fault", _sentence(report["says"]), "Realign, or calibrate again.")
    score = job.get("score") if job.get("model") == cache.model else None
    if score and score["accuracy"] < _GOOD_ACCURACY:
        says = f"Only {score['accuracy']:.0f} % of the held-out windows were right."
        return Step("fault", says, "Leave out a gesture that is confused, and calibrate again.")
    model = f"The model {PurePath(cache.model).name}" if cache.model else "The model"
    return Step("done", f"{model} knows {_listed([*mapping.gestures, *decision.axes])}.")


def _mapping(cache: StateCache, mapping: Mapping) -> Step:
    if not cache.fresh("control"):
        if cache.heard("control"):
            return Step("fault", "Shared control is silent.", "Start the whole graph again.")
        if cache.fresh("samples") and not cache.heard("driver"):
            return Step("needless", "This graph has no robot.")
    if mapping.needless:
        return Step("needless", mapping.needless)
    if not (mapping.control and mapping.decision and cache.fresh("intent")):
        return Step("waiting", "This needs a model's decisions.")
    rows = mapping.view()["rows"]
    if missing := [row["name"] for row in rows if not row["known"]]:
        says = f"The mapping uses {_listed(missing)}, which the model does not know."
        return Step("fault", says, "Give those actions to other gestures, or calibrate these too.")
    if not mapping.actions:
        return Step("todo", "No gesture has an action.", "Choose them, and try them on the mock.")
    used = {*mapping.in_effect("arm"), *mapping.in_effect("base")}
    spare = [row["name"] for row in rows if row["name"] not in used]
    if spare:
        return Step("done", f"All but {_listed(spare)} have an action.")
    return Step("done", f"Each {'gesture' if mapping.gestures else 'axis'} has an action.")


def _practice(cache: StateCache, mapping: Mapping, job: dict[str, Any] | None) -> Step:
    if not (mapping.decision and cache.fresh("intent")):
        return Step("waiting", "This needs a model's decisions.")
    if not mapping.gestures or cache.fresh("grasp"):
        return Step("needless", "The screen tests are for models of gestures.")
    if not job or job["phase"] != "done" or job["model"] != cache.model:
        return Step("todo", "No test has been finished with this model.", "Take a short one.")
    rate = job["scores"].get("success_rate")
    if rate is None:
        return Step("done", "A test is finished.")
    says = f"{100 * rate:.0f} % of the last test's trials succeeded."
    if rate < _GOOD_SUCCESS:
        return Step("fault", says, "Practise more. If one gesture keeps failing, calibrate again.")
    return Step("done", says)


def _enable(cache: StateCache) -> Step:
    status, driver = cache.status(), cache.fresh("driver")
    if not cache.heard("driver"):
        state = "needless" if cache.fresh("samples") else "waiting"
        return Step(state, "No robot is connected.")
    if status.kind == "latched":
        return Step("fault", _sentence(status.headline), status.advice)
    if status.kind != "disabled":
        return Step("done", "The robot is enabled.", status.advice)
    decision = cache.fresh("intent") or cache.fresh("grasp")
    if not (driver and decision and decision.valid):
        return Step("waiting", "This needs a model's decisions.")
    clear = "Clear the robot's workspace, and keep its own stop within reach."
    return Step("todo", _sentence(status.headline), f"{clear} {status.advice}")


def _listed(names: list[str]) -> str:
    if len(names) > _MOST_NAMES + 1:
        names = [*names[:_MOST_NAMES], f"{len(names) - _MOST_NAMES} more"]
    return " and ".join(filter(None, (", ".join(names[:-1]), *names[-1:]))) or "only rest"


def _sentence(words: str) -> str:
    return f"{words[:1].upper()}{words[1:]}."
