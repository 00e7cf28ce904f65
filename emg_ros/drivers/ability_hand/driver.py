"""The PSYONIC Ability Hand, over UART or RS-485."""

from dataclasses import dataclass

import numpy as np

from emg_ros.drivers.ability_hand import protocol as codec
from emg_ros.drivers.ability_hand.emulator import AbilityEmulator
from emg_ros.drivers.ability_hand.protocol import JOINTS
from emg_ros.drivers.device import Failsafe
from emg_ros.drivers.hand import Hand, HandLimits, HandSettings, Reading
from emg_ros.drivers.links import SerialLink, SerialSettings
from emg_ros.settings import setting

_CLOSED_DEGREES = np.degrees([joint.closed_rad for joint in JOINTS])
_MOTOR_N_M_PER_A = 1.49e-3
_LEAST_HEADROOM = 0.1  # below this a finger stops, where it would otherwise creep for ever


@dataclass(frozen=True)
class AbilitySettings(HandSettings, SerialSettings):
    address: int = setting(0x50, "The hand's address on the line.", low=1, high=255)
    side: str = setting("right", "Which hand is drawn.", choices=("right", "left"))


@dataclass(frozen=True)
class AbilityLimits(HandLimits):
    force_n: float = setting(
        4.0,
        "A finger slows as the force on any of its touch sensors nears this, and then closes no "
        "further.",
        "N",
        low=2.0,
        high=6.5,
    )


class AbilityHand(Hand):
    """The PSYONIC Ability Hand, over a 3.3 V UART or RS-485.

    The hand ships in I2C mode. In the vendor's app, set `We16` (UART), `We46` and `We47` (byte
    stuffing), and `We35` for RS-485. Until it is first told to move, the driver polls it with
    read-only frames. Those need recent firmware, so update a hand that is set up and stays silent.
    While the driver is frozen, its watchdog sends the same frames, so that the hand keeps its grip.
    **After 300 ms without a frame the hand leaves API mode, and its fingers may then move by
    themselves and drop what they hold.** The protocol has no error report, so only silence is a
    fault.

    Diagnostics give each finger's hardest pressed touch sensor, and the motors that the hand itself
    is limiting. The force comes from the vendor's uncalibrated formula. `limits.force_n` sees only
    what presses on a touch sensor. A finger takes about two more steps of 20 ms before it feels
    contact, so it can pass that limit on a hard object: raise `limits.stroke_s` for those.

    Joint names are those of the vendor's URDF. Frames are tested against the vendor's
    `ability-hand` package.
    """

    # It is never told to leave API mode, since its fingers may then move at once.
    Settings = AbilitySettings
    Limits = AbilityLimits

    def __init__(
        self, options: AbilitySettings, limits: AbilityLimits, *, mock: bool = False
    ) -> None:
        emulator = AbilityEmulator(options.address, options.mock_object_share) if mock else None
        self._address, self._force_n = options.address, limits.force_n
        link = SerialLink(options, "ability_hand", emulator)
        super().__init__(JOINTS, link, options, limits, left=options.side == "left")

    def forget(self) -> None:
        self._unpack = codec.Unpacker()
        self._reply: codec.Reply | None = None

    def measure(self, now_s: float) -> Reading | None:
        for body in self._unpack(b"".join(self.link.receive())):
            reply = codec.parse_reply(body)
            if reply and reply.touch_n.size and reply.currents_a.size:
                self._reply = reply
                self.link.heard("reply", now_s)
        if not (self.engaged and self._reply):
            self._poll()
        if not self.link.fresh(now_s, "reply") or (reply := self._reply) is None:
            return None
        forces_n = reply.touch_n.max(axis=1)
        headroom = 1 - forces_n[[0, 1, 2, 3, 4, 4]] / self._force_n
        facts: dict[str, object] = {
            f"touch_{joint.finger}_n": round(float(force_n), 1)
            for joint, force_n in zip(JOINTS, forces_n, strict=False)
        }
        facts["limited"] = " ".join(JOINTS[motor].name for motor in np.flatnonzero(reply.limited))
        return Reading(
            reply.degrees / _CLOSED_DEGREES,
            headroom=np.where(reply.limited | (headroom < _LEAST_HEADROOM), 0.0, headroom),
            efforts=reply.currents_a * _MOTOR_N_M_PER_A * codec.GEAR_RATIOS,
            facts=facts,
        )

    def write(self, shares: np.ndarray) -> None:
        degrees = np.clip(shares, 0, 1) * _CLOSED_DEGREES
        self.link.send(codec.command(self._address, codec.POSITION, degrees))

    def failsafe(self) -> Failsafe:
        return self.link.failsafe(self._poll)

    def _poll(self) -> None:
        """This does not enter API mode, but it keeps a grip that is held in it."""
        self.link.send(codec.command(self._address, codec.READ_ONLY))
