"""Gestures and decoded axes to motion. Every mode is a table of actions."""

import math
from dataclasses import dataclass, field
from functools import cached_property

from emg_ros.control.actions import ONCE, Action, Kind, parse_action
from emg_ros.control.commands import NO_JOINTS, STILL, DriverState, JointDemand, Twist
from emg_ros.control.hand import GripSettings, HandControl
from emg_ros.decision import Decision
from emg_ros.errors import InputError
from emg_ros.labels import REST, STEADY
from emg_ros.settings import setting

MODES = ("gestures", "axes", "switching", "joints", "torque", "grasp", "guidance")
_DOUBT = ""


def is_mapping(name: str) -> bool:
    """Whether shared control's parameter is one of those that say what a gesture does."""
    tables = ("gestures.", "axes.", "carrier.gestures.", "carrier.axes.")
    return name in ("mode", "selections", "carrier.switch") or name.startswith(tables)


@dataclass(frozen=True)
class MappingSettings:
    mode: str = setting("gestures", "How intent becomes motion.", choices=MODES)
    gestures: dict[str, str] = setting(
        {}, "For each gesture, its action, such as `+x` or `gripper`."
    )
    axes: dict[str, str] = setting(
        {}, "For each decoded axis, the signed action of its positive values."
    )
    selections: tuple[str, ...] = setting(
        (), "In the mode `switching`, the actions that `next` steps through, without their signs."
    )
    speed_m_s: float = setting(0.12, "Tool speed at full effort.", "m/s", low=0.001, high=1)
    turn_rad_s: float = setting(0.4, "Turning speed at full effort.", "rad/s", low=0.01, high=3)
    joint_rad_s: float = setting(0.3, "Joint speed at full effort.", "rad/s", low=0.001, high=3)
    min_speed_share: float = setting(
        0.3, "Fraction of the full speed that a gesture gives at zero effort.", low=0, high=1
    )
    torque_nm: float = setting(1.0, "Assisting torque at full effort.", "N m", low=0, high=100)
    fatigue_gain: float = setting(
        0.0,
        "Fraction by which full fatigue raises the assisting torque; 0 for none.",
        low=0,
        high=0.5,
    )
    axis_dead_zone: float = setting(
        0.15, "For a decoder that gives no label, axis values up to this size count as rest.", low=0
    )
    axis_full: float = setting(
        1.0, "The value of a decoded axis that counts as full effort.", low=0
    )
    grip_dwell_s: float = setting(
        0.5, "How long a gesture must last to work the gripper.", "s", low=0, high=5
    )
    switch_dwell_s: float = setting(
        0.3,
        "How long a gesture must last for the actions `next` and `grasp:NAME`.",
        "s",
        low=0,
        high=5,
    )
    hand: GripSettings = field(default_factory=GripSettings)

    def __post_init__(self) -> None:
        for label in self.gestures.keys() & {REST, STEADY}:
            raise InputError(f"gestures.{label} cannot be mapped: rest always stops the robot")
        if self.axis_full <= self.axis_dead_zone:
            raise InputError("axis_full must be above axis_dead_zone")
        if (self.mode == "switching") != bool(self.selections):
            raise InputError("mode: switching and selections need each other")
        if self.mode == "axes" and not self.axes:
            raise InputError("mode: axes needs a table `axes`")
        if self.mode == "gestures" and self.axes:
            raise InputError("a table `axes` needs mode: axes")
        if self.mode == "grasp" and self.kinds:
            raise InputError("mode: grasp takes no gestures or axes; name inputs.grasp in another")
        for name, action in self.by_axis.items():
            if action.kind in ONCE:
                raise InputError(f"axes.{name} needs an action with a sign, such as +x or +hand")
        if Kind.NEXT not in self.kinds and len(self.selections) > 1:
            raise InputError("mode: switching needs a gesture for `next`")

    @cached_property
    def by_gesture(self) -> dict[str, Action]:
        return self._parse("gestures", self.gestures)

    @cached_property
    def by_axis(self) -> dict[str, Action]:
        return self._parse("axes", self.axes)

    @cached_property
    def by_selection(self) -> list[Action]:
        signed = (name if name[:1] in "+-" else "+" + name for name in self.selections)
        return [parse_action(text, self.mode, "selections") for text in signed]

    @cached_property
    def kinds(self) -> frozenset[Kind]:
        actions = (*self.by_gesture.values(), *self.by_axis.values(), *self.by_selection)
        return frozenset(action.kind for action in actions)

    def _parse(self, table: str, texts: dict[str, str]) -> dict[str, Action]:
        return {
            name: parse_action(text, self.mode, f"{table}.{name}") for name, text in texts.items()
        }


class ActionMap:
    """Gives the motion of the tool and the joints, and tells `hand` its part."""

    def __init__(self, settings: MappingSettings) -> None:
        self._settings = settings
        self.hand = HandControl(settings.hand)
        self.grip_dwell_share = 1.0  # assistance may shorten it
        self._selected = 0
        self.reset()

    @property
    def selection(self) -> str:
        selections = self._settings.selections
        return selections[self._selected] if selections else self.hand.grasp

    def reset(self) -> None:
        self.hand.reset()
        self._label, self._since_s = REST, 0.0
        self._spent: tuple[str, float] | None = None  # the gesture that last acted, and its dwell

    def efforts(self, decision: Decision) -> list[tuple[Action, float]]:
        """What the decoded axes ask for, each with an effort from -1 to 1. Empty at rest."""
        dead = 0.0 if decision.label else self._settings.axis_dead_zone
        full = self._settings.axis_full
        return [
            (action, math.copysign(min((abs(value) - dead) / (full - dead), 1.0), value))
            for name, action in self._settings.by_axis.items()
            if abs(value := decision.axes.get(name, 0.0)) > dead
        ]

    def __call__(
        self, decision: Decision, step_s: float, device: DriverState, now_s: float
    ) -> tuple[Twist, JointDemand]:
        settings = self._settings
        action = settings.by_gesture.get(decision.label)
        self._act_once(decision, action, device, now_s)
        if action and action.kind not in ONCE:
            efforts = [(action, decision.effort)]
            return self._move(efforts, settings.min_speed_share, step_s, device, now_s)
        if decision.axes and not (action or decision.idle):
            return self._move(self.efforts(decision), 0.0, step_s, device, now_s)
        self.hand.relax()
        return STILL, NO_JOINTS

    def _act_once(
        self, decision: Decision, action: Action | None, device: DriverState, now_s: float
    ) -> None:
        """A held gesture acts once. It needs a pause before it acts again."""
        label = _DOUBT if decision.idle and not decision.at_rest else decision.label
        if label != self._label:
            self._label, self._since_s = label, now_s
        held_s = now_s - self._since_s
        # Doubt, or a slip, inside one long fist must not count as a second fist.
        if self._spent and label not in (self._spent[0], _DOUBT) and held_s >= self._spent[1] / 2:
            self._spent = None
        if action is None or action.kind not in ONCE or self._spent:
            return
        settings = self._settings
        dwell_s = settings.grip_dwell_s if action.kind is Kind.GRIP else settings.switch_dwell_s
        if held_s < dwell_s * (self.grip_dwell_share if action.kind is Kind.GRIP else 1.0):
            return
        self._spent = label, dwell_s
        if action.kind is Kind.NEXT:
            self._selected = (self._selected + 1) % len(settings.selections)
        elif action.kind is Kind.GRASP:
            self.hand.choose(action.name, device, now_s)
        else:
            close = action.sign > 0 if action.sign else not device.gripping
            self.hand.finish(close=close, now_s=now_s)

    def _move(
        self,
        efforts: list[tuple[Action, float]],
        least_share: float,
        step_s: float,
        device: DriverState,
        now_s: float,
    ) -> tuple[Twist, JointDemand]:
        settings, twist, hand_idle = self._settings, [0.0] * 6, True
        joints: dict[str, float] = {}
        fingers: dict[int, float] = {}
        for action, effort in efforts:
            effort *= action.sign  # a zero keeps its sign
            if action.kind is Kind.SELECTED:
                action = settings.by_selection[self._selected]
                effort *= action.sign
            share = math.copysign(least_share + (1 - least_share) * abs(effort), effort)
            if action.kind is Kind.TOOL:
                axis = action.indices[0]
                twist[axis] += share * (settings.speed_m_s if axis < 3 else settings.turn_rad_s)
            elif action.kind is Kind.HAND:
                self.hand.drive(effort, action.name, device, now_s)
                hand_idle = False
            elif action.kind is Kind.FINGERS:
                fingers |= dict.fromkeys(action.indices, math.copysign(step_s, effort))
            else:
                torque = action.kind is Kind.TORQUE
                value = effort * settings.torque_nm if torque else share * settings.joint_rad_s
                joints[action.name] = joints.get(action.name, 0.0) + value
        if fingers:
            self.hand.step_fingers(fingers, device, now_s)
        elif hand_idle:
            self.hand.relax()
        if not joints:
            return tuple(twist), NO_JOINTS
        values = tuple(joints.values())
        parts = ((), values) if settings.mode == "torque" else (values, ())
        return tuple(twist), JointDemand(tuple(joints), *parts)
