"""The latest word on each part of the graph. The graph's thread posts, and the server's reads."""

import math
import statistics
import time
from collections import deque
from dataclasses import replace
from typing import Any

from emg_ros.console import health, status
from emg_ros.console.signal_check import SignalCheck
from emg_ros.console.traces import Traces
from emg_ros.control.commands import DriverState
from emg_ros.decision import Decision
from emg_ros.stops import NO_STOP, worst

# A part is stale after this long without a message, which is a few of its periods.
_FRESH_S = {
    "samples": 0.5,
    "intent": 0.5,
    "grasp": 0.5,
    "control": 0.5,
    "driver": 0.5,
    "joints": 0.5,
    "quality": 1.5,
    "fatigue": 3.0,
    "keys": 2.0,
}
_NODE_FRESH_S = 2.5
_RECENT = 100  # decisions
_STILL_S, _NOISE = 0.3, 0.015  # a joint moves if it has lately changed by more, in rad or m


class StateCache:
    """Each post replaces one value, so the threads need no lock and never wait for each other."""

    def __init__(self) -> None:
        self.traces, self.signal_check = Traces(), SignalCheck()
        self.sensor = {"ring": False, "envelope": False}  # as its model, or else the user, says
        self.current: set[str] = set()  # nodes whose parameters are as they were last read
        self.last_valid: Decision | None = None  # it tells what the model knows
        self.robot: dict[str, Any] | None = None  # from `shapes.read_robot`
        self.scene: dict[str, dict[str, Any]] = {}
        self.frame = ""  # the link in which the scene, the goals and the tool's pose are given
        self.latencies_ms: deque[float] = deque(maxlen=_RECENT)
        self.decisions: deque[tuple[Decision, float]] = deque(maxlen=_RECENT)  # with their times
        self._parts: dict[str, tuple[Any, float]] = {}
        self._nodes: dict[str, tuple[health.Health, float]] = {}
        self._anchor: dict[str, float] = {}
        self._moved_s = -math.inf

    def post(self, part: str, value: Any) -> None:
        self._parts[part] = value, time.monotonic()

    def post_joints(self, positions: dict[str, float]) -> None:
        """Motion is judged from positions, because hands report no speed."""
        anchor = self._anchor
        if any(abs(at - anchor.setdefault(name, at)) > _NOISE for name, at in positions.items()):
            self._anchor, self._moved_s = dict(positions), time.monotonic()
        self.post("joints", positions)

    def post_health(self, node: str, report: health.Health) -> None:
        self._nodes[node] = report, time.monotonic()

    def report(self, node: str) -> health.Health | None:
        """None if the node is silent."""
        report, heard_s = self._nodes.get(node, (None, 0.0))
        return report if time.monotonic() - heard_s <= _NODE_FRESH_S else None

    @property
    def nodes(self) -> list[str]:
        """Those that report their health now."""
        return [name for name in self._nodes.copy() if self.report(name)]

    @property
    def model(self) -> str:
        """The decoder's file; empty if it has none."""
        report = self.report("decoder")
        return str(report["facts"].get("model", "")) if report else ""

    def heard(self, part: str) -> bool:
        return part in self._parts

    def forget(self) -> None:
        """For a mock that starts again."""
        self._parts, self._nodes, self._anchor, self.robot, self.scene = {}, {}, {}, None, {}

    def fresh(self, part: str) -> Any:
        """None if it is stale, or was never heard."""
        value, heard_s = self._parts.get(part, (None, 0.0))
        return value if time.monotonic() - heard_s < _FRESH_S[part] else None

    def view(self) -> dict[str, Any]:
        """All that the page shows of the graph, but for the traces and the robot's shapes."""
        parts = self._parts.copy()
        view = {part: _shown(value) for part, (value, _) in parts.items()}
        fresh = {part: value for part in parts if (value := self.fresh(part)) is not None}
        view["stale"] = [part for part in parts if part not in fresh]
        view["scene"], view["frame"] = self.scene, self.frame
        view["status"] = vars(self.status())
        view["nodes"] = [
            {"name": name, **health.corrected(name, report, fresh), "silent": not self.report(name)}
            for name, (report, _) in self._nodes.copy().items()
        ]
        if latencies_ms := self.latencies_ms.copy():
            view["latency_ms"] = {
                "median": statistics.median(latencies_ms),
                "worst": max(latencies_ms),
            }
        return view

    def status(self) -> status.Status:
        driver: DriverState | None = self.fresh("driver")
        control, decision = self.fresh("control"), self.fresh("intent") or self.fresh("grasp")
        if driver is None:
            if "driver" in self._parts:
                return status.SILENT
            return status.NO_ROBOT if decision or self.fresh("samples") else status.NO_GRAPH
        # Shared control knows the present obstacle, where the driver keeps the first.
        stop = worst(control["stop"] if control else NO_STOP, driver.stop)
        if stop.cause == "no_intent" and self._lacks_model():
            stop = replace(stop, cause="no_model")
        if stop:
            return status.of_stop(stop)
        return status.of_user(
            moving=any(driver.twist) or time.monotonic() - self._moved_s < _STILL_S,
            idle=bool(decision and decision.idle),
            at_rest=bool(decision and decision.at_rest),
        )

    def _lacks_model(self) -> bool:
        return "decoder" in self._nodes and self._nodes["decoder"][0]["facts"].get("model") == ""


def _shown(value: Any) -> Any:
    if isinstance(value, Decision):
        # Lists, because JavaScript would sort names that look like numbers.
        pairs = {name: [*getattr(value, name).items()] for name in ("probabilities", "axes")}
        return vars(value) | pairs | {"stop": value.stop.detail, "valid": value.valid}
    if isinstance(value, DriverState):
        return vars(value)
    return value
