"""An exoskeleton's joints: what each does, and how far, fast and hard it may go."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple, TypeVar

from emg_ros.errors import InputError
from emg_ros.settings import setting

T = TypeVar("T")
MARGIN_RAD = 0.03  # motion ends this far inside the range


def each(values: Sequence[T], count: int, name: str) -> tuple[T, ...]:
    """A value for each joint, from as many or from one."""
    if len(values) not in (1, count):
        raise InputError(f"{name} must have one value, or one for each of the {count} joints")
    return tuple(values) * (count // len(values))


class Joint(NamedTuple):
    """One joint's share of `JointLimits`."""

    name: str
    mode: str
    when_stopped: str
    min_rad: float
    max_rad: float
    speed_rad_s: float
    torque_nm: float
    torque_rate_nm_s: float
    temperature_c: float
    hold_stiffness_nm_rad: float
    hold_damping_nm_s_rad: float
    stiffness_nm_rad: float
    damping_nm_s_rad: float
    rest_rad: float
    closed_rad: float


@dataclass(frozen=True)
class JointLimits:
    """Each joint is driven as a spring and damper with a torque added, within these limits.

    - **Range.** A joint slows towards each end, and stops 0.03 rad inside it. One that is pushed
      further meets the hold spring. One that starts outside its range is not pulled in, and may
      only move inward.
    - **Speed.** The motor never drives a joint past its top speed. To that end, an assisting torque
      fades as the joint speeds up, and is at most `hold_damping_nm_s_rad` times `speed_rad_s`.
      Weight or the wearer can be faster, and are then braked. If what blocks a jog gives way at
      once, the wound spring is briefly faster too, by up to `torque_nm` divided by
      `hold_damping_nm_s_rad`.
    - **Torque.** At the top torque, the spring's anchor slips. ODrive and CiA 402 drives also get
      the limit themselves. A CubeMars cannot, so there it holds only while feedback arrives.
    - **Torque rate.** It bounds every change of command, stops included, but not the spring's
      answer to being pushed. Only after a fault, and on closing, is the stopped state sent in one
      step.
    - **Temperature.** Above it, the driver latches. A joint that holds goes on holding, and so on
      heating: take the load off.

    Stale feedback, a failed send and any error of the drive latch too. The driver then repeats the
    stopped state, and acts on no feedback until `reset`. It drops readings that no limb could have
    reached, so that stray bytes cannot move a joint.
    """

    joints: tuple[str, ...] = setting(
        ("joint",),
        "The joints' names. Every other list has a value for each joint, or one for all.",
    )
    mode: tuple[str, ...] = setting(
        ("jog",), "What moves the joint.", choices=("jog", "assist", "grip")
    )
    when_stopped: tuple[str, ...] = setting(
        ("hold",), "What the joint does while it may not move.", choices=("hold", "damp", "limp")
    )
    min_rad: tuple[float, ...] = setting((-0.5,), "Low end of the range.", "rad", low=-10, high=10)
    max_rad: tuple[float, ...] = setting((0.5,), "High end of the range.", "rad", low=-10, high=10)
    speed_rad_s: tuple[float, ...] = setting((0.5,), "Top speed.", "rad/s", low=0.01, high=8)
    torque_nm: tuple[float, ...] = setting((2.0,), "Top torque.", "N m", low=0.01, high=150)
    torque_rate_nm_s: tuple[float, ...] = setting(
        (30.0,), "Fastest change of the commanded torque.", "N m/s", low=0.1, high=2000
    )
    temperature_c: tuple[float, ...] = setting(
        (60.0,), "A hotter drive is a fault.", "°C", low=20, high=120
    )
    hold_stiffness_nm_rad: tuple[float, ...] = setting(
        (30.0,),
        "Stiffness with which the joint jogs, grips, holds and is kept in its range.",
        "N m/rad",
        low=0.5,
        high=450,
    )
    hold_damping_nm_s_rad: tuple[float, ...] = setting(
        (2.0,),
        "Damping that goes with that stiffness. It also brakes, and damps a stopped joint.",
        "N m s/rad",
        low=0.01,
        high=50,
    )
    stiffness_nm_rad: tuple[float, ...] = setting(
        (0.0,),
        "In the mode `assist`, the stiffness of a spring towards `rest_rad`.",
        "N m/rad",
        low=0,
        high=450,
    )
    damping_nm_s_rad: tuple[float, ...] = setting(
        (0.1,), "In the mode `assist`, the least damping.", "N m s/rad", low=0.01, high=50
    )
    rest_rad: tuple[float, ...] = setting(
        (0.0,),
        "The relaxed angle. In the mode `grip`, this is the open angle.",
        "rad",
        low=-10,
        high=10,
    )
    closed_rad: tuple[float, ...] = setting(
        (0.5,), "In the mode `grip`, the closed angle.", "rad", low=-10, high=10
    )

    def __post_init__(self) -> None:
        if not self.joints or len(set(self.joints) - {""}) < len(self.joints):
            raise InputError("limits.joints must give each joint a name of its own")
        for joint in self.split():
            if problem := _problem(joint):
                raise InputError(f"joint {joint.name!r}: {problem}")

    def split(self) -> list[Joint]:
        count = len(self.joints)
        columns = [each(getattr(self, key), count, f"limits.{key}") for key in Joint._fields[1:]]
        return [Joint(*row) for row in zip(self.joints, *columns, strict=True)]


def _problem(joint: Joint) -> str:
    if joint.max_rad - joint.min_rad <= 2 * MARGIN_RAD:
        return f"limits.max_rad must be more than {2 * MARGIN_RAD} rad above limits.min_rad"
    for name in ("rest_rad", "closed_rad") if joint.mode == "grip" else ("rest_rad",):
        if not joint.min_rad <= getattr(joint, name) <= joint.max_rad:
            return f"limits.{name} must be inside the range"
    if joint.mode == "grip" and joint.rest_rad == joint.closed_rad:
        return "limits.closed_rad must differ from limits.rest_rad"
    if joint.damping_nm_s_rad > joint.hold_damping_nm_s_rad:
        return "limits.damping_nm_s_rad must not be above limits.hold_damping_nm_s_rad"
    return ""
