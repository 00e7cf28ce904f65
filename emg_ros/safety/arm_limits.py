"""An arm's limits: speed, acceleration, workspace, obstacles, joints and singularities."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from emg_ros.control.commands import STILL, Pose, Twist
from emg_ros.control.geometry import dot
from emg_ros.control.kinematics import Chain
from emg_ros.control.shapes import Shape
from emg_ros.errors import InputError
from emg_ros.safety.keep_out.clearance import Clearance
from emg_ros.safety.keep_out.settings import KeepOutSettings
from emg_ros.safety.posture import Posture, singular_floor
from emg_ros.settings import Unstated, setting
from emg_ros.stops import NO_STOP, Effect, Stop

_APPROACH_S = 0.3  # a limit is approached no faster than its distance over this time
_BLOCKED_SHARE = 0.5  # below this share of the wanted speed, the limit is reported
_BRAKING_SHARE = 0.7  # if a limit allows less than this of the present motion, only brake
_CURVE_SHARE = 0.25  # of the acceleration, that a jog's curved path may use
_LEAN = 0.03  # m/s towards the workspace for each m/s, or rad/s, of a motion outside it
_NEGLIGIBLE = 1e-9
_OUTSIDE_M = 0.005  # an arm that rests against a wall is not outside


@dataclass(frozen=True)
class ArmLimits:
    """The driver applies an arm's limits last, to the measured joints.

    The arm slows before each limit, and slides along the workspace's walls. Beyond a limit, only
    the way back is open. The limits bound what is commanded, so an arm that lags can overshoot. A
    tool that starts outside the workspace gets a warning. The limits can be set as parameters while
    the arm is disabled.
    """

    speed_m_s: float = setting(
        0.25, "Top speed of the tool, and of a jogged sliding joint.", "m/s", low=0.001, high=1
    )
    turn_rad_s: float = setting(
        0.8, "Top turning speed of the tool, and of a jogged joint.", "rad/s", low=0.01, high=3
    )
    acceleration_m_s2: float = setting(
        2.0, "Top acceleration and braking of the tool.", "m/s²", low=0.1, high=10
    )
    turn_acceleration_rad_s2: float = setting(
        6.0, "Top angular acceleration and braking of the tool.", "rad/s²", low=0.3, high=30
    )
    workspace_min_m: tuple[float, ...] = setting(
        (0.25, -0.4, 0.02),
        "Lowest x, y and z of the box that the tool stays in, in the base frame.",
        "m",
        length=3,
    )
    workspace_max_m: tuple[float, ...] = setting(
        (0.7, 0.4, 0.45), "Highest x, y and z of the box that the tool stays in.", "m", length=3
    )
    joint_speed_share: float = setting(
        0.5, "Share of each joint's rated speed that may be used.", low=0.01, high=1
    )
    joint_margin_rad: float = setting(
        0.1, "Distance kept from the ends of a turning joint's range.", "rad", low=0, high=1
    )
    joint_margin_m: float = setting(
        0.01, "Distance kept from the ends of a sliding joint's range.", "m", low=0, high=1
    )
    min_singular_value: float = setting(
        Unstated(0.05),
        "The Jacobian's least singular value is kept above this. Unless it is set, it is "
        "lowered for a small arm, to 0.3 of what the best tenth of its postures have.",
        low=0.001,
        high=0.5,
    )
    keep_out: KeepOutSettings = field(default_factory=KeepOutSettings)

    def __post_init__(self) -> None:
        corners = zip(self.workspace_min_m, self.workspace_max_m, strict=True)
        if any(low >= high for low, high in corners):
            raise InputError("limits.workspace_min_m must be below limits.workspace_max_m")


@dataclass(frozen=True, eq=False)
class ArmMotion:
    """One motion in both forms: a device takes whichever it understands."""

    twist: Twist
    joint_rad_s: np.ndarray
    limit: Stop = NO_STOP

    @property
    def moving(self) -> bool:
        """Seven joints can move while the tool stands still."""
        return any(self.twist) or bool(self.joint_rad_s.any())


class ArmLimiter:
    """Slows the wanted motion before each limit, and then bounds its change.

    A motion is a twist plus a jog. They are kept apart, so that the tool brakes along its line and
    a jog moves no other joint. A jog of None is no jog: that path is the one that must be quick,
    and uses plain floats, which for six numbers are faster than arrays.
    """

    def __init__(self, chain: Chain, limits: ArmLimits) -> None:
        self._chain, self._limits = chain, limits
        self.min_singular_value = singular_floor(chain, limits.min_singular_value)
        self._joint_speeds = (chain.speed_rad_s * limits.joint_speed_share).tolist()
        self._jog_speeds = np.where(chain.slides, limits.speed_m_s, limits.turn_rad_s)
        self._jog_accelerations = np.where(
            chain.slides, limits.acceleration_m_s2, limits.turn_acceleration_rad_s2
        )
        # Gentle braking needs a longer approach.
        self._approach_s = max(
            _APPROACH_S,
            2 * limits.speed_m_s / limits.acceleration_m_s2,
            2 * limits.turn_rad_s / limits.turn_acceleration_rad_s2,
        )
        margins = np.where(chain.slides, limits.joint_margin_m, limits.joint_margin_rad)
        margins = np.minimum(margins, (chain.upper_rad - chain.lower_rad) / 4)
        self._lowest = [*limits.workspace_min_m, *(chain.lower_rad + margins).tolist()]
        self._highest = [*limits.workspace_max_m, *(chain.upper_rad - margins).tolist()]
        self.clearance: Clearance | None = None
        if limits.keep_out.used:
            self.clearance = Clearance(chain, limits.keep_out, self._approach_s)
        self.still = ArmMotion(STILL, np.zeros(len(chain.names)))
        self._angles_rad = np.empty(0)
        self.tool_pose: Pose | None = None
        self.outside = ""  # a warning, while the tool is outside the workspace
        self.reset()

    def reset(self) -> None:
        """The arm was stopped by other means."""
        self._twist = STILL
        self._jog: np.ndarray | None = None
        self._lagging = False  # the last motion fell short of its target

    def keep_out(self, shapes: Sequence[Shape]) -> None:
        """Replace the shapes that are not in the configuration."""
        if self.clearance and self.clearance.take(shapes) and self._angles_rad.size:
            self.clearance.observe(self._angles_rad)

    def observe(self, angles_rad: np.ndarray) -> None:
        """Take the arm's measured pose. The geometry is worked out now, off a command's path."""
        if np.array_equal(angles_rad, self._angles_rad):
            return
        self._angles_rad = angles_rad
        self._posture = Posture(self._chain, angles_rad, self.min_singular_value)
        self.tool_pose = self._posture.tool_pose
        # How fast each coordinate may fall and rise. Beyond a limit, only the way back is open.
        places = [*self.tool_pose[:3], *angles_rad.tolist()]
        speeds = [
            (min(low - at, 0.0) / self._approach_s, max(high - at, 0.0) / self._approach_s)
            for at, low, high in zip(places, self._lowest, self._highest, strict=True)
        ]
        self._tool_speeds, self._range_speeds = speeds[:3], speeds[3:]
        self._note_outside(places[:3])
        if self.clearance:
            self.clearance.observe(angles_rad)

    def _note_outside(self, tool_m: list[float]) -> None:
        """The words stay as they are until the tool is back, so that they are logged once."""
        ends = zip(self._lowest, tool_m, self._highest, strict=False)
        if all(low - _OUTSIDE_M <= at <= high + _OUTSIDE_M for low, at, high in ends):
            self.outside = ""
        elif not self.outside:
            self.outside = (
                f"the tool was found at {[round(at, 3) for at in tool_m]} m, outside the workspace "
                f"from {self._lowest[:3]} to {self._highest[:3]}, so it can only move towards that"
            )

    def __call__(self, wanted: Twist, elapsed_s: float, jog: np.ndarray | None = None) -> ArmMotion:
        if not math.isfinite(math.hypot(*wanted, *(() if jog is None else jog))):
            wanted, jog = STILL, None
        if not any(wanted) and not any(self._twist) and jog is None and self._jog is None:
            return self.still
        twist, jog, limit = self._target(wanted, jog)
        # A target that keeps changing could use up the acceleration that a limit needs.
        if self._lagging:
            share, cause = self._allowed(*self._both_forms(self._twist, self._jog))
            if share < _BRAKING_SHARE:
                twist, jog, limit = STILL, None, limit or cause
        self._approach(twist, jog, elapsed_s)

        tool, joint_rad_s = self._both_forms(self._twist, self._jog)
        speeds = zip(joint_rad_s.tolist(), self._joint_speeds, strict=True)
        excess = max([abs(speed) / top for speed, top in speeds])
        if self._jog is not None:
            excess = max(excess, _excess(tool, self._limits.speed_m_s, self._limits.turn_rad_s))
        if excess > 1:
            self._twist, tool = _scaled(self._twist, 1 / excess), _scaled(tool, 1 / excess)
            self._jog = None if self._jog is None else self._jog / excess
            joint_rad_s = joint_rad_s / excess
        return ArmMotion(tool, joint_rad_s, limit)

    def _target(
        self, twist: Twist, jog: np.ndarray | None
    ) -> tuple[Twist, np.ndarray | None, Stop]:
        """The nearest motion to the wanted one that the limits allow here."""
        limits = self._limits
        twist, edge = self._slide_along_edges(self._capped(twist))
        twist, obstacle = self._slide_along_shapes(twist)
        if not self._posture.exact:  # the tool will not do just as it is told
            nearest = self._posture.inverse.dot(twist)
            twist, jog = STILL, nearest if jog is None else nearest + jog
        if jog is not None:
            jog = self._tame(jog)
        tool, joint_rad_s = self._both_forms(twist, jog)
        share, limit = self._allowed(tool, joint_rad_s)
        if jog is not None:
            share = min(share, 1 / _excess(tool, limits.speed_m_s, limits.turn_rad_s))
            jog = jog * share
        return _scaled(twist, share), jog, edge or obstacle or limit

    def _tame(self, jog: np.ndarray) -> np.ndarray:
        """Within the joints' own speeds, and slow enough for the curve that the tool takes."""
        limits = self._limits
        jog = jog * (self._jog_speeds / np.maximum(np.abs(jog), self._jog_speeds)).min()
        curve = tuple(jog.dot(self._posture.jacobian_slopes.dot(jog)) / _CURVE_SHARE)
        excess = _excess(curve, limits.acceleration_m_s2, limits.turn_acceleration_rad_s2)
        return jog / math.sqrt(excess)

    def _slide_along_edges(self, twist: Twist) -> tuple[Twist, Stop]:
        kept, limit = list(twist), NO_STOP
        for axis, (lowest, highest) in enumerate(self._tool_speeds):
            if not lowest <= twist[axis] <= highest:
                kept[axis] = highest if twist[axis] > 0 else lowest
                if abs(kept[axis]) < _BLOCKED_SHARE * abs(twist[axis]):
                    limit = Stop(Effect.LIMIT, "workspace", _edge(axis, twist[axis]))
            # Joints move in straight steps, so a tool that slides along an edge would creep out.
            if not lowest or not highest:
                at, most = self._posture.tool_pose[axis], _LEAN * math.hypot(*kept)
                way_back = min(max(at, self._lowest[axis]), self._highest[axis]) - at
                if abs(kept[axis]) < most:
                    kept[axis] += min(max(way_back / self._approach_s, -most), most)
        return self._capped(tuple(kept)), limit

    def _slide_along_shapes(self, twist: Twist) -> tuple[Twist, Stop]:
        if not self.clearance or not any(twist):
            return twist, NO_STOP
        kept, detail = self.clearance.slide(twist, self._posture.inverse, self._tool_speeds)
        halves = ((kept[:3], twist[:3]), (kept[3:], twist[3:]))
        blocked = any(dot(got, asked) < _BLOCKED_SHARE * dot(asked, asked) for got, asked in halves)
        return self._capped(kept), Stop(Effect.LIMIT, "obstacle", detail) if blocked else NO_STOP

    def _capped(self, twist: Twist) -> Twist:
        return _scaled(twist, 1 / _excess(twist, self._limits.speed_m_s, self._limits.turn_rad_s))

    def _allowed(self, tool: Twist, joint_rad_s: np.ndarray) -> tuple[float, Stop]:
        """The share of the motion that the limits allow. The direction is kept."""
        bounds = [(1.0, "", "")]
        for axis, (lowest, highest) in enumerate(self._tool_speeds):
            if not lowest - _NEGLIGIBLE <= (speed := tool[axis]) <= highest + _NEGLIGIBLE:
                bounds.append(
                    (max(lowest / speed, highest / speed), "workspace", _edge(axis, speed))
                )
        joints = (self._chain.names, joint_rad_s.tolist(), self._range_speeds, self._joint_speeds)
        for name, speed, (lowest, highest), top in zip(*joints, strict=True):
            if not lowest - _NEGLIGIBLE <= speed <= highest + _NEGLIGIBLE:
                share = max(lowest / speed, highest / speed)
                bounds.append((share, "joint_range", f"{name} is at its end"))
            if abs(speed) > top:
                bounds.append((top / abs(speed), "joint_speed", f"{name} is at top speed"))
        rises = self._posture.clearance_slopes.dot(joint_rad_s).tolist()
        for clearance, rise in zip(self._posture.clearances, rises, strict=True):
            if -rise > clearance / self._approach_s + _NEGLIGIBLE:
                detail = "the arm is close to a singularity; move back"
                bounds.append((clearance / self._approach_s / -rise, "singularity", detail))
        if self.clearance:
            share, detail = self.clearance.allowed(joint_rad_s)
            bounds.append((share, "obstacle", detail))
        share, cause, detail = min(bounds)
        return share, Stop(Effect.LIMIT, cause, detail) if share < _BLOCKED_SHARE else NO_STOP

    def _approach(self, twist: Twist, jog: np.ndarray | None, elapsed_s: float) -> None:
        """Move the present motion as far towards the target as the acceleration allows."""
        limits = self._limits
        change = tuple([goal - now for goal, now in zip(twist, self._twist, strict=True)])
        jogging = jog is not None or self._jog is not None
        needed_s, tool_change = 0.0, change
        if jogging:
            jog, before = (self.still.joint_rad_s if j is None else j for j in (jog, self._jog))
            tool_change = self._both_forms(change, jog - before)[0]
            needed_s = float(np.abs((jog - before) / self._jog_accelerations).max())
            elapsed_s *= 1 - _CURVE_SHARE
        needed_s = max(
            needed_s,
            math.hypot(*tool_change[:3]) / limits.acceleration_m_s2,
            math.hypot(*tool_change[3:]) / limits.turn_acceleration_rad_s2,
        )
        self._lagging = needed_s > elapsed_s
        if self._lagging:
            share = elapsed_s / needed_s
            twist = tuple([at + share * by for at, by in zip(self._twist, change, strict=True)])
            jog = None if jog is None else before + share * (jog - before)
        self._twist, self._jog = twist, jog if jog is not None and jog.any() else None

    def _both_forms(self, twist: Twist, jog: np.ndarray | None) -> tuple[Twist, np.ndarray]:
        joint_rad_s = self._posture.inverse.dot(twist)
        if jog is None:
            return twist, joint_rad_s
        return tuple((self._posture.jacobian.dot(jog) + twist).tolist()), joint_rad_s + jog


def _excess(twist: Twist, linear: float, angular: float) -> float:
    """By what factor the twist as a whole must shrink for both of its halves to fit."""
    return max(1.0, math.hypot(*twist[:3]) / linear, math.hypot(*twist[3:]) / angular)


def _scaled(twist: Twist, share: float) -> Twist:
    return twist if share == 1 else tuple([share * value for value in twist])


def _edge(axis: int, speed: float) -> str:
    return f"at the workspace's {'+' if speed > 0 else '-'}{'xyz'[axis]} edge"
