"""A mobile base's limits of speed and acceleration, and its distance from obstacles."""

import math
from collections.abc import Collection
from dataclasses import dataclass

from emg_ros.control.actions import AXES
from emg_ros.control.commands import STILL, Twist
from emg_ros.control.geometry import ZERO, Vector, add, capped, dot, scaled
from emg_ros.errors import InputError
from emg_ros.safety.scan import Footprint, Scan, free_travel_m, outline_speed_m_s
from emg_ros.settings import setting
from emg_ros.stops import NO_STOP, Effect, Stop

_OBSTACLE = Stop(Effect.LIMIT, "obstacle", "something is in the way")
_UNSEEN = Stop(Effect.LIMIT, "unseen", "the scanner does not see that way")


@dataclass(frozen=True)
class BaseLimits:
    speed_m_s: float = setting(0.5, "Top speed.", "m/s", low=0.01, high=2)
    reverse_m_s: float = setting(0.2, "Top speed backward; 0 forbids it.", "m/s", low=0, high=2)
    turn_rad_s: float = setting(0.6, "Top turning speed.", "rad/s", low=0.01, high=3)
    acceleration_m_s2: float = setting(0.5, "Top acceleration.", "m/s²", low=0.05, high=5)
    deceleration_m_s2: float = setting(
        1.0,
        "Top deceleration. The base must be able to brake this hard.",
        "m/s²",
        low=0.2,
        high=5,
    )
    turn_acceleration_rad_s2: float = setting(
        2.0, "Top angular acceleration.", "rad/s²", low=0.5, high=20
    )
    footprint_m: tuple[float, ...] = setting(
        (0.6, 0.4, 0.64),
        "The base's outline, with the rider's feet: its length ahead of the point that it turns "
        "about, its length behind that point, and its width.",
        "m",
        low=0.01,
        high=5,
        length=3,
    )
    stop_distance_m: float = setting(
        0.1, "The base stops this far before an obstacle.", "m", low=0.02, high=2
    )
    lag_s: float = setting(
        0.15,
        "The time from a command until the wheels follow, plus the scanner's delay.",
        "s",
        low=0,
        high=2,
    )
    unseen_m_s: float = setting(
        0.1, "Top speed in a direction that the scanner misses; 0 forbids it.", "m/s", low=0, high=2
    )

    def __post_init__(self) -> None:
        if self.deceleration_m_s2 < self.acceleration_m_s2:
            raise InputError("limits.deceleration_m_s2 must be at least limits.acceleration_m_s2")

    @property
    def footprint(self) -> Footprint:
        front_m, back_m, width_m = self.footprint_m
        return front_m, back_m, width_m


class BaseLimiter:
    """`twist` is what it last allowed."""

    def __init__(self, limits: BaseLimits, axes: Collection[str], oldest_scan_s: float) -> None:
        """`axes` are those of AXES along which the base can move."""
        self.limits, self._axes, self._oldest_scan_s = limits, axes, oldest_scan_s
        self.twist = STILL

    @property
    def braking_s(self) -> float:
        """How long it takes to stop from `twist`."""
        return max(
            math.hypot(*self.twist[:3]) / self.limits.deceleration_m_s2,
            math.hypot(*self.twist[3:]) / self.limits.turn_acceleration_rad_s2,
        )

    def step(self, wanted: Twist, elapsed_s: float, scan: Scan | None) -> Stop:
        """Move `twist` toward `wanted`. Gives what holds it back, if anything."""
        limits, limit = self.limits, NO_STOP
        for axis, value in zip(AXES, wanted, strict=True):
            if value and axis not in self._axes:
                limit = Stop(Effect.LIMIT, "no_such_axis", f"the device has no axis {axis}")
                wanted = STILL
        linear = capped(wanted[:3], limits.speed_m_s)
        if -linear[0] > limits.reverse_m_s:
            linear = scaled(linear, limits.reverse_m_s / -linear[0])
        unseen = scan and any(linear[:2]) and not scan.sees(math.atan2(linear[1], linear[0]))
        if unseen and math.hypot(*linear) > limits.unseen_m_s:
            linear, limit = capped(linear, limits.unseen_m_s), _UNSEEN
        angular, turning = capped(wanted[3:], limits.turn_rad_s), limits.turn_acceleration_rad_s2
        rates = limits.acceleration_m_s2, limits.deceleration_m_s2
        self.twist = (
            *_approach(self.twist[:3], linear, *rates, elapsed_s),
            *_approach(self.twist[3:], angular, turning, turning, elapsed_s),
        )
        # Last, so that something that steps into the way overrides the limit of deceleration.
        if scan and (share := self._share_with_room(scan)) < 1:
            self.twist, limit = tuple(share * value or 0.0 for value in self.twist), _OBSTACLE
        return limit

    def _share_with_room(self, scan: Scan) -> float:
        """The share of `twist` from which it can still stop, even if this scan is the last."""
        limits, velocity = self.limits, (self.twist[0], self.twist[1], self.twist[5])
        if not (speed_m_s := outline_speed_m_s(limits.footprint, *velocity)):
            return 1.0
        # At a share k, it goes k * blind_m before it brakes, and k² * braking_m after.
        blind_m = speed_m_s * (self._oldest_scan_s + limits.lag_s)
        braking_m = speed_m_s * self.braking_s / 2
        needed_m = blind_m + braking_m + limits.stop_distance_m
        free_m = free_travel_m(scan.points_m, limits.footprint, velocity, needed_m)
        if free_m >= needed_m:
            return 1.0
        if (room_m := free_m - limits.stop_distance_m) <= 1e-9:
            return 0.0
        return 2 * room_m / (blind_m + math.sqrt(blind_m**2 + 4 * braking_m * room_m))


def _approach(now: Vector, wanted: Vector, rise: float, fall: float, elapsed_s: float) -> Vector:
    """To turn back, it first slows to zero."""
    if dot(now, wanted) < 0:
        wanted = ZERO
    change = add(wanted, now, -1.0)
    most = elapsed_s * (fall if dot(change, wanted) <= 0 else rise)
    return wanted if math.hypot(*change) <= most else add(now, capped(change, most))
