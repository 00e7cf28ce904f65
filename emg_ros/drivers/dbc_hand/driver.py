"""Any CAN hand that takes and reports positions, described by a DBC file and a mapping."""

from collections import Counter
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from emg_ros.drivers.dbc_hand.emulator import DbcEmulator
from emg_ros.drivers.dbc_hand.protocol import DbcDescription, Page, signal_range
from emg_ros.drivers.hand import Hand, HandLimits, HandSettings, Reading
from emg_ros.drivers.links import CanLink, CanSettings
from emg_ros.errors import InputError
from emg_ros.files import shipped
from emg_ros.settings import setting


@dataclass(frozen=True)
class DbcSettings(HandSettings, CanSettings):
    mapping: str = setting("", "The mapping's file, or the shipped `example_hand`. Required.")


class DbcHand(Hand):
    """Any CAN hand that takes and reports positions. It needs the extra `dbc`.

    A DBC file and a mapping describe the hand, and its emulator is made from the same two files.
    Every signal of a message that is sent must be a joint's command, one of the mapping's
    `constants`, or a counter. Commands go out every 20 ms, and positions and faults must come
    within `feedback_timeout_s`. A message may have one multiplexer. CAN FD, checksums and start-up
    handshakes need a driver of their own. **No watchdog is assumed**, so see the hand's manual for
    what it does when it is cut off.
    """

    Settings = DbcSettings

    def __init__(self, options: DbcSettings, limits: HandLimits, *, mock: bool = False) -> None:
        if not options.mapping:
            raise InputError("dbc_hand.mapping is not set: give the file that describes the hand")
        path = shipped("config/dbc", str(Path(options.mapping).expanduser()), ".yaml")
        self._described = described = DbcDescription(path)
        emulator = DbcEmulator(described, options.mock_object_share) if mock else None
        self._sent: Counter[str] = Counter()  # frames, by message
        link = CanLink(options, "dbc_hand", emulator)
        left = described.mapping.side == "left"
        super().__init__(described.joints, link, options, limits, left=left)

    def forget(self) -> None:
        self._heard: dict[str, float] = {}

    def measure(self, now_s: float) -> Reading | None:
        described, heard = self._described, self._heard
        for frame in self.link.receive():
            for name, value in described.decode(frame).items():
                heard[name] = value
                self.link.heard(name, now_s)
        self._send_pages(described.requests, {})
        if not self.link.fresh(now_s, *described.needed):
            return None
        drives, mapping = described.drives.values(), described.mapping
        opened, closed = np.array([drive.measured_travel for drive in drives]).T
        return Reading(
            (np.array([heard[drive.position] for drive in drives]) - opened) / (closed - opened),
            error=", ".join(f"{name} is {heard[name]:g}" for name in mapping.faults if heard[name]),
            facts={name: heard[name] for name in mapping.facts if name in heard},
        )

    def write(self, shares: np.ndarray) -> None:
        targets = {
            drive.command: drive.travel[0] + float(share) * (drive.travel[1] - drive.travel[0])
            for drive, share in zip(self._described.drives.values(), shares, strict=True)
        }
        self._send_pages(self._described.commands, targets)

    def _send_pages(self, pages: list[Page], targets: dict[str, float]) -> None:
        values = self._described.constants | targets
        for page in pages:
            for name, signal in page.signals.items():
                if name in self._described.mapping.counters:
                    low, high = signal_range(signal)
                    values[name] = low + self._sent[page.message.name] % (high - low + 1)
            self.link.send(page.encode(values))
            self._sent[page.message.name] += 1
