"""What every hand must do, as its emulator sees it."""

import random
import time
from xml.etree import ElementTree

import numpy as np
import pytest
from transforms3d.axangles import axangle2mat
from transforms3d.euler import euler2mat

from emg_ros.control.commands import HOLD, Grip
from emg_ros.control.grasps import GRASPS
from emg_ros.drivers.driver import Driver
from emg_ros.drivers.emulation.emulator import Fault
from emg_ros.drivers.links import Frame
from emg_ros.errors import InputError
from emg_ros.stops import Effect
from support.devices.hands import HANDS, Bench, mock_hand

CLOSE, OPEN = Grip(1.0, 1.0), Grip(0.0, 1.0)
STRIDE = 0.02 / 0.8
GRAIN = 0.006  # the coarsest step of any hand's protocol
every_hand = pytest.mark.parametrize("name", HANDS)


def gripping(name):
    bench = Bench(name, mock_object_share=0.4)
    bench.run(CLOSE, 1.2)
    assert bench.emulator.observe().force_n > 3
    return bench


def parts(bench):
    """Thumb to little finger, then opposition."""
    found = {
        joint.finger if joint.motion == "flexion" else joint.motion: bench.shares[joint.name]
        for joint in bench.hand.joints
    }
    return [found[part] for part in ("thumb", "index", "middle", "ring", "little", "opposition")]


@every_hand
def test_enabling_makes_no_jump_and_speed_is_the_share_asked_for(name):
    bench = Bench(name, start=0.4)
    assert (bench.run(HOLD, 0.2) == 0.4).all()
    track = bench.run(Grip(1.0, 0.5), 0.4)
    assert np.abs(np.diff(track, axis=0)).max() <= STRIDE / 2 + GRAIN
    assert parts(bench)[1] == pytest.approx(0.4 + 0.4 * 0.5 / 0.8, abs=0.02)


@pytest.mark.parametrize(
    ("name", "grasps"), [("ability", GRASPS), *((n, ["lateral"]) for n in ("O6", "L10", "dbc"))]
)
def test_each_grasp_reaches_its_preshape_and_then_closes(name, grasps):
    bench = Bench(name, {"stroke_s": 0.4})
    for grasp in grasps:
        for closure, shape in enumerate(GRASPS[grasp]):
            bench.run(Grip(closure, 1.0, grasp), 0.6)
            assert parts(bench) == pytest.approx(shape, abs=GRAIN)
            assert bench.state.closure == pytest.approx(closure * any(shape), abs=0.02)
            assert bench.state.gripping == closure


@every_hand
def test_single_fingers_flex_and_the_others_stay(name):
    bench = Bench(name)
    bench.run(Grip(speed=1.0, fingers=(0, 0.5, 0, 0, 0.25)), 0.6)
    assert parts(bench) == pytest.approx([0, 0.5, 0, 0, 0.25, 0], abs=GRAIN)
    assert sum(bench.shares.values()) == pytest.approx(0.75, abs=2 * GRAIN)


def test_an_unknown_grasp_moves_nothing_and_is_named():
    bench = Bench("ability", start=0.4)
    assert (bench.run(Grip(1.0, 1.0, "tripd"), 0.2) == 0.4).all()
    assert (bench.state.stop.cause, "'tripod'" in bench.state.stop.detail) == (
        "unknown_grasp",
        True,
    )


def test_a_change_of_grasp_does_not_drop_what_is_held():
    track = gripping("O6").run(Grip(1.0, 1.0, "tip_pinch"), 0.3)
    assert (track == track[0]).all()


@every_hand
def test_a_blocked_finger_squeezes_within_the_limit_and_holds_when_stopped(name):
    bench = gripping(name)
    assert bench.emulator.observe().force_n <= 40 * (0.15 + GRAIN)
    track = bench.run(None, 1.0)
    assert bench.state.stop.cause == "command_timeout"
    assert (np.diff(track, axis=0) >= 0).all()
    assert not bench.emulator.observe().commanded
    bench.run(OPEN, 1.0)
    assert parts(bench)[:5] == pytest.approx([0] * 5, abs=GRAIN)


@every_hand
@pytest.mark.parametrize("fault", sorted(set(Fault) - {Fault.FOREIGN}))
def test_a_fault_latches_in_time_and_nothing_moves_until_reset_and_enable(name, fault):
    bench = Bench(name)
    bench.run(Grip(1.0, 0.5), 0.3)
    bench.wire.inject(fault)
    bench.run(Grip(1.0, 0.5), 0.18)
    assert (bench.state.stop.effect, bench.state.stop.cause) == (Effect.LATCH, "device_fault")
    held = bench.targets
    bench.wire.mend()
    assert (bench.run(CLOSE, 0.5) == held).all()
    assert not bench.driver.reset(bench.wire.now_s)
    assert (bench.run(None, 0.5) == held).all()
    steps = np.diff(bench.run(CLOSE, 0.2), axis=0)
    assert steps.min() >= -GRAIN
    assert steps.max() > 0


@every_hand
def test_a_grip_outlasts_a_fault_and_its_reset(name):
    bench = gripping(name)
    held = bench.targets
    bench.wire.inject(Fault.DEVICE_ERROR)
    during = bench.run(HOLD, 0.5)
    bench.wire.mend()
    bench.driver.reset(bench.wire.now_s)
    assert (np.vstack([during, bench.run(None, 0.5), bench.run(CLOSE, 0.2)]) >= held).all()


@pytest.mark.parametrize("frozen", [True, False])
def test_a_hand_that_opened_while_out_of_reach_does_not_snap_shut(frozen):
    bench = gripping("ability")
    if frozen:
        bench.wire.advance(1.0)
    else:
        bench.wire.inject(Fault.PORT_GONE)
        bench.run(HOLD, 1.0)
        bench.wire.mend()
        bench.driver.reset(bench.wire.now_s)
    assert not bench.run(None, 0.3).any()
    assert np.diff(bench.run(CLOSE, 0.2), axis=0).max() == pytest.approx(STRIDE, abs=GRAIN)


@every_hand
def test_random_bytes_crash_no_parser_and_move_no_joint(name):
    bench, chance = gripping(name), random.Random(0)
    held, ids = bench.targets, (0x27, 0x28, 512, 640, 641)

    def noise():
        if name == "ability":
            return b"~" + chance.randbytes(chance.choice((2, 39, 72, chance.randrange(300))))
        first = chance.choice((1, 4, 0x33, 0x35, 0x36, 0x64, chance.randrange(256)))
        data = (bytes([first]) + chance.randbytes(7))[: chance.randrange(9)]
        return Frame(chance.choice(ids), data, chance.random() < 0.1, chance.random() < 0.1)

    receive = bench.wire.receive
    bench.wire.receive = lambda wait_s: [*receive(wait_s), *(noise() for _ in range(20))]
    bench.wire.inject(Fault.FOREIGN)
    assert (bench.run(HOLD, 3.0) == held).all()


@every_hand
def test_foreign_traffic_and_a_few_lost_frames_do_not_stop_the_hand(name):
    bench = Bench(name)
    bench.wire.inject(Fault.FOREIGN)
    bench.wire.inject(Fault.LOST, 0.05)
    bench.run(CLOSE, 1.2)
    assert (bench.state.enabled, bench.state.closure) == (True, pytest.approx(1, abs=0.02))


def fingertips(urdf, angles):
    robot, poses, tips = ElementTree.fromstring(urdf), {"palm": (np.eye(3), np.zeros(3))}, {}

    def numbers(element, name):
        return np.array(element.get(name).split(), float)

    for joint in robot.findall("joint"):
        (turn, place), origin = poses[joint.find("parent").get("link")], joint.find("origin")
        own = axangle2mat(numbers(joint.find("axis"), "xyz"), angles[joint.get("name")])
        place = place + turn @ numbers(origin, "xyz")
        turn = turn @ euler2mat(*numbers(origin, "rpy")) @ own
        poses[joint.find("child").get("link")] = turn, place
        tips[joint.get("name")] = place + turn @ (0, 0, 0.08)
    return tips


@every_hand
def test_the_drawn_fingers_are_straight_when_open_and_curl_to_the_palm_side(name):
    hand = mock_hand(name)
    opened, closed = (
        fingertips(
            hand.urdf, {j.name: j.angle_rad(s) * (j.motion != "spread") for j in hand.joints}
        )
        for s in (0, 0.5)
    )
    assert set(opened) == {joint.name for joint in hand.joints}
    for joint in hand.joints:
        if joint.motion == "flexion":
            assert opened[joint.name][0] == pytest.approx(0, abs=0.013)
            assert closed[joint.name][0] > 0.03


def test_a_run_is_written_as_an_opensim_motion(tmp_path):
    path = tmp_path / "run.mot"
    bench = Bench("ability", motion_file=str(path), motion_columns={"index_q1": "2mcp_flexion"})
    bench.run(Grip(speed=1.0, fingers=(0, 0.9, 0, 0, 0)), 1.5)
    bench.hand.close()
    head, table = path.read_text().split("endheader\n")
    facts = dict(line.strip().split("=") for line in head.splitlines()[1:])
    titles, *rows = (line.split("\t") for line in table.splitlines())
    assert facts == {"version": "1", "nRows": str(len(rows)), "nColumns": "7", "inDegrees": "yes"}
    assert titles[:3] == ["time", "2mcp_flexion", "middle_q1"]
    assert np.array(rows[-1], float) == pytest.approx([1.56, 90, 0, 0, 0, 0, 0], abs=0.01)
    with pytest.raises(InputError, match="exists already"):
        mock_hand("ability", motion_file=str(path))


@pytest.mark.parametrize("pause", range(1, 6))
def test_driver_that_is_frozen_between_two_frames_sends_no_target_afterwards(pause, monkeypatch):
    bench, pauses, frozen = Bench("L10", frame_gap_s=0.002), [], []

    def sleep(seconds):
        pauses.append(seconds)
        if len(pauses) == pause:
            bench.wire.advance(0.3)
            frozen.append(bench.targets)

    bench.run(CLOSE, 0.2)
    bench.driver = Driver(bench.hand, bench.guard, clock=lambda: bench.wire.now_s)
    bench.driver.step(bench.wire.now_s)
    monkeypatch.setattr(time, "monotonic", lambda: bench.wire.now_s)
    monkeypatch.setattr(time, "sleep", sleep)
    bench.run(CLOSE, 0.02)
    bench.run(None, 0.1)
    np.testing.assert_array_equal(bench.targets, frozen[0])
