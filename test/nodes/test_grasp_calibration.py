"""`calibrate` with contact and pose from real LSL and real DDS, against their true times."""

import contextlib
import re
import threading
import time

import numpy as np
import pytest
from geometry_msgs.msg import PoseStamped
from scipy.spatial.transform import Rotation
from std_msgs.msg import Bool

from emg_ros import load_model
from emg_ros.recordings import ReadOptions, read_recording
from emg_ros.sim.handler import Handler
from support.graph import Running
from support.sensors.lsl import Outlet

pytestmark = pytest.mark.ros
RATE_HZ, SPEED = 500.0, 5.0
PHASES = {"Reach": "reach", "Hold it,": "hold", "Put": "release", "Return": "return"}
PHASES |= {"Rest your": "ready", "Turn it in": "turn", "Turn it back": "back"}


@contextlib.contextmanager
def person(name, movement, command, tell):
    """Its last channel is the truth: contact, or else the roll. `tell` is the other witness."""
    handler, done = Handler((movement,), rate_hz=RATE_HZ), threading.Event()
    channels = [(one.name, one.unit, "EMG") for one in handler.layout.channels]
    outlet, truth = Outlet(name, RATE_HZ, [*channels, ("pad", "N", "Force")]), {}

    def run():
        start_s, sent = time.monotonic(), 0
        while not done.wait(0.004):
            cues = re.findall("|".join(PHASES), command.output())
            handler.see(PHASES[cues[-1]] if cues else "rest", movement)
            if count := int((time.monotonic() - start_s) * SPEED * RATE_HZ) - sent:
                block, value = handler.produce(count), handler.touching + handler.angles_rad[0]
                outlet.send(np.c_[block, np.full(count, value, "f4")])
                tell(handler)
                truth.update(dict.fromkeys(map(bytes, block), value))
                sent += count

    thread = threading.Thread(target=run)
    thread.start()
    try:
        yield lambda recording: np.array([truth[bytes(row)] for row in recording.samples])
    finally:
        done.set()
        thread.join()
        outlet.close()


def calibrate(tmp_path, movement, words, tell):
    name = f"wearer-{time.monotonic_ns()}"
    common = f"calibrate {movement} -o m --recording r.csv --source lsl --set name={name}"
    with (
        Running(*common.split(), *words.split(), "--pause-s=1", cwd=tmp_path) as command,
        person(name, movement, command, tell) as truth_of,
    ):
        assert command.process.wait(90) == 0, command.output()
        recording = read_recording(tmp_path / "r.csv", choices=ReadOptions())
        return recording, truth_of(recording), command.output()


@pytest.mark.parametrize("way", ["channel:pad", "topic:/touch", "lsl:marks"])
def test_contact_is_saved_where_it_was(probe, tmp_path, way):
    import pylsl

    topic = probe.node.create_publisher(Bool, "/touch", 10)
    stream = f"marks{time.monotonic_ns()}"
    marks = pylsl.StreamOutlet(pylsl.StreamInfo(stream, "Markers", 1, 0, "string", stream))

    def tell(handler):
        topic.publish(Bool(data=bool(handler.touching)))
        marks.push_sample(["contact" if handler.touching else "release"])

    words = f"--recipe grasp-release --repetitions 1 --contact {way.replace('marks', stream)}"
    recording, truth, _ = calibrate(tmp_path, "cup", words, tell)
    found, true = (
        np.flatnonzero(x == 1)[[0, -1]] for x in (recording.targets["target_closure"], truth)
    )
    # At five times real speed, a step of 25 ms is 62 samples.
    assert found == pytest.approx(true, abs=0 if "channel" in way else 0.025 * SPEED * RATE_HZ)
    assert load_model(tmp_path / "m").names_phases


def test_pose_topic_gives_the_angles_and_the_papers_figure_is_shown(probe, tmp_path):
    topic, message = probe.node.create_publisher(PoseStamped, "/cube", 10), PoseStamped()

    def tell(handler):
        turn, place = Rotation.from_euler("xyz", handler.angles_rad), message.pose.orientation
        place.x, place.y, place.z, place.w = turn.as_quat().tolist()
        message.header.stamp.sec, message.header.stamp.nanosec = divmod(time.time_ns(), 10**9)
        topic.publish(message)

    words = "--recipe in-hand --repetitions 2 --hold-s 1 --pose /cube"
    recording, truth, output = calibrate(tmp_path, "roll", words, tell)
    assert np.nanmean(np.abs(recording.targets["target_roll"] - truth)) < 0.03
    assert re.search(r"Variance explained +\S+ % +84 %", output)
