"""What a calibration asks for, and at what pace."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

from emg_ros.errors import InputError
from emg_ros.labels import OTHER, REST, WAKE
from emg_ros.settings import declared, setting

_NAME = re.compile(r"[+-]?\w[\w .-]*")  # nothing that a terminal or a spreadsheet would act on
_DIRECTION = re.compile(r"(.+)=([+-])(\w+)")
WAKE_CUES, OTHER_S = 10, 15.0
_INSTRUCTIONS = {
    WAKE: "one brief, firm gesture, such as a finger snap",
    OTHER: "keep moving in everyday ways, but make none of your gestures",
}


@dataclass(frozen=True)
class Plan:
    kind: str
    instruction: str  # what to do at each cue
    movements: tuple[str, ...]
    directions: tuple[tuple[str, int], ...] = ()  # each movement's axis and sign, if proportional
    repetitions: int = setting(3, "Of each movement.", low=1, high=20)
    hold_s: float = setting(2.0, "Length of a contraction, from its onset.", "s", low=1, high=30)
    pause_s: float = setting(2.0, "Countdown before each contraction.", "s", low=1, high=600)
    extras: tuple[str, ...] = ()  # which of `wake` and `other` follow the movements
    grasps: tuple[str, ...] = ()  # each movement's label, if the movements are objects to reach for

    @property
    def wanted(self) -> dict[str, int]:
        """The number of takes of each label, in the order that they are first asked for."""
        extras = {name: WAKE_CUES if name == WAKE else 1 for name in self.extras}
        return dict.fromkeys(self.movements, self.repetitions) | extras

    def instruction_for(self, label: str) -> str:
        return _INSTRUCTIONS[label] if label in self.extras else self.instruction


PLANS = {
    "gestures": Plan(
        "gestures", "hold it steadily", ("flexion", "extension", "radial", "ulnar", "fist")
    ),
    "proportional": Plan(
        "proportional",
        "build up slowly to a firm effort",
        ("radial=+x", "ulnar=-x", "flexion=+y", "extension=-y"),
        hold_s=3.0,
    ),
    "maximum": Plan(
        "maximum", "as hard as you safely can", ("flexion", "extension"), hold_s=3.0, pause_s=30.0
    ),
    "grasp-release": Plan("grasp-release", "", ("cup", "pen"), repetitions=10),
    "reach-to-grasp": Plan(
        "reach-to-grasp",
        "",
        ("bottle=medium_wrap", "ball=precision_sphere", "key=lateral", "coin=tip_pinch"),
        repetitions=6,
        hold_s=1.5,
    ),
    "in-hand": Plan("in-hand", "", ("roll", "pitch", "yaw"), hold_s=1.5, pause_s=5.0),
}
REACHING = ("grasp-release", "reach-to-grasp")
PAPERS = (*REACHING, "in-hand")  # each has the recipe of its name, and cues that follow a clock


def make_plan(
    kind: str,
    movements: Sequence[str] = (),
    *,
    wake: bool = False,
    other: bool = False,
    **pace: Any,
) -> Plan:
    """The usual plan of that kind, with other movements or another pace where they are given.

    `wake` adds cues for a wake gesture, and `other` a stretch of movements that are no gestures.
    """
    plan, bounds = PLANS[kind], declared(Plan)
    pace = {name: bounds[name].check(name, v) for name, v in pace.items() if v is not None}
    names = [name.strip() for name in movements or plan.movements]
    directions = []
    if kind == "proportional":
        for index, name in enumerate(names):
            if not (match := _DIRECTION.fullmatch(name)):
                raise InputError(f"{name!r} needs a direction, as in flexion=+x or extension=-x")
            names[index] = match[1].strip()
            directions.append((match[3], 1 if match[2] == "+" else -1))
    grasps = []
    if kind in REACHING:
        grasps = [name.split("=", 1)[-1].strip() for name in names]
        names = [name.split("=", 1)[0].strip() for name in names]
    if kind == "in-hand" and (odd := [name for name in names if name not in plan.movements]):
        raise InputError(f"an object turns in roll, pitch or yaw, not in {odd[0]!r}")
    if kind == "reach-to-grasp" and len(set(grasps)) < 2:
        raise InputError("name objects with two grasps or more, as in bottle=power key=lateral")
    if kind in PAPERS and (wake or other):
        raise InputError(f"the {kind} protocol records neither a wake gesture nor other movements")
    for name in names + grasps:
        if check_name(name).lower() == REST:
            raise InputError("rest is always recorded; name only the movements")
        if names.count(name) > 1:
            raise InputError(f"the movement {name!r} is given twice")
    if wake and kind == "maximum":
        raise InputError("the maximum protocol trains nothing, so it has no wake gesture")
    if other and kind != "gestures":
        raise InputError("only the gestures protocol records other movements")
    extras = tuple(name for name, asked in ((WAKE, wake), (OTHER, other)) if asked)
    for name in set(extras) & set(names):
        raise InputError(f"{name!r} cannot also be one of the movements; rename that movement")
    plan = replace(plan, movements=tuple(names), directions=tuple(directions), extras=extras)
    return replace(plan, grasps=tuple(grasps), **pace)


def check_name(name: str) -> str:
    if not _NAME.fullmatch(name):
        raise InputError(f"{name!r} cannot be a label: use letters, digits and spaces")
    return name
