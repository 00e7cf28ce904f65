"""The demo's grasping scenes: what the person does, and whether the robot followed."""

from abc import ABC, abstractmethod
from typing import Any, ClassVar

import numpy as np
from matplotlib.figure import Figure
from scipy.spatial.transform import Rotation

from emg_ros.control.commands import DriverState
from emg_ros.reporting import plots
from emg_ros.sim.handler import AXES, Handler

_CLOSED, _OPEN = 0.3, 0.1  # the object stops the fingers halfway
_TOLERANCE_RAD = 0.15
Step = tuple[str, str, float]  # a cue's phase and movement, and its seconds


class Scene(ABC):
    """Its clock runs only while the robot is free to move."""

    protocol: ClassVar[str]  # and the recipe
    calibration: ClassVar[dict[str, Any]]  # a short one
    changes: ClassVar[dict[str, Any]] = {}  # to the recipe
    config: ClassVar[str]
    overrides: ClassVar[dict[str, dict[str, Any]]]
    task: ClassVar[str]
    traces: ClassVar[tuple[str, ...]]

    def __init__(self, person: Handler, script: list[Step]) -> None:
        self.person, self._script = person, script
        self.checks: list[tuple[str, bool]] = []
        self.seconds = self._step_s = 0.0
        self._history: list[list[float]] = []  # the time, the person's traces and the robot's

    @property
    def over(self) -> bool:
        return not self._script

    @property
    def succeeded(self) -> bool:
        return self.over and all(passed for _, passed in self.checks)

    def advance(self, seconds: float, robot: DriverState, selection: str) -> None:
        if self.over:
            return
        phase, movement, length_s = self._script[0]
        self.person.see(phase, movement)
        self.seconds, self._step_s = self.seconds + seconds, self._step_s + seconds
        self._history.append([self.seconds, *self._measure(robot)])
        if self._step_s >= length_s:
            self._script, self._step_s = self._script[1:], 0.0
            self._judge(phase, movement, robot, selection)

    def picture(self, title: str) -> bytes:
        times_s, *values = np.reshape(self._history, (-1, 1 + 2 * len(self.traces))).T
        with plots.styled():
            figure = Figure((9, 1.6 + 1.5 * len(self.traces)), layout="constrained")
            column = figure.subplots(len(self.traces), sharex=True, squeeze=False)[:, 0]
            for index, (axes, name) in enumerate(zip(column, self.traces, strict=True)):
                axes.plot(times_s, values[index], color=plots.BLUE, label="person")
                axes.plot(times_s, values[len(column) + index], color=plots.ORANGE, label="robot")
                axes.set_ylabel(name)
            column[0].set_title(title)
            column[-1].set_xlabel("time (s)")
            plots.shared_legend(figure, column[0])
            return plots.png(figure)

    @abstractmethod
    def _measure(self, robot: DriverState) -> list[float]: ...

    @abstractmethod
    def _judge(self, phase: str, movement: str, robot: DriverState, selection: str) -> None:
        """Called at the end of each step."""


class GraspScene(Scene):
    protocol = "reach-to-grasp"
    objects: ClassVar[dict[str, str]] = {
        "bottle": "medium_wrap",
        "key": "lateral",
        "coin": "tip_pinch",
    }
    calibration: ClassVar[dict[str, Any]] = {
        "movements": [f"{name}={grasp}" for name, grasp in objects.items()],
        "repetitions": 3,
    }
    config = "grasp_hand"
    overrides: ClassVar[dict[str, dict[str, Any]]] = {
        "driver": {"hardware": "mock", "ability_hand.mock_object_share": 0.6}
    }
    task = "shape the hand for three objects, grasp each and let it go"
    traces = ("closure",)

    def __init__(self, person: Handler) -> None:
        steps = ("reach", 1.1), ("hold", 1.5), ("release", 0.8), ("return", 0.4), ("ready", 1.2)
        super().__init__(person, [(p, name, s) for name in self.objects for p, s in steps])

    def _measure(self, robot: DriverState) -> list[float]:
        return [float(self.person.touching), robot.closure]

    def _judge(self, phase: str, movement: str, robot: DriverState, selection: str) -> None:
        if phase == "reach":
            self.checks.append((f"shaped for the {movement}", selection == self.objects[movement]))
        elif phase == "hold":
            self.checks.append((f"held the {movement}", robot.gripping and robot.closure > _CLOSED))
        elif phase == "ready":
            self.checks.append((f"released the {movement}", robot.closure < _OPEN))


class InHandScene(Scene):
    protocol = "in-hand"
    calibration: ClassVar[dict[str, Any]] = {"repetitions": 1, "pause_s": 2.0}
    changes: ClassVar[dict[str, Any]] = {"step_ms": 25}  # so that it trains in seconds
    config = "in_hand"
    overrides: ClassVar[dict[str, dict[str, Any]]] = {}
    task = "turn a held cube about each of its axes, and back"
    traces = tuple(f"{name} (rad)" for name in AXES)

    def __init__(self, person: Handler) -> None:
        super().__init__(
            person, [(phase, name, 2.0) for name in AXES for phase in ("turn", "back")]
        )
        self._start: Any = None
        self._before: Any = None

    def _measure(self, robot: DriverState) -> list[float]:
        assert robot.tool_pose
        tool = Rotation.from_quat(robot.tool_pose[3:])
        if self._start is None:
            self._start = self._before = tool
        return [*self.person.angles_rad, *(self._start.inv() * tool).as_rotvec()]

    def _judge(self, phase: str, movement: str, robot: DriverState, selection: str) -> None:
        assert robot.tool_pose
        tool = Rotation.from_quat(robot.tool_pose[3:])
        if phase == "turn":
            error_rad = (self._before.inv() * tool).as_rotvec() - self.person.angles_rad
            followed = robot.gripping and np.linalg.norm(error_rad) < _TOLERANCE_RAD
            self.checks.append((f"turned the cube in {movement}", bool(followed)))
        self._before = tool


SCENES: dict[str, type[GraspScene | InHandScene]] = {"grasp": GraspScene, "in-hand": InHandScene}
