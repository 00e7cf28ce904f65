"""Turns a held object as the decoded roll, pitch and yaw change."""

import math
from dataclasses import dataclass

from emg_ros.control.commands import DriverState
from emg_ros.control.geometry import ZERO, Vector, add, capped, rotated, scaled
from emg_ros.decision import Decision
from emg_ros.settings import setting

_SETTLING_S = 0.25


@dataclass(frozen=True)
class TurningSettings:
    axes: tuple[str, ...] = setting(
        ("roll", "pitch", "yaw"),
        "The decoded axes that turn a held object about the tool's x, y and z.",
        length=3,
    )
    scale_rad: float = setting(
        1.0, "The angle for one unit of those axes; 0.01745 for degrees.", "rad", low=0, high=10
    )
    dead_zone_rad: float = setting(
        0.1, "Decoded angles up to this size count as rest.", "rad", low=0.001, high=1
    )


class Turning:
    """The object follows the angles. At rest it stays as it is, which becomes the new zero."""

    def __init__(self, settings: TurningSettings, turn_rad_s: float) -> None:
        self._settings, self._turn_rad_s = settings, turn_rad_s
        self.reset()

    def reset(self) -> None:
        self._turned_rad, self.velocity_rad_s = ZERO, ZERO

    def angles_rad(self, decision: Decision) -> Vector | None:
        """None at rest."""
        settings = self._settings
        values = (decision.axes.get(name, 0.0) * settings.scale_rad for name in settings.axes)
        angles = tuple(min(max(value, -math.pi), math.pi) for value in values)
        return None if decision.idle or math.hypot(*angles) <= settings.dead_zone_rad else angles

    def update(self, decision: Decision, step_s: float, device: DriverState) -> None:
        angles_rad, tool = self.angles_rad(decision), device.tool_pose
        if angles_rad is None or tool is None or not device.gripping:
            self._turned_rad, self.velocity_rad_s = angles_rad or ZERO, ZERO
            return
        left_rad = add(angles_rad, self._turned_rad, -1.0)
        in_tool_frame = capped(scaled(left_rad, 1 / max(_SETTLING_S, step_s)), self._turn_rad_s)
        self._turned_rad = add(self._turned_rad, in_tool_frame, step_s)
        self.velocity_rad_s = rotated(in_tool_frame, tool[3:])
