"""The LinkerHand O6 and L10, over CAN.

A frame is a register's number and a byte for each value. The number alone asks for the values.
"""

import itertools
import time
from dataclasses import dataclass

import numpy as np

from emg_ros.drivers.device import STALL_S
from emg_ros.drivers.hand import Hand, HandLimits, HandSettings, Reading
from emg_ros.drivers.linker_hand.emulator import LinkerEmulator
from emg_ros.drivers.linker_hand.protocol import CAN_IDS, VERSION, Registers, linker_model
from emg_ros.drivers.links import CanLink, CanSettings, Frame
from emg_ros.settings import setting

_FAULTS_TIMEOUT_S = 0.5
_SLOW_STEPS = 10


@dataclass(frozen=True)
class LinkerSettings(HandSettings, CanSettings):
    model: str = setting("O6", "Which LinkerHand it is.", choices=("O6", "L10"))
    side: str = setting(
        "right",
        "Whether it is a right or a left hand, which sets the CAN id.",
        choices=tuple(CAN_IDS),
    )
    frame_gap_s: float = setting(
        0.002,
        "Pause between CAN frames. The vendor's software also pauses.",
        "s",
        low=0,
        high=0.003,
    )


@dataclass(frozen=True)
class LinkerLimits(HandLimits):
    torque_share: float = setting(
        0.5, "The hand's own torque limit, as a share of its highest.", low=0.05, high=1
    )


class LinkerHand(Hand):
    """The LinkerHand O6 and L10, over CAN.

    **It has no known watchdog and no stop command.** Cut off, it presumably finishes its move and
    keeps gripping. A reply looks just like a command, so run nothing else that talks to the hand,
    and use no interface that returns your own frames as received ones.

    Any fault code but 0 latches, and is reported as it came, because the vendor's libraries
    disagree on the meanings. The L10's three finger spreads and its thumb roll stay as they are
    found. Touch sensors are not read. The vendor notes that a hand may report nothing until it has
    been given a position, so if no answer comes, move it once with the vendor's software.
    """

    Settings = LinkerSettings
    Limits = LinkerLimits

    def __init__(
        self, options: LinkerSettings, limits: LinkerLimits, *, mock: bool = False
    ) -> None:
        self._model = model = linker_model(options.model, options.side)
        emulator = LinkerEmulator(model, options.side, options.mock_object_share) if mock else None
        self._id, self._gap_s, self._sent_s = CAN_IDS[options.side], options.frame_gap_s, 0.0
        self._torques = np.full(len(model.joints), round(255 * limits.torque_share))
        self._sizes = {VERSION: 7} | {
            number: len(joints)
            for number, joints in (model.positions | model.faults | model.temperatures).items()
        }
        link = CanLink(options, "linker_hand", emulator)
        super().__init__(model.joints, link, options, limits, left=options.side == "left")

    def forget(self) -> None:
        self._heard: dict[int, bytes] = {}
        self._writes = 0
        # One question for each step, beside the positions: mostly for faults.
        often = [*self._model.faults] * _SLOW_STEPS
        seldom = (VERSION, *self._model.temperatures)
        self._questions = itertools.cycle(
            [register for rare in seldom for register in (*often, rare)]
        )

    def measure(self, now_s: float) -> Reading | None:
        model = self._model
        for frame in self.link.receive():
            ours = frame.id == self._id and not frame.extended and frame.data
            if ours and 0 < (size := self._sizes.get(frame.data[0], 0)) < len(frame.data):
                self._heard[frame.data[0]] = frame.data[1 : 1 + size]
                self.link.heard(_reply(frame.data[0]), now_s)
        self._send_paced([bytes([n]) for n in (*model.positions, next(self._questions))])
        placed = self.link.fresh(now_s, *map(_reply, model.positions))
        timeout_s = max(_FAULTS_TIMEOUT_S, self.link.timeout_s)
        if not (self.link.fresh(now_s, *map(_reply, model.faults), timeout_s=timeout_s) and placed):
            return None
        # The vendor's two libraries disagree on what the codes mean.
        faults = zip(self.joints, self._values(model.faults), strict=True)
        error = ", ".join(f"{joint.name} reports fault {code}" for joint, code in faults if code)
        return Reading(1 - self._values(model.positions) / 255, error=error, facts=self._facts())

    def write(self, shares: np.ndarray) -> None:
        frames = _setting(self._model.positions, np.rint(255 * (1 - np.clip(shares, 0, 1))))
        if self._writes % _SLOW_STEPS == 0:  # again and again, since no write is confirmed
            frames = _setting(self._model.torque_limits, self._torques) + frames
        self._writes += 1
        self._send_paced(frames)

    def _facts(self) -> dict[str, object]:
        facts: dict[str, object] = {}
        if self._heard.keys() >= self._model.temperatures.keys():
            facts["temperature"] = int(self._values(self._model.temperatures).max())
        if (version := self._heard.get(VERSION)) and version[0] == 10:  # the O6's is not described
            facts["side"] = "left" if version[3:4] == b"L" else "right"
            for name, byte in (("software", version[4]), ("hardware", version[5])):
                facts[name] = f"{byte >> 4}.{byte & 0x0F}"
        return facts

    def _values(self, registers: Registers) -> np.ndarray:
        values = np.zeros(len(self.joints), dtype=int)
        for number, joints in registers.items():
            values[joints] = list(self._heard[number])
        return values

    def _send_paced(self, frames: list[bytes]) -> None:
        for data in frames:
            if (wait_s := self._sent_s + self._gap_s - time.monotonic()) > 0:
                time.sleep(wait_s)
                if time.monotonic() - self._sent_s > STALL_S:  # the rest is too old to send
                    return
            self.link.send(Frame(self._id, data))
            self._sent_s = time.monotonic()


def _setting(registers: Registers, values: np.ndarray) -> list[bytes]:
    return [bytes([number, *values[joints].astype(int)]) for number, joints in registers.items()]


def _reply(number: int) -> str:
    return f"answer to request 0x{number:02X}"
