"""From samples to intent, in real processes."""

import csv
import io
import re
import sys

import pytest
from diagnostic_msgs.msg import DiagnosticArray
from rosgraph_msgs.msg import Clock
from sklearn.naive_bayes import GaussianNB

from emg_ros import train
from emg_ros.msg import ControlState, Intent, SignalQuality
from emg_ros.nodes.base import KINDS
from emg_ros.sim.motor_units import SimulatedMuscles
from support.files import ROOT
from support.graph import Running

pytestmark = pytest.mark.ros


def decisions(probe, topic):
    about_nodes = ("model_changed", "node_inactive")
    return [one for one in probe.messages(topic) if one.stop.cause not in about_nodes]


@pytest.mark.parametrize(("block", "flags"), [(1, []), (37, ["--composed"]), (4000, [])])
def test_replay_gives_exactly_the_decisions_of_decode(
    probe, cli, tmp_path, model_path, take_path, block, flags
):
    config = tmp_path / "replay.yaml"
    config.write_text(f"acquisition: {{ros__parameters: {{replay: {{block_samples: {block}}}}}}}")
    decoded = csv.DictReader(io.StringIO(cli("decode", model_path, take_path)[1]))
    probe.listen(Intent, "intent", 1000)
    with Running("run", config, "--replay", take_path, *flags) as graph:
        probe.load(model_path)
        probe.until(lambda: graph.process.poll() is not None, "the replay to end", 60)
        assert (graph.process.returncode, "Traceback" in graph.output()) == (0, False)
    *intents, last = decisions(probe, "intent")
    expected = [
        (int(row["sample"]), row["label"], float(row["confidence"] or 0)) for row in decoded
    ]
    assert [(m.last_sample, m.label, m.confidence) for m in intents] == expected
    assert (last.valid, last.stop.cause) == (False, "stream_ended")


def test_two_decoders_share_one_stream(probe, cli, tmp_path, calibration, model_path, take_path):
    other = tmp_path / "other.model"
    train(calibration, "hudgins-lda", estimator=GaussianNB()).save(other)  # stored as ONNX
    config = tmp_path / "two.yaml"
    config.write_text("/**/second/decoder: {ros__parameters: {}}")
    models = {"": model_path, "second": other}
    topics = {"": "intent", "second": "second/intent"}
    decoded = {decoder: cli("decode", path, take_path)[1] for decoder, path in models.items()}
    for topic in topics.values():
        probe.listen(Intent, topic, 1000)
    with Running("run", config, "--replay", take_path, "--composed") as graph:
        for decoder, path in models.items():
            probe.load(path, decoder)
        probe.until(lambda: graph.process.poll() is not None, "the replay to end", 60)
    for decoder, text in decoded.items():
        rows = csv.DictReader(io.StringIO(text))
        live = [(one.last_sample, one.confidence) for one in decisions(probe, topics[decoder])]
        assert live[:-1] == [(int(row["sample"]), float(row["confidence"] or 0)) for row in rows]


def test_example_subscriber_prints_the_gestures(probe, model_path, take_path, tmp_path):
    example = ROOT / "examples" / "intent_subscriber.py"
    config = tmp_path / "loop.yaml"
    config.write_text("acquisition: {ros__parameters: {replay: {loop: true, delay_s: 0}}}")
    with Running(example, command=[sys.executable], cwd=tmp_path) as subscriber:
        with Running("run", config, "--composed", "--model", model_path, "--replay", take_path):
            both = re.compile(r"^flexion .*^fist ", re.DOTALL | re.MULTILINE)
            probe.until(lambda: both.search(subscriber.output()), "both gestures")
        assert subscriber.end() == 0


def test_nodes_report_and_stamp_by_the_simulated_clock(probe, model_path):
    clock = probe.node.create_publisher(Clock, "/clock", 10)
    tick = Clock()
    tick.clock.sec = 1234
    probe.node.create_timer(0.05, lambda: clock.publish(tick))
    probe.wear(SimulatedMuscles())
    topics = {"intent": Intent, "quality": SignalQuality, "control_state": ControlState}
    for topic, kind in (topics | {"/diagnostics": DiagnosticArray}).items():
        probe.listen(kind, topic)

    def reporters():
        reports = [m for m in probe.messages("/diagnostics") if m.header.stamp.sec == 1234]
        return {report.status[0].name for report in reports}

    with Running("run", "sim_arm", "--model", model_path, "--rate", 1000, "--use-sim-time"):
        nodes = {f"/emg/{kind}" for kind in (*KINDS, "recorder")}
        probe.until(lambda: reporters() == nodes, "all diagnostics")
        probe.wait(1)
        assert {probe.last(topic).header.stamp.sec for topic in topics} <= {1233, 1234}
        assert list(probe.last("quality").usable) == [True] * 8


def test_single_node_refuses_an_unknown_parameter(domain):
    with Running("node", "driver", "--ros-args", "-p", "limits.sped_m_s:=0.1") as node:
        assert node.process.wait(30) == 2
        assert node.output().count("\n") == 1
        assert "driver: unknown parameter 'limits.sped_m_s'" in node.output()
