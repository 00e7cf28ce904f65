"""CiA 402's modes and controlwords, and the units of one drive."""

from dataclasses import dataclass
from enum import IntEnum

from emg_ros.drivers.joints import ActuatorSettings
from emg_ros.settings import setting

PROFILE_VELOCITY, HOMING = 3, 6


class Control(IntEnum):
    DISABLE_VOLTAGE = 0x00
    QUICK_STOP = 0x02
    SHUTDOWN = 0x06
    SWITCH_ON = 0x07
    ENABLE = 0x0F
    RESET_FAULT = 0x80


@dataclass(frozen=True)
class Cia402Settings(ActuatorSettings):
    counts_per_rad: tuple[float, ...] = setting(
        (0.0,), "The drive's position units in a radian of the joint. Required.", low=0, high=1e8
    )
    counts_per_rad_s: tuple[float, ...] = setting(
        (0.0,),
        "The drive's velocity units in 1 rad/s of the joint. With 0, the unit that the drive "
        "states is used, or else position units a second.",
        low=0,
        high=1e8,
    )
    gear_ratio: tuple[float, ...] = setting(
        (1.0,), "The joint's torque divided by the motor's.", low=0.1, high=500
    )
    temperature_object: tuple[int, ...] = setting(
        (0, 0),
        "Index and sub-index of the maker's 16-bit temperature object. With 0, no temperature "
        "is read.",
        low=0,
        high=0xFFFF,
        length=2,
    )
    temperature_step_c: float = setting(
        1.0, "The temperature that one count of that object stands for.", "°C", low=0.001, high=10
    )
    watchdog_s: float = setting(
        0.2, "The drive stops after hearing nothing for this long; 0 for never.", "s", low=0, high=5
    )


@dataclass
class Node:
    """A drive's units, and what is known of it."""

    counts_per_rad: float
    counts_per_rad_s: float
    gear_ratio: float
    rated_nm: float = 1.0  # at the joint
    velocity: float = 0.0  # rad/s
