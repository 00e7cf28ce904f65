"""Each node's health. A node reports only once a second, so its topics have the last word."""

from typing import Any

from emg_ros.decision import Decision
from emg_ros.stops import NO_STOP, Effect, Stop, worst

Health = dict[str, Any]  # its `level`, what it `says`, and its `facts`
_EXPECTED = ("not_enabled", "disabled", "model_changed", "mapping_changed")


def corrected(node: str, report: Health, fresh: dict[str, Any]) -> Health:
    """`fresh` holds the parts of the graph that have just been heard."""
    driver, control = fresh.get("driver"), fresh.get("control")
    if node in ("driver", "shared_control"):
        if not (driver if node == "driver" else control):
            return report | ({} if report["level"] == "error" else _said("error", "silent"))
        if not driver:
            return report | _said("error", "the driver is silent")
        stop = worst(control["stop"] if node != "driver" and control else NO_STOP, driver.stop)
        if warning := report["facts"].get("warning"):
            stop = Stop(max(stop.effect, Effect.LIMIT), stop.cause, stop.detail or warning)
        return report | _of_stop(stop)
    if report["level"] != "ok" or node == "recorder":
        return report
    if "samples" not in fresh:
        return report | _said("warning", "no samples are arriving")
    if node in ("features", "decoder"):
        decision: Decision | None = fresh.get("intent")
        if decision is None:
            return report | _said("warning", "no decisions are arriving")
        if decision.stop:
            return report | _of_stop(decision.stop)
    return report


def _of_stop(stop: Stop) -> Health:
    if not stop:
        return _said("ok", "enabled")
    expected = stop.effect < Effect.DISABLE or stop.cause in _EXPECTED
    return _said("warning" if expected else "error", stop.detail or stop.cause)


def _said(level: str, says: str) -> Health:
    return {"level": level, "says": says}
