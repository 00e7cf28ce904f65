"""What each gesture does: the present mapping, the choices for it, and the page's new one."""

from dataclasses import dataclass, replace
from typing import Any

from emg_ros.console.graph import Values
from emg_ros.control.actions import AXES
from emg_ros.control.commands import FINGERS, DriverState
from emg_ros.control.grasps import GRASPS
from emg_ros.control.mapping import is_mapping
from emg_ros.decision import Decision
from emg_ros.errors import InputError
from emg_ros.labels import REST, STEADY, WAKE

SWITCH = "switch"  # in place of an action: the gesture is `carrier.switch`
_SWITCHING = ["forward", "back", "next"]
_TABLES = ("gestures.", "axes.", "carrier.gestures.", "carrier.axes.")


@dataclass(frozen=True)
class Mapping:
    """From the parameters of shared control and of the driver, and what the model tells apart."""

    control: Values
    driver: Values
    state: DriverState | None
    decision: Decision | None  # a valid one

    @property
    def actions(self) -> dict[str, str]:
        """By the name of its parameter."""
        actions = {name: str(to) for name, to in self.control.items() if name.startswith(_TABLES)}
        switch = self.control.get("carrier.switch")
        return actions | ({f"gestures.{switch}": SWITCH} if switch else {})

    @property
    def gestures(self) -> list[str]:
        """Those of the model that can be held."""
        decision = self.decision or Decision(0)
        reserved = (REST, STEADY, *([WAKE] if decision.can_wake else []))
        return [name for name in decision.probabilities if name not in reserved]

    @property
    def mapped(self) -> list[str]:
        """Every gesture that has an action."""
        tables = (_table(self.actions, prefix) for prefix in ("gestures.", "carrier.gestures."))
        return list(dict.fromkeys(name for table in tables for name in table))

    @property
    def needless(self) -> str:
        """Why there is nothing to map, if that is so."""
        if self.control.get("mode") == "grasp":
            return "The hand follows the phases of your grasp, so there is nothing to map."
        if self.control.get("inputs.turn") == self.control.get("inputs.motion", ""):
            return "The tool follows the decoded angles, so there is nothing to map."
        return ""

    @property
    def protocol(self) -> str:
        """The kind of calibration whose model would drive this robot."""
        if self.control.get("mode") == "grasp":
            return "reach-to-grasp"
        if self.needless:
            return "in-hand"
        return "proportional" if self.control.get("mode") == "axes" else "gestures"

    def in_effect(self, part: str) -> dict[str, str]:
        """What each gesture or axis does, while the `arm` or the `base` is selected."""
        actions, prefix = self.actions, "carrier." if part == "base" else ""
        found = _table(actions, f"{prefix}gestures.") | _table(actions, f"{prefix}axes.")
        switch = self.control.get("carrier.switch")
        return found | ({switch: SWITCH} if switch else {})

    def view(self) -> dict[str, Any]:
        actions, carrier = self.actions, bool(self.control.get("carrier.switch"))
        axes = list(self.decision.axes) if self.decision else []
        held, moves = self._choices()
        base = _signed(_base_axes(self.driver.get("carrier.drive"))) if carrier else []
        mapped_axes = [*_table(actions, "axes."), *_table(actions, "carrier.axes.")]
        tables = {
            "gestures": (self.gestures, self.mapped, moves + held + [SWITCH] * carrier),
            "axes": (axes, mapped_axes, moves),
        }
        rows = [
            {"table": table, "name": name, "known": name in known}
            for table, (known, mapped, _) in tables.items()
            for name in dict.fromkeys([*known, *mapped])
        ]
        return {
            "needless": self.needless,
            "rows": rows,
            "choices": {table: choices for table, (*_, choices) in tables.items()} | {"base": base},
            "actions": actions,
            "wakes": self.control.get("sleep.label", ""),  # unless it is given an action
            "selections": list(self.control.get("selections") or ()),
            "kind": self.state.kind if self.state else "",
        }

    def read(self, request: dict[str, Any]) -> Values:
        """The page's tables as shared control's parameters. The actions decide the mode."""
        actions, selections = request.get("actions"), request.get("selections", [])
        if not self.control or not self.driver:
            raise InputError("no robot is connected")
        if not isinstance(actions, dict) or not _all_text(actions.values()):
            raise InputError("the actions must be a table of text")
        if not isinstance(selections, list) or not _all_text(selections):
            raise InputError("the selections must be a list of names")
        for name in actions:
            if not (name.startswith(_TABLES) and name.isprintable()):
                raise InputError(f"{name!r} is no gesture or axis")
        mapping: Values = {name: to for name, to in actions.items() if to not in ("", SWITCH)}
        switches = [name.removeprefix("gestures.") for name, to in actions.items() if to == SWITCH]
        if len(switches) != bool(self.control.get("carrier.switch")):
            raise InputError("an arm on a base needs one gesture that switches between the two")
        if not mapping:
            raise InputError("no gesture has an action")
        mode = self.control.get("mode")
        if set(_SWITCHING) & set(mapping.values()):
            if not selections:
                raise InputError("name the directions to step through, such as x, y, z")
            mapping |= {"mode": "switching", "selections": selections}
        elif mode in ("joints", "torque", "guidance"):
            mapping["mode"] = mode
        elif self.state and self.state.kind == "joints":
            mapping["mode"] = "joints"
        else:
            mapping["mode"] = "axes" if _table(mapping, "axes.") else "gestures"
        return mapping | ({"carrier.switch": switches[0]} if switches else {})

    def with_mapping(self, mapping: Values) -> "Mapping":
        kept = {name: value for name, value in self.control.items() if not is_mapping(name)}
        return replace(self, control=kept | mapping)

    def _choices(self) -> tuple[list[str], list[str]]:
        """The actions that only a gesture can have, and those with a sign."""
        kind, device = self.state.kind if self.state else "", self.driver.get("device")
        grips = ["gripper", "open", "close"]
        if kind == "hand":
            fingers = _signed(["hand", "fingers", *(f"fingers:{name}" for name in FINGERS)])
            return grips + [f"grasp:{name}" for name in GRASPS], fingers
        if kind == "base":
            sticks = [word[1:] for word in self.driver.get("joy.sticks", ()) if word[0] in "+-"]
            return _SWITCHING, _signed(sticks or _base_axes(self.driver.get(f"{device}.drive")))
        mode = self.control.get("mode")
        switching = [] if mode in ("joints", "torque", "guidance") else _SWITCHING
        by_joint = kind == "joints" or mode in ("joints", "torque")
        moves = list(self.state.joint_names if self.state and by_joint else AXES)
        if kind == "joints" or self.driver.get(f"{device}.gripper.type") == "none":
            return switching, _signed(moves)
        return grips + switching, _signed([*moves, "hand"])


def _base_axes(drive: object) -> list[str]:
    return ["x", "y", "yaw"] if drive == "holonomic" else ["x", "yaw"]


def _signed(names: list[str]) -> list[str]:
    return [sign + name for name in names for sign in "+-"]


def _all_text(values: Any) -> bool:
    return all(isinstance(value, str) and value.isprintable() for value in values)


def _table(values: Values, prefix: str) -> dict[str, str]:
    return {name.removeprefix(prefix): to for name, to in values.items() if name.startswith(prefix)}
