"""A `Wire` joins the driver to its emulator without real time, and injects faults."""

import pytest
from emg_ros_example.claw import Claw, ClawSettings

from emg_ros.control.commands import Demand, Grip
from emg_ros.drivers.device import DeviceError
from emg_ros.drivers.emulation.emulator import Fault, Wire


def test_claw_closes_and_notices_silence():
    claw = Claw(ClawSettings(), Claw.Limits(), mock=True)
    wire = Wire(claw.link.emulator)
    claw.link.plug(wire)
    claw.open()
    for _ in range(50):
        wire.advance(0.02)
        claw.read(wire.now_s)
        claw.move(Demand(grip=Grip(closure=1.0, speed=1.0)), 0.02)
    assert wire.emulator.observe().positions == pytest.approx([1.2])

    wire.inject(Fault.LOST)
    wire.advance(0.2)
    with pytest.raises(DeviceError, match="no position"):
        claw.read(wire.now_s)
