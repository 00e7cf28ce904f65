"""A UR5e with a parallel gripper, and cubes on its table. Kinematics only: nothing collides."""

import math
from dataclasses import dataclass
from typing import ClassVar

import numpy as np
from transforms3d.quaternions import mat2quat

from emg_ros.control.commands import HOLD, Grip
from emg_ros.control.kinematics import Chain, read_chain
from emg_ros.drivers.arm import Arm
from emg_ros.drivers.device import Feedback
from emg_ros.errors import InputError
from emg_ros.files import share_folder
from emg_ros.safety.arm_limits import ArmLimits, ArmMotion
from emg_ros.settings import setting

CUBE_SIDE_M = 0.05
FINGERS = ("left_finger_joint", "right_finger_joint")
FINGER_TRAVEL_M = 0.06
_FINGER_SPEED_M_S = 0.12
_GRASP_REACH_M = 0.03  # along each axis, from the grasp point to the cube's centre
_FALL_M_S = 1.0
_LONGEST_STEP_S = 0.05  # the simulation stalls with its process
_TOOL_DOWN = tuple(math.radians(degrees) for degrees in (0, -90, 90, -90, -90, 0))


@dataclass(frozen=True)
class SimArmSettings:
    start_rad: tuple[float, ...] = setting(
        _TOOL_DOWN, "Joint angles at the start. The default points the tool down.", "rad", length=6
    )
    cube_xy_m: tuple[float, ...] = setting(
        (0.6, -0.05), "Where the cubes start: x and y of each in turn.", "m"
    )
    start_holding: bool = setting(False, "The first cube starts in the gripper.")

    def __post_init__(self) -> None:
        if not self.cube_xy_m or len(self.cube_xy_m) % 2:
            raise InputError("sim_arm.cube_xy_m needs an x and a y for each cube")


def ur5e_urdf() -> str:
    return (share_folder() / "urdf" / "ur5e.urdf").read_text(encoding="utf-8")


def ur5e_chain() -> Chain:
    return read_chain(ur5e_urdf(), "base_link", "grasp_point")


class SimArm(Arm):
    """A simulated UR5e with a parallel gripper, and cubes of 5 cm on its table.

    It has kinematics only, so it passes through everything but keep-out shapes.
    """

    Settings: ClassVar[type] = SimArmSettings

    def __init__(self, options: SimArmSettings, limits: ArmLimits, *, mock: bool = False) -> None:
        super().__init__(ur5e_chain(), limits)
        self.urdf = ur5e_urdf()
        self._angles_rad = np.array(options.start_rad)
        if np.any(np.abs(self._angles_rad) > self.chain.upper_rad):
            raise InputError("sim_arm.start_rad is outside the joints' ranges")
        self._speeds_rad_s = np.zeros(6)
        self._finger_m, self._grip, self._gripping = FINGER_TRAVEL_M, HOLD, False
        self._cubes_m = np.insert(np.reshape(options.cube_xy_m, (-1, 2)), 2, CUBE_SIDE_M / 2, 1)
        self._held_cube = 0
        self._held_at_m: np.ndarray | None = None  # where it is, from the grasp point
        self._read_s = -math.inf
        self._cube_turns = np.tile([0.0, 0.0, 0.0, 1.0], (len(self._cubes_m), 1))
        self._held_turn = self._tool()[:3, :3].T
        if options.start_holding:
            self._finger_m, self._gripping, self._held_at_m = CUBE_SIDE_M / 2, True, np.zeros(3)

    def measure(self, now_s: float) -> Feedback:
        elapsed_s, self._read_s = min(now_s - self._read_s, _LONGEST_STEP_S), now_s
        moved = self._angles_rad + self._speeds_rad_s * elapsed_s
        self._angles_rad = np.minimum(np.maximum(moved, self.chain.lower_rad), self.chain.upper_rad)
        finger_m_s = self._move_fingers(elapsed_s)
        self._move_cubes(elapsed_s)
        return Feedback(
            names=self.chain.names + FINGERS,
            positions=np.concatenate((self._angles_rad, [self._finger_m] * 2)),
            velocities=np.concatenate((self._speeds_rad_s, [finger_m_s] * 2)),
            closure=1 - self._finger_m / FINGER_TRAVEL_M,
            gripping=self._gripping,
            objects_m=self._cubes_m.copy(),
            object_turns=self._cube_turns.copy(),
        )

    def write(self, motion: ArmMotion, grip: Grip) -> None:
        self._speeds_rad_s, self._grip = motion.joint_rad_s, grip
        if grip.speed:
            self._gripping = grip.closure >= 0.5

    def close(self) -> None:
        self._speeds_rad_s, self._grip = np.zeros(6), HOLD

    def _move_fingers(self, elapsed_s: float) -> float:
        before_m, most_m = self._finger_m, self._grip.speed * _FINGER_SPEED_M_S * elapsed_s
        wanted_m = (1 - self._grip.closure) * FINGER_TRAVEL_M
        self._finger_m += min(max(wanted_m - before_m, -most_m), most_m)
        if self._finger_m > CUBE_SIDE_M / 2:
            self._held_at_m = None
        elif self._held_at_m is None and before_m > CUBE_SIDE_M / 2:
            offsets_m = self._cubes_m - self._tool()[:3, 3]
            self._held_cube = int(np.abs(offsets_m).max(axis=1).argmin())
            if np.abs(offsets_m[self._held_cube]).max() <= _GRASP_REACH_M:
                self._held_at_m, self._held_turn = (
                    offsets_m[self._held_cube],
                    self._tool()[:3, :3].T,
                )
        if self._held_at_m is not None:
            self._finger_m = CUBE_SIDE_M / 2
        return (self._finger_m - before_m) / elapsed_s if elapsed_s else 0.0

    def _move_cubes(self, elapsed_s: float) -> None:
        heights_m = self._cubes_m[:, 2]
        heights_m -= _FALL_M_S * elapsed_s
        self._cube_turns[self._held_cube] = 0, 0, 0, 1
        if self._held_at_m is not None:
            tool = self._tool()
            self._cubes_m[self._held_cube] = tool[:3, 3] + self._held_at_m
            self._cube_turns[self._held_cube] = np.roll(
                mat2quat(tool[:3, :3] @ self._held_turn), -1
            )
        np.maximum(heights_m, CUBE_SIDE_M / 2, out=heights_m)

    def _tool(self) -> np.ndarray:
        return self.chain.pose(self._angles_rad)
