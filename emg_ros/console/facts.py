"""What the page says of the robot's bounds and of sleep, from parameters and present state."""

from typing import Any

from emg_ros.console.graph import Values
from emg_ros.console.state import StateCache
from emg_ros.decision import Decision
from emg_ros.labels import WAKE
from emg_ros.stops import Effect


def bounds(driver: Values) -> dict[str, Any]:
    """From the driver's parameters: its workspace, and what keeps it from obstacles."""
    corners_m = [driver.get(f"limits.workspace_{end}_m") for end in ("min", "max")]
    carried = bool(driver.get("carrier.topic"))
    scanner = driver.get("carrier.scan.topic" if carried else f"{driver.get('device')}.scan.topic")
    return {
        "workspace_m": [list(corner or ()) for corner in corners_m] if all(corners_m) else None,
        "scanner": scanner,  # None without a base, and empty for one without a scanner
        "mock": driver.get("hardware") == "mock" or driver.get("device") == "sim_arm",
    }


def urdf_address(driver: Values) -> str:
    """Empty if the description comes from a topic."""
    device = driver.get("device")
    mock = driver.get(f"{device}.mock.urdf") if driver.get("hardware") == "mock" else ""
    return str(driver.get(f"{device}.urdf") or mock or "")


def sleep(cache: StateCache, decision: Decision | None, control: Values) -> dict[str, str] | None:
    """None unless the model has the gesture that shared control wakes on."""
    label = control.get("sleep.label")
    if not (label and decision) or f"gestures.{label}" in control:
        return None
    if not (decision.can_wake if label == WAKE else label in decision.probabilities):
        return None
    state, driver = cache.fresh("control"), cache.fresh("driver")
    if not (state and driver):
        found = "unknown"
    elif not driver.enabled or state["stop"].cause == "asleep":
        found = "asleep"
    elif state["stop"].effect <= Effect.LIMIT or state["stop"].cause == "awaiting_rest":
        found = "awake"
    else:  # a worse cause hides it
        found = "unknown"
    return {"state": found, "gesture": label}
