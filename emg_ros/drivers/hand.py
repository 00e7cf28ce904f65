"""What all hands share: grasps, limits, and holding a grip.

A hand is sent positions, each a small step from the last. To stop is to take no further step.
The target is never drawn back to the measured position, since their difference is the grip.
"""

import math
from abc import abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, ClassVar

import numpy as np

from emg_ros.control.commands import HOLD, Demand, Grip
from emg_ros.control.grasps import DEFAULT_GRASP, GRASPS, PARTS, Shape
from emg_ros.drivers.device import Device, DeviceError, Feedback, Moved
from emg_ros.drivers.hand_model import BASE_LINK, HandJoint, hand_urdf
from emg_ros.drivers.links import Link
from emg_ros.drivers.motion_file import MotionFile
from emg_ros.errors import unknown
from emg_ros.settings import setting
from emg_ros.stops import NO_STOP, Effect, Stop

_LONGEST_GAP_S = 0.25  # after a longer one, the hand may have timed out and moved by itself
_SHORTEST_WRITE_S = 0.005  # leaves the hand time to answer
_HOLDING_CLOSURE = 0.2
_FORCE_LIMIT = Stop(Effect.LIMIT, "grip_force", "a finger is at its limit of force")


@dataclass(frozen=True)
class HandLimits:
    stroke_s: float = setting(
        0.8, "Time for a joint's whole travel at top speed.", "s", low=0.3, high=20
    )
    squeeze_share: float = setting(
        0.15,
        "How far a target may lead its joint, as a fraction of the joint's travel. This bounds "
        "the grip force.",
        low=0.02,
        high=0.5,
    )


@dataclass(frozen=True)
class HandSettings:
    motion_file: str = setting(
        "", "A new OpenSim `.mot` file, which gets the measured joint angles in degrees at 50 Hz."
    )
    motion_columns: dict[str, str] = setting(
        {}, "For a joint: its coordinate's name in your OpenSim model, if that differs."
    )
    mock_object_share: float = setting(
        1.0,
        "The fraction of their travel at which an emulated hand's fingers meet an object; 1 for "
        "no object.",
        low=0,
        high=1,
    )


@dataclass(frozen=True, eq=False)
class Reading:
    """Arrays have a value for each joint."""

    shares: np.ndarray  # of travel: 0 open, 1 closed
    headroom: np.ndarray | float = 1.0  # share of the closing speed that a force limit leaves
    efforts: np.ndarray = field(default_factory=lambda: np.empty(0))  # N m
    error: str = ""  # what the hand says is wrong with it
    facts: dict[str, object] = field(default_factory=dict)


class Hand(Device):
    """A new hand gives its joints and its link, and implements `forget`, `measure` and `write`."""

    Limits: ClassVar[type] = HandLimits
    kind: ClassVar[str] = "hand"
    base_link = BASE_LINK

    def __init__(
        self,
        joints: Sequence[HandJoint],
        link: Link[Any],
        options: HandSettings,
        limits: HandLimits,
        *,
        left: bool = False,
    ) -> None:
        self.joints, self.link, self.limits = tuple(joints), link, limits
        self.urdf = hand_urdf("hand", joints, left=left)
        self.engaged = False  # it is being sent positions; until then it is only read
        self._names = tuple(joint.name for joint in joints)
        self._reading = Reading(np.zeros(len(joints)))
        self._target = np.full(len(joints), -math.inf)
        self._grasp, self._gripping, self._by_finger = DEFAULT_GRASP, False, False
        self._read_s, self._unwritten_s = -math.inf, math.inf
        self._motion = _motion_file(options, self._names)
        self.forget()

    @abstractmethod
    def forget(self) -> None:
        """Drop all that was heard from the hand."""

    @abstractmethod
    def measure(self, now_s: float) -> Reading | None:
        """Take what has arrived, and ask for more. None while the first reading is awaited."""

    @abstractmethod
    def write(self, shares: np.ndarray) -> None:
        """Send a target for each joint. One that was found beyond its travel is beyond 0 to 1."""

    def open(self) -> None:
        self.forget()
        self.link.open()

    def close(self) -> None:
        self.link.close()
        if self._motion:
            self._motion.flush()

    def read(self, now_s: float) -> Feedback | None:
        # Once out of sight, the hand may be anywhere, and the old target would make it jump.
        self.engaged &= now_s - self._read_s <= _LONGEST_GAP_S
        try:
            reading = self.measure(now_s)
        except DeviceError:
            self.engaged = False
            raise
        if reading is None:
            return None
        self._reading, self._read_s = reading, now_s
        if reading.error:
            raise DeviceError(reading.error)
        angles = np.array(list(map(HandJoint.angle_rad, self.joints, reading.shares)))
        if self._motion:
            self._motion.add(now_s, angles)
        return Feedback(
            self._names,
            angles,
            np.empty(0),
            reading.efforts,
            closure=self._closure(),
            gripping=self._gripping,
            facts={"grasp": "fingers" if self._by_finger else self._grasp} | reading.facts,
        )

    def move(self, demand: Demand | None, elapsed_s: float) -> Moved:
        grip, moved = demand.grip if demand else HOLD, Moved()
        if grip.speed and not grip.fingers and grip.grasp and grip.grasp not in GRASPS:
            detail = str(unknown("grasp", grip.grasp[:40], GRASPS))
            moved = Moved(limit=Stop(Effect.LIMIT, "unknown_grasp", detail))
        elif grip.speed:
            moved = self._step(self._choose(grip), grip.speed * elapsed_s / self.limits.stroke_s)
        self._unwritten_s += elapsed_s
        if self._unwritten_s >= _SHORTEST_WRITE_S:
            self._send()
        return moved

    def halt(self) -> None:
        self._send()

    def _send(self) -> None:
        if self.engaged:
            self.engaged = False  # and so it stays if the link fails
            self.write(self._target)
            self.engaged, self._unwritten_s = True, 0.0

    def _choose(self, grip: Grip) -> Shape:
        if grip.fingers:
            self._gripping, self._by_finger = max(grip.fingers) >= 0.5, True
            return (*grip.fingers, grip.fingers[0])
        closing = grip.closure >= 0.5
        holding = self._gripping and not self._by_finger and self._closure() > _HOLDING_CLOSURE
        if not (closing and holding):  # a change of grasp would drop what is held
            self._grasp = grip.grasp or self._grasp
        self._gripping, self._by_finger = closing, False
        preshape, closed = map(np.array, GRASPS[self._grasp])
        return tuple(preshape + grip.closure * (closed - preshape))

    def _step(self, shape: Shape, stride: float) -> Moved:
        measured, squeeze = self._reading.shares, self.limits.squeeze_share
        if not self.engaged:
            lead = self._target - measured
            pressing = (lead > 0) & (lead <= squeeze + 0.01)  # a grip from before a fault
            self._target, self.engaged = np.where(pressing, self._target, measured), True
        before, goal = self._target, self._on_joints(shape, self._target)
        closest = np.minimum(before + stride * self._reading.headroom, measured + squeeze)
        widest = np.maximum(before - stride, measured - squeeze)
        self._target = np.clip(goal, np.minimum(widest, before), np.maximum(closest, before))
        held_back = ((goal > before) & (self._reading.headroom == 0)).any()
        moving = bool((self._target != before).any())
        return Moved(moving, limit=_FORCE_LIMIT if held_back else NO_STOP)

    def _on_joints(self, shape: Shape, otherwise: np.ndarray) -> np.ndarray:
        parts = dict(zip(PARTS, shape, strict=True))
        follows = (
            joint.finger if joint.motion == "flexion" else joint.motion for joint in self.joints
        )
        return np.array(list(map(parts.get, follows, otherwise)), dtype=float)

    def _closure(self) -> float:
        """How far the measured shape is along the way from the pre-shape to the closed one."""
        measured = self._reading.shares
        grasp = GRASPS[DEFAULT_GRASP if self._by_finger else self._grasp]
        start, end = (self._on_joints(shape, measured) for shape in grasp)
        way = end - start
        return float(np.clip((measured - start) @ way / (way @ way), 0, 1)) if way.any() else 0.0


def _motion_file(options: HandSettings, names: Sequence[str]) -> MotionFile | None:
    for name in options.motion_columns:
        if name not in names:
            raise unknown("joint in motion_columns:", name, names)
    columns = [options.motion_columns.get(name, name) for name in names]
    return (
        MotionFile(Path(options.motion_file).expanduser(), columns) if options.motion_file else None
    )
