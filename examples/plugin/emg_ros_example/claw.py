"""A device, `claw`. It takes its target as a byte on CAN id 0x10, and reports on 0x11."""

from dataclasses import dataclass

import numpy as np

from emg_ros.drivers.emulation.hand import HandEmulator
from emg_ros.drivers.hand import Hand, HandSettings, Reading
from emg_ros.drivers.hand_model import HandJoint
from emg_ros.drivers.links import CanLink, CanSettings, Frame

JOINTS = [HandJoint("claw", "index", open_rad=0.0, closed_rad=1.2)]


@dataclass(frozen=True)
class ClawSettings(HandSettings, CanSettings):
    """Fields made with `emg_ros.settings.setting` become parameters under `claw`."""


class Claw(Hand):
    Settings = ClawSettings

    def __init__(self, options, limits, *, mock=False):
        emulator = ClawEmulator(JOINTS, 0.4, options.mock_object_share) if mock else None
        super().__init__(JOINTS, CanLink(options, "claw", emulator), options, limits)

    def forget(self):
        self._share = 0.0

    def measure(self, now_s):
        for frame in self.link.receive():
            if (frame.id, frame.extended, len(frame.data)) == (0x11, False, 1):
                self._share = frame.data[0] / 255
                self.link.heard("position", now_s)
        return Reading(np.array([self._share])) if self.link.fresh(now_s, "position") else None

    def write(self, shares):
        self.link.send(Frame(0x10, bytes([round(255 * shares[0])])))


class ClawEmulator(HandEmulator):
    """Takes and gives the claw's own frames. `hardware: mock` drives it."""

    def receive(self, frame):
        if (frame.id, frame.extended, len(frame.data)) == (0x10, False, 1):
            self.aim(0, frame.data[0] / 255)
        return []

    def advance(self, seconds):
        self.move(seconds)
        return [] if self.broken else [Frame(0x11, bytes([round(255 * self.shares[0])]))]
