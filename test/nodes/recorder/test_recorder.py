"""Bags of a running graph, and their replay."""

import csv
import itertools
import json
import os
import shutil
from collections import Counter
from dataclasses import replace
from pathlib import Path

import pytest
import yaml
from diagnostic_msgs.msg import DiagnosticArray
from rcl_interfaces.srv import SetParameters
from rclpy.parameter import Parameter
from rosbags.highlevel import AnyReader
from rosbags.rosbag2 import Reader, Writer
from std_msgs.msg import String

import emg_ros
from emg_ros.decoding.memory import remember
from emg_ros.msg import EmgSamples, Intent, Stop
from emg_ros.nodes.support import messages
from support.day import TRAINED, contractions, mixed
from support.files import MYO, ROOT, needs_data, write_csv
from support.graph import Running

pytestmark = pytest.mark.ros


def facts(probe, node):
    reports = (message.status[0] for message in reversed(probe.messages("/diagnostics")))
    values = next((one.values for one in reports if one.name == f"/emg/{node}"), ())
    return {fact.key: fact.value for fact in values}


def decide(probe, count):
    until = len(probe.heard["intent"]) + count
    probe.until(lambda: len(probe.heard["intent"]) >= until, "decisions")


def replayed(cli, bag):
    code, output, errors = cli("replay", bag, "--json")
    assert not errors
    return code, json.loads(output.splitlines()[-1])["decoders"]


def topics(bag):
    with Reader(bag) as reader:
        return {one.topic.removeprefix("/emg/") for one in reader.connections}


def hears_the_driver(probe, folder):
    answer = probe.trigger("save_last_minute")
    heard = answer.success and {"driver_state", "control_state"} <= topics(Path(answer.message))
    shutil.rmtree(folder, ignore_errors=True)
    return heard


def edited(bag, target, topic, change):
    """A copy, with `change` made to each message on a topic. It drops one by giving None."""
    with AnyReader([Path(bag)]) as reader, Writer(target, version=8) as writer:
        types = reader.typestore
        copies = {
            one.id: writer.add_connection(one.topic, one.msgtype, typestore=types)
            for one in reader.connections
        }
        for connection, time_ns, data in reader.messages():
            if connection.topic == topic:
                message = change(reader.deserialize(data, connection.msgtype))
                data = message and types.serialize_cdr(message, connection.msgtype)
            if data:
                writer.write(copies[connection.id], time_ns, data)
    return target


def configuration(folder, replay, **nodes):
    content = yaml.safe_load((ROOT / "config" / "sim_arm.yaml").read_text())
    nodes["acquisition"] = {"replay": {"loop": True} | replay}
    content |= {f"/**/{name}": {"ros__parameters": values} for name, values in nodes.items()}
    (path := folder / "graph.yaml").write_text(yaml.safe_dump(content))
    return path


@needs_data
def test_bag_of_an_adapted_decoder_gives_the_same_decisions(probe, cli, tmp_path):
    """One recorder dies. The next starts only once the decoder has followed a second wearing."""
    model = emg_ros.train(mixed(contractions(MYO / "21547-1"), TRAINED, slice(4)), ring=True)
    model.save(path := tmp_path / "me.model")
    worn = write_csv(tmp_path / "worn.csv", mixed(contractions(MYO / "21547-3"), TRAINED))
    config = configuration(tmp_path, {"speed": 12, "block_samples": 37}, recorder={"enabled": True})
    probe.listen(DiagnosticArray, "/diagnostics")
    probe.listen(Intent, "intent", 1000)
    probe.listen(String, "decoder_state")
    flags = "--composed", "--intent-only", "--model", path, "--replay", worn
    with Running("run", config, *flags) as graph:
        probe.until(lambda: facts(probe, "recorder"), "the first recorder")
        graph.child("recorder").kill()
        probe.until(lambda: facts(probe, "decoder").get("adaptation") == "adapted", "adaptation")
        path.unlink()
        probe.heard["/diagnostics"].clear()
        with Running("node", "recorder"):
            probe.until(lambda: facts(probe, "recorder"), "the recorder")
            decide(probe, 110)
            probe.heard["decoder_state"].clear()
            assert not json.loads(probe.last("decoder_state").data)["changed"]
            decide(probe, 300)
            stricter = [Parameter("strictness", value=3.0).to_parameter_msg()]
            probe.call(SetParameters, "decoder/set_parameters", parameters=stricter)
            decide(probe, 200)
            answer = probe.trigger("save_last_minute")
    assert answer.success, answer.message
    assert Path(answer.message).parent == Path(os.environ["ROS_HOME"], "emg_ros", "bags")
    code, output, _ = cli("replay", answer.message, "--decisions", "--save-model", path)
    rows = list(csv.DictReader(output[output.index("decoder,time") :].splitlines()))
    rows = list(itertools.dropwhile(lambda row: not row["replayed"], rows))
    assert (code, len(rows) > 450) == (0, True)
    assert [row["replayed"] for row in rows] == [row["recorded"] for row in rows]
    assert len({row["replayed"].split()[0] for row in rows} & set(TRAINED)) >= 2
    assert emg_ros.load_model(path).spec == model.spec

    def forget(message):
        state = json.loads(message.data)
        state["memory"]["_recogniser"] = remember(model.decoder())["_recogniser"]
        return replace(message, data=json.dumps(state))

    forgetful = edited(answer.message, tmp_path / "forgetful", "/emg/decoder_state", forget)
    code, found = replayed(cli, forgetful)
    assert (code, found["/emg"]["different"] > 50) == (1, True)


def test_latch_leaves_a_bag_that_spans_a_change_of_model(
    probe, cli, tmp_path, take, model_path, take_path
):
    emg_ros.train(take, "hudgins-lda", overrides={"window_ms": 150}).save(
        other := tmp_path / "o.model"
    )
    folder = tmp_path / "bags"
    config = configuration(tmp_path, {"speed": 2}, recorder={"folder": str(folder)})
    probe.listen(DiagnosticArray, "/diagnostics")
    probe.listen(Intent, "intent", 1000)
    flags = "--composed", "--replay", take_path, "--decoder", f"second={other}"
    with Running("run", config, *flags) as graph:
        probe.until(lambda: facts(probe, "recorder") and facts(probe, "driver"), "the nodes")
        probe.until(lambda: hears_the_driver(probe, folder), "the recorder to find the graph")
        folder.write_text("in the way")
        answer = probe.trigger("save_last_minute")
        assert (answer.success, f"{folder}: file exists" in answer.message) == (False, True)
        folder.unlink()
        probe.load(model_path)
        decide(probe, 40)
        probe.load(other)
        decide(probe, 40)
        assert probe.trigger("reset").message == "nothing was latched"
        assert probe.trigger("estop").success
        probe.until(lambda: "faults" in facts(probe, "recorder")["last_bag"], "the bag")
        bag = Path(facts(probe, "recorder")["last_bag"])
        assert "the latch is cleared" in probe.trigger("reset").message
        assert probe.trigger("estop").success
        probe.wait(0.2)
        assert graph.end() == 0  # before this latch's bag is due
        warnings = [line for line in graph.output().splitlines() if "warn" in line.lower()]
        assert {line.rpartition(": ")[2] for line in warnings} == {"emergency stop"}
    assert [path.name.split("_", 2)[2] for path in bag.parent.iterdir()] == ["emg_estop"] * 2
    assert topics(bag) >= {"samples", "intent", "command/arm", "control_state", "driver_state"}
    code, found = replayed(cli, bag)
    assert (code, list(found)) == (0, ["/emg", "/emg/second"])
    for result in found.values():
        assert (result["replayed"] > 75, result["lead_in"], result["left_out"]) == (True, 0, 0)


def test_replay_follows_gaps_a_lost_sensor_and_a_reset(
    probe, cli, refusal, tmp_path, model_path, take
):
    sensor = probe.node.create_publisher(EmgSamples, "samples", messages.STREAM)
    probe.listen(Intent, "intent", 1000)
    probe.listen(DiagnosticArray, "/diagnostics")

    def play(run_id, start, stop):
        message = EmgSamples(run_id=run_id)
        messages.write_layout(message, take.layout)
        for message.first_sample in range(start, stop, 10):
            message.data = messages.floats(take.samples[message.first_sample :][:10], "f")
            sensor.publish(message)
        last = run_id, stop - 1
        probe.until(lambda: (probe.last("intent").run_id, probe.last("intent").last_sample) == last)

    words = "node", "features", "decoder", "recorder", "--ros-args", "-p", f"model:={model_path}"
    with Running(*words):
        probe.until(lambda: sensor.get_subscription_count() == 2 and facts(probe, "recorder"))
        play(1, 730, 1500)
        play(1, 1570, 1900)
        assert probe.trigger("reset_adaptation").success
        play(1, 1900, 3500)
        sensor.publish(EmgSamples(run_id=1, stop=Stop(effect=Stop.DISABLE, cause="sensor_lost")))
        play(2, 0, 2000)
        bag = Path(probe.trigger("save_last_minute").message)
    causes = Counter(intent.stop.cause for intent in probe.messages("intent"))
    assert set(causes) == {"", "gap", "sensor_lost"}
    code, found = replayed(cli, bag)
    assert (code, found["/emg"]["replayed"]) == (0, causes[""])
    assert json.loads(cli("info", bag, "--json")[1])["rate"] == 1000

    def lose_a_block(message):
        return None if message.first_sample == 3000 else message

    code, found = replayed(cli, edited(bag, tmp_path / "holed", "/emg/samples", lose_a_block))
    assert (code, found["/emg"]["left_out"] > 0) == (0, True)
    bare = edited(bag, tmp_path / "bare", "/emg/samples", lambda message: None)
    assert "too little unbroken signal" in refusal("replay", bare)
    (file,) = bag.glob("*.mcap")
    file.write_bytes(file.read_bytes()[:5000] + file.read_bytes()[-5000:])
    assert "the bag is damaged" in refusal("replay", bag)
    assert "not a ROS bag" in refusal("replay", model_path)
    assert "no such file" in refusal("replay", "absent")
