"""The contract of a device."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any, ClassVar, Protocol

import numpy as np

from emg_ros.control.commands import STILL, Demand, Pose, Twist
from emg_ros.plugins import Registry
from emg_ros.stops import NO_STOP, Stop

STALL_S = 0.15  # after this silence of the driver, its watchdog process stops the device


class DeviceError(Exception):
    """The device failed, or cannot be reached. The driver latches."""


@dataclass(frozen=True, eq=False)
class Feedback:
    """What the device measures. An arm's own joints come first, in the order of its chain."""

    names: tuple[str, ...]
    positions: np.ndarray  # rad or m
    velocities: np.ndarray  # rad/s or m/s; empty if unknown
    efforts: np.ndarray = field(default_factory=lambda: np.empty(0))  # N m or N; likewise
    closure: float = 0.0  # of the hand: 0 open, 1 closed
    gripping: bool = False  # the hand was last told to close
    tool_pose: Pose | None = None  # of an arm
    objects_m: np.ndarray | None = None  # the centres of a simulation's cubes
    facts: dict[str, object] = field(default_factory=dict)  # for /diagnostics
    warning: str = ""  # a standing risk that stops nothing, for /diagnostics and the console
    object_turns: np.ndarray | None = None  # the cubes' quaternions, if they are not upright

    def checked(self) -> "Feedback":
        if not np.isfinite(self.positions).all():
            raise DeviceError("its joint positions are not finite")
        return self


@dataclass(frozen=True)
class Moved:
    """What a device was told, after its limits."""

    moving: bool = False  # once stopped: it is still braking
    twist: Twist = STILL
    limit: Stop = NO_STOP  # what holds the demand back


class Sink(Protocol):
    def send(self, packet: Any) -> None: ...


@dataclass(frozen=True)
class Failsafe:
    """How another process stops the device without its driver. All of it must be picklable."""

    connect: Callable[[], Sink]  # opens a second way to the device
    hold: tuple[Any, ...] = ()  # the stopped state, repeated while the driver is frozen
    leave: tuple[Any, ...] = ()  # sent once after `hold`, if the driver is dead
    early: bool = False  # connecting is slow, so it is done before it is needed


class Device(ABC):
    """Made as `Device(options, limits, mock=False)`, without touching hardware.

    With `mock`, `open` starts the device's emulator and connects to that. Bad settings raise
    InputError, and methods raise DeviceError. `Arm`, `Hand` and `Joints` apply the limits of their
    kind, so a new device builds on one.
    """

    Settings: ClassVar[type]  # its parameters, under its name
    Limits: ClassVar[type]  # its parameters under `limits`
    kind: ClassVar[str]  # "arm", "hand", "joints" or "base"
    base_link: str
    urdf: str = ""  # for display; empty if another node publishes it
    awaiting: str = ""  # what it waits for before its first feedback, if it can tell

    def attach(self, node: Any) -> None:
        """Make any topics and services on the driver's node. It precedes the first `open`."""

    def detach(self) -> None:
        """Remove them."""

    def open(self) -> None:
        """Connect, without moving. It may be called again after `close`."""

    @abstractmethod
    def read(self, now_s: float) -> Feedback | None:
        """Must not block. None while the first feedback is awaited."""

    @abstractmethod
    def move(self, demand: Demand | None, elapsed_s: float) -> Moved:
        """Send the demand, within the limits. None means stop. Must not block.

        It follows each `read`, and each new command.
        """

    def set_limits(self, limits: Any) -> None:
        """Take new limits while it is still. A `read` follows before any `move`.

        Only a device that defines this can have its limits changed while it runs.
        """

    def halt(self) -> None:
        """After a fault, send the stop at once, without relying on feedback."""

    def failsafe(self) -> Failsafe | None:
        """How to stop it now without its driver. Only a device that defines this is watched."""
        return None

    def close(self) -> None:
        """Leave the device in its stopped state, and disconnect."""


DEVICES: Registry[type[Device]] = Registry(
    "device",
    {
        "sim_arm": "emg_ros.sim.arm:SimArm",
        "servo": "emg_ros.nodes.arms.servo:ServoArm",
        "ros2_control": "emg_ros.nodes.arms.controllers:ControllerArm",
        "ability_hand": "emg_ros.drivers.ability_hand.driver:AbilityHand",
        "linker_hand": "emg_ros.drivers.linker_hand.driver:LinkerHand",
        "dbc_hand": "emg_ros.drivers.dbc_hand.driver:DbcHand",
        "cubemars": "emg_ros.drivers.cubemars.driver:CubeMars",
        "odrive": "emg_ros.drivers.odrive.driver:ODrive",
        "cia402": "emg_ros.drivers.cia402.driver:Cia402",
        "base": "emg_ros.nodes.bases.velocity:VelocityBase",
        "joy": "emg_ros.nodes.bases.joystick:Joystick",
    },
    Device,
)
