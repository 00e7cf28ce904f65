"""What the hand should do, from the user's gestures and from a decoder of grasps."""

import math
from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass, replace

from emg_ros.control.actions import known_grasp
from emg_ros.control.commands import FINGERS, HOLD, DriverState, Grip
from emg_ros.decision import Decision
from emg_ros.errors import InputError
from emg_ros.labels import GRASP, REACH, RELEASE, STEADY
from emg_ros.settings import setting

_OVERRULED_S = 1.0  # after a gesture has worked the hand, the decoder of grasps has no say


@dataclass(frozen=True)
class GripSettings:
    grasps: dict[str, str] = setting(
        {}, "Translates each of the decoder's names for a grasp to a name in the grasp library."
    )
    min_speed_share: float = setting(
        0.3, "Share of the hand's top speed at no effort.", low=0.01, high=1
    )
    finger_travel_s: float = setting(
        3.0, "Time that `+fingers` takes to flex a finger fully.", "s", low=0.2, high=30
    )
    grasp_s: float = setting(
        0.05, "How long a decoded grasp must last before the hand closes.", "s", low=0, high=2
    )
    grasp_confidence: float = setting(
        0.5, "The probability that a decoded grasp needs to close the hand.", low=0, high=1
    )
    release_s: float = setting(
        0.2,
        "How long a decoded release, or the action `-hand`, must last to open the hand.",
        "s",
        low=0.02,
        high=5,
    )
    release_confidence: float = setting(
        0.7, "The probability that a decoded release needs to open the hand.", low=0, high=1
    )
    relax_s: float = setting(
        0.0,
        "The hand also opens once the decoder has said `steady` for this long; 0 for never.",
        "s",
        low=0,
        high=60,
    )

    def __post_init__(self) -> None:
        for label, name in self.grasps.items():
            known_grasp(name, f"hand.grasps.{label}")
        if self.release_s <= self.grasp_s or self.release_confidence < self.grasp_confidence:
            raise InputError(
                "letting go must take more than grasping: hand.release_s must be above "
                "hand.grasp_s, and hand.release_confidence at least hand.grasp_confidence"
            )


class HandControl:
    """`grip` is the present demand. Nothing here loosens a grip but a request to open."""

    def __init__(self, settings: GripSettings) -> None:
        self._settings = settings
        self.grasp = ""  # the one last chosen
        self._fingers: list[float] = []  # empty unless fingers were the last to move
        self._gesture_s = -math.inf
        self.reset()

    def reset(self) -> None:
        self.grip = HOLD
        self._owner = ""  # whose silence ends the grip's motion; nobody's if it is to finish
        self._opening_since_s = math.inf
        self._phase, self._phase_since_s = "", math.inf

    def finish(self, *, close: bool, now_s: float) -> None:
        """Open or close all the way."""
        self._gesture_s = now_s
        self._set(Grip(float(close), 1.0))

    def choose(self, grasp: str, device: DriverState, now_s: float) -> None:
        if not device.gripping:
            self._gesture_s = now_s
            self._set(Grip(0.0, 1.0, grasp))

    def drive(self, effort: float, grasp: str, device: DriverState, now_s: float) -> None:
        """Close, or with a negative effort open, for as long as this is called."""
        self._gesture_s, closing = now_s, math.copysign(1, effort) > 0
        if self._may_move(closing, device, now_s):
            grasp = "" if device.gripping else grasp
            self._set(Grip(float(closing), self._speed(abs(effort)), grasp), "gesture")

    def step_fingers(self, steps_s: Mapping[int, float], device: DriverState, now_s: float) -> None:
        """Flex each finger for so many seconds, or extend it for a negative time."""
        self._gesture_s = now_s
        if self._may_move(min(steps_s.values()) >= 0, device, now_s):
            fingers = self._fingers or [_share(device.closure)] * len(FINGERS)
            for index, step_s in steps_s.items():
                fingers[index] = _share(fingers[index] + step_s / self._settings.finger_travel_s)
            self._set(Grip(speed=1.0, fingers=tuple(fingers)), "gesture")

    def relax(self) -> None:
        """No gesture is working the hand."""
        self._opening_since_s = math.inf
        if self._owner == "gesture":
            self.grip, self._owner = HOLD, ""

    def translated(self, decision: Decision) -> Decision:
        """The decision in the library's names. Labels that share a name add their probabilities."""
        names, shares = self._settings.grasps, defaultdict[str, float](float)
        for label, share in decision.probabilities.items():
            shares[names.get(label, label)] += share
        return replace(
            decision, grasp=names.get(decision.grasp, decision.grasp), probabilities=shares
        )

    def follow(self, decision: Decision, grasp: str, device: DriverState, now_s: float) -> None:
        """Shape the hand in a reach, close it in a grasp, and open it on a release."""
        settings, phase = self._settings, decision.phase
        relaxing = phase == STEADY and settings.relax_s > 0 and device.gripping
        releasing = phase == RELEASE or relaxing
        needed = settings.release_confidence if releasing else settings.grasp_confidence
        # Types of grasp share the probability, but agree on the phase.
        sure = decision.confidence >= needed or (bool(decision.grasp) and not releasing)
        if phase != self._phase or not sure:
            self._phase, self._phase_since_s = phase, math.inf
        if sure:
            self._phase_since_s = min(self._phase_since_s, now_s)
        if self._owner == "decoder":
            self.grip, self._owner = HOLD, ""
        wait_s = settings.release_s if releasing else settings.grasp_s
        wait_s = max(wait_s, settings.relax_s) if relaxing else wait_s
        if now_s - self._phase_since_s < wait_s - 1e-9 or now_s - self._gesture_s < _OVERRULED_S:
            return
        if releasing:
            self._set(Grip(0.0, 1.0))
        elif phase == GRASP:
            grasp = "" if device.gripping else grasp
            self._set(Grip(1.0, self._speed(decision.effort), grasp), "decoder")
        elif phase == REACH and not device.gripping:
            self._set(Grip(0.0, 1.0, grasp), "decoder")

    def _may_move(self, closing: bool, device: DriverState, now_s: float) -> bool:
        self._opening_since_s = math.inf if closing else min(self._opening_since_s, now_s)
        proven = now_s - self._opening_since_s >= self._settings.release_s - 1e-9
        if closing or proven or not device.gripping:
            return True
        self.grip = HOLD
        return False

    def _speed(self, effort: float) -> float:
        least = self._settings.min_speed_share
        return min(least + (1 - least) * effort, 1.0)

    def _set(self, grip: Grip, owner: str = "") -> None:
        self.grip, self._owner, self._fingers = grip, owner, list(grip.fingers)
        self.grasp = grip.grasp or self.grasp


def _share(value: float) -> float:
    return min(value, 1.0) if value > 0 else 0.0
