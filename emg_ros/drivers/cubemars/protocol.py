"""The frames of MIT mode, and the settings that scale them."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

from emg_ros.drivers.joints import ActuatorSettings
from emg_ros.safety.impedance import Setpoint, clip
from emg_ros.safety.joint_limits import each
from emg_ros.settings import setting

ENTER, EXIT, ZERO = (b"\xff" * 7 + bytes([last]) for last in (0xFC, 0xFD, 0xFE))
MODELS = {  # the ends of the encoding: rad/s and N m
    "AK10-9": (50.0, 65.0),
    "AK60-6": (45.0, 15.0),
    "AK70-10": (50.0, 25.0),
    "AK80-6": (76.0, 12.0),
    "AK80-9": (50.0, 18.0),
    "AK80-64": (8.0, 144.0),
}
_BITS = (16, 12, 12, 12, 12)


class Scales(NamedTuple):
    """The high end of each field's encoding."""

    position: float
    velocity: float
    stiffness: float
    damping: float
    torque: float

    @property
    def spans(self) -> list[tuple[float, float]]:
        lows = (-self.position, -self.velocity, 0.0, 0.0, -self.torque)
        return list(zip(lows, self, strict=True))


class MotorReply(NamedTuple):
    position: float
    velocity: float
    torque: float
    temperature: int | None = None  # as sent, with its offset
    error: int = 0


@dataclass(frozen=True)
class CubeMarsSettings(ActuatorSettings):
    model: tuple[str, ...] = setting(
        ("AK80-9",),
        "The motor's model, which sets the ranges of the encoding.",
        choices=tuple(MODELS),
    )
    full_position_rad: tuple[float, ...] = setting(
        (12.5,), "The position at the end of the encoding's range.", "rad", low=1, high=100
    )
    full_velocity_rad_s: tuple[float, ...] = setting(
        (0.0,),
        "The velocity at the end of the encoding's range; 0 for the model's.",
        "rad/s",
        low=0,
        high=200,
    )
    full_stiffness_nm_rad: tuple[float, ...] = setting(
        (500.0,), "The stiffness at the end of the encoding's range.", "N m/rad", low=1, high=5000
    )
    full_damping_nm_s_rad: tuple[float, ...] = setting(
        (5.0,), "The damping at the end of the encoding's range.", "N m s/rad", low=0.1, high=100
    )
    full_torque_nm: tuple[float, ...] = setting(
        (0.0,),
        "The torque at the end of the encoding's range; 0 for the model's.",
        "N m",
        low=0,
        high=500,
    )
    temperature_offset_c: int = setting(
        40, "Subtracted from the temperature byte. Check it on a cold motor.", "°C", low=0, high=100
    )

    def scales(self, count: int) -> list[Scales]:
        names = ["model", *(name for name in vars(self) if name.startswith("full_"))]
        columns = [each(getattr(self, name), count, f"cubemars.{name}") for name in names]
        return [
            Scales(position, speed or MODELS[model][0], spring, damper, torque or MODELS[model][1])
            for model, position, speed, spring, damper, torque in zip(*columns, strict=True)
        ]


def pack(values: Sequence[float], spans: Sequence[tuple[float, float]]) -> bytes:
    word, widths = 0, _BITS[: len(spans)]
    for value, (low, high), bits in zip(values, spans, widths, strict=True):
        steps = math.floor((clip(value, low, high) - low) * 2**bits / (high - low))
        word = word << bits | min(steps, 2**bits - 1)
    return word.to_bytes(sum(widths) // 8, "big")


def unpack(data: bytes, spans: Sequence[tuple[float, float]]) -> list[float]:
    word, left, values = int.from_bytes(data, "big"), 8 * len(data), []
    for (low, high), bits in zip(spans, _BITS, strict=False):
        left -= bits
        values.append(low + (word >> left & 2**bits - 1) * (high - low) / (2**bits - 1))
    return values


def encode_command(setpoint: Setpoint, scales: Scales) -> bytes:
    return pack(list(vars(setpoint).values()), scales.spans)


def reply_spans(scales: Scales) -> list[tuple[float, float]]:
    position, velocity, _, _, torque = scales.spans
    return [position, velocity, torque]


def decode_reply(data: bytes, scales: Scales) -> MotorReply | None:
    if len(data) not in (6, 8):
        return None
    position, velocity, torque = unpack(data[1:6], reply_spans(scales))
    return MotorReply(position, velocity, torque, *data[6:])
