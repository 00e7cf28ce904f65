"""Blends the user's velocity with the robot's own, by its confidence in a goal."""

import math
from dataclasses import dataclass

from emg_ros.control.assistance.belief import Belief
from emg_ros.control.assistance.detour import Detours
from emg_ros.control.assistance.goals import Goal
from emg_ros.control.assistance.grasp_choice import GraspChoice
from emg_ros.control.commands import DriverState, Pose, Twist
from emg_ros.control.geometry import ZERO, Vector, add, capped, dot, scaled, turn_between
from emg_ros.decision import Decision
from emg_ros.settings import setting

MAX_AUTHORITY = 0.9  # so the tool always gains ground the way that the user sends it
_UNSURE, _SURE = 0.15, 0.4  # the probabilities between which a goal's pull grows
_SETTLING_S = 0.15  # what is left of an error is taken at this pace
_FUNNEL_SLOPE = 1.0  # stand-off, for each metre that the tool is off the line of approach
_FUNNEL_M_RAD = 0.1  # an unturned wrist counts as being off that line
_BACK_OFF_GAIN = 4.0  # under the funnel, getting clear comes first
_THERE_M = 0.035
_GRASP_CUT, _RELEASE_CUT = 0.6, 0.4  # the most by which being there shortens the gripper's dwell


@dataclass(frozen=True)
class AssistanceSettings:
    level: float = setting(
        1.0,
        "How much the robot helps, from none to full. It can be changed while running.",
        low=0,
        high=1,
        live=True,
    )
    memory_s: float = setting(
        6.0, "Time constant with which the belief in each goal fades.", "s", low=0.2, high=60
    )
    speed_gain: float = setting(
        3.0,
        "The speed at which the robot helps, as a multiple of the user's speed.",
        low=0.5,
        high=5,
    )
    approach_m: float = setting(
        0.08, "Distance kept from a goal until the tool is lined up with it.", "m", low=0, high=0.5
    )
    berth_m: float = setting(
        0.13,
        "Clearance that assistance keeps between the tool's axis and keep-out shapes.",
        "m",
        low=0.01,
        high=0.5,
    )


class Assistance:
    def __init__(self, settings: AssistanceSettings, speed_m_s: float, turn_rad_s: float) -> None:
        self.settings, self._speed_m_s, self._turn_rad_s = settings, speed_m_s, turn_rad_s
        self.belief = Belief()
        self.detours = Detours()
        self._choose_grasp = GraspChoice()
        self.authority = 0.0
        self._updated_s = -math.inf

    def __call__(
        self, user: Twist, step_s: float, device: DriverState, now_s: float, lead: float | None
    ) -> Twist:
        """With `lead`, the robot has at most that authority, and goes on while the user rests."""
        belief, tool, self.authority = self.belief, device.tool_pose, 0.0
        if not belief.goals or tool is None or not math.isfinite(sum(tool)):
            return user
        speed_m_s = math.hypot(*user[:3])
        direction = scaled(user, 1 / speed_m_s) if speed_m_s > 1e-9 else None
        belief.note_grip(device.gripping, tool[:3])
        belief.forget(now_s - self._updated_s, self.settings.memory_s)
        belief.observe(direction, tool[:3], step_s)
        self._updated_s = now_s
        if direction is None and lead is None:
            return user

        # A prior is never above a half, so a robot that leads has been shown its goal.
        unsure, sure = (_UNSURE, _SURE) if lead is None else (0.5, 0.9)
        pulls = [
            (goal, belief.trust(goal) * min((share - unsure) / (sure - unsure), 1.0))
            for goal, share in zip(belief.goals, belief.shares, strict=True)
            if share > unsure
        ]
        confidence = sum(pull for _, pull in pulls)
        most = MAX_AUTHORITY * self.settings.level if lead is None else lead
        self.authority = most * min(confidence, 1.0)
        if not self.authority:
            return user
        speed_m_s = self.settings.speed_gain * speed_m_s if lead is None else self._speed_m_s
        move = turn = ZERO
        for goal, pull in pulls:
            own_move, own_turn = self._velocities(goal, tool, speed_m_s)
            move, turn = (
                add(move, own_move, pull / confidence),
                add(turn, own_turn, pull / confidence),
            )
        if direction:
            move = add(move, direction, max(-dot(move, direction), 0.0))  # never against the user
        linear = add(scaled(user, 1 - self.authority), move, self.authority)
        return (*linear, *(user[3:] if any(user[3:]) else scaled(turn, self.authority)))

    def dwell_share(self, device: DriverState) -> float:
        """At a goal that the user has aimed for, a shorter gesture is proof enough to grip."""
        tool, belief = device.tool_pose, self.belief
        pairs = zip(belief.goals, belief.shares, strict=True)
        there = sum(
            p for goal, p in pairs if tool and math.dist(goal.pose[:3], tool[:3]) < _THERE_M
        )
        cut = _RELEASE_CUT if device.gripping else _GRASP_CUT
        return 1 - cut * self.settings.level * there if there > 0.5 else 1.0

    def grasp(self, decision: Decision, step_s: float) -> str:
        pairs = zip(self.belief.goals, self.belief.shares, strict=True)
        objects = [(goal.grasps, share) for goal, share in pairs if goal.grasps]
        return self._choose_grasp(decision, step_s, objects, self.settings.level)

    def _velocities(self, goal: Goal, tool: Pose, speed_m_s: float) -> tuple[Vector, Vector]:
        """The robot's own way: round any shapes, and down a funnel that ends at the goal."""
        error_rad = turn_between(tool[3:], goal.orientation) if goal.orientation else ZERO
        aside_m, depth_m = goal.offset_m(tool)
        astray_m = math.hypot(*aside_m) + _FUNNEL_M_RAD * math.hypot(*error_rad)
        depth_m -= min(_FUNNEL_SLOPE * astray_m, self.settings.approach_m)
        error_m = add(aside_m, goal.inward, depth_m * (_BACK_OFF_GAIN if depth_m < 0 else 1.0))
        mouth_m = add(add(tool, aside_m), goal.inward, depth_m)
        if corner_m := self.detours.corner_m(tool, mouth_m, self.settings.berth_m):
            error_m = add(corner_m, tool, -1.0)
        return (
            capped(scaled(error_m, 1 / _SETTLING_S), speed_m_s),
            capped(scaled(error_rad, 1 / _SETTLING_S), self._turn_rad_s),
        )
