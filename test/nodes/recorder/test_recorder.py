"""Bags of a running graph, and their replay."""

import csv
import itertools
import json
import os
from pathlib import Path

import pytest
import yaml
from diagnostic_msgs.msg import DiagnosticArray
from rcl_interfaces.srv import SetParameters
from rclpy.parameter import Parameter
from rosbags.rosbag2 import Reader, Writer
from rosbags.typesys import Stores, get_typestore
from std_msgs.msg import String

import emg_ros
from emg_ros.decoding.memory import remember
from emg_ros.msg import Intent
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


def with_states(bag, target, change):
    """A copy in which `change` has edited what the decoder remembered."""
    types, kind = get_typestore(Stores.ROS2_JAZZY), "std_msgs/msg/String"
    with Reader(bag) as reader, Writer(target, version=8) as writer:
        copies = {
            one.id: writer.add_connection(
                one.topic, one.msgtype, msgdef=one.msgdef.data, rihs01=one.digest
            )
            for one in reader.connections
        }
        for connection, time_ns, data in reader.messages():
            if connection.topic.endswith("decoder_state"):
                state = json.loads(types.deserialize_cdr(data, kind).data)
                change(state["memory"])
                data = types.serialize_cdr(types.types[kind](json.dumps(state)), kind)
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
    """The recorder starts only once the decoder has followed a second wearing."""
    model = emg_ros.train(mixed(contractions(MYO / "21547-1"), TRAINED, slice(4)), ring=True)
    model.save(path := tmp_path / "me.model")
    worn = write_csv(tmp_path / "worn.csv", mixed(contractions(MYO / "21547-3"), TRAINED))
    config = configuration(tmp_path, {"speed": 12, "block_samples": 37})
    probe.listen(DiagnosticArray, "/diagnostics")
    probe.listen(Intent, "intent", 1000)
    probe.listen(String, "decoder_state")
    flags = "--composed", "--intent-only", "--model", path, "--replay", worn
    with Running("run", config, *flags):
        probe.until(lambda: facts(probe, "decoder").get("adaptation") == "adapted", "adaptation")
        path.unlink()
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

    def forget(memory):
        memory["_recogniser"] = remember(model.decoder())["_recogniser"]

    code, found = replayed(cli, with_states(answer.message, tmp_path / "forgetful", forget))
    assert (code, found["/emg"]["different"] > 50) == (1, True)


def test_latch_leaves_a_bag_that_spans_a_change_of_model(
    probe, cli, tmp_path, calibration, model_path, take_path
):
    emg_ros.train(calibration, "hudgins-lda", overrides={"window_ms": 150}).save(
        other := tmp_path / "o.model"
    )
    folder = tmp_path / "bags"
    config = configuration(tmp_path, {"speed": 2}, recorder={"folder": str(folder)})
    probe.listen(DiagnosticArray, "/diagnostics")
    probe.listen(Intent, "intent", 1000)
    flags = "--composed", "--replay", take_path, "--decoder", f"second={other}"
    with Running("run", config, *flags) as graph:
        probe.until(lambda: facts(probe, "recorder") and facts(probe, "driver"), "the nodes")
        folder.write_text("in the way")
        refusal = probe.trigger("save_last_minute")
        assert (refusal.success, f"{folder}: file exists" in refusal.message) == (False, True)
        folder.unlink()
        probe.load(model_path)
        decide(probe, 40)
        probe.load(other)
        decide(probe, 40)
        assert probe.trigger("reset").message == "nothing was latched"
        assert probe.trigger("estop").success
        probe.until(lambda: facts(probe, "recorder")["last_bag"], "the bag")
        bag = Path(facts(probe, "recorder")["last_bag"])
        assert "the latch is cleared" in probe.trigger("reset").message
        assert probe.trigger("estop").success
        probe.wait(0.2)
        assert graph.end() == 0  # before this latch's bag is due
    assert [path.name.split("_", 2)[2] for path in bag.parent.iterdir()] == ["emg_estop"] * 2
    assert topics(bag) >= {"samples", "intent", "command/arm", "control_state", "driver_state"}
    code, found = replayed(cli, bag)
    assert (code, list(found)) == (0, ["/emg", "/emg/second"])
    for result in found.values():
        assert (result["replayed"] > 75, result["lead_in"], result["left_out"]) == (True, 0, 0)
    assert json.loads(cli("info", bag, "--json")[1])["rate"] == 1000
