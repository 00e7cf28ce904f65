"""When a recorder runs, and how much memory and disk it may take."""

import json
import os
import sys
from pathlib import Path

import pytest
from rclpy.serialization import serialize_message
from rosbags.rosbag2 import Reader
from std_msgs.msg import Bool

from emg_ros.files import share_folder
from emg_ros.nodes.bringup.plan import plan
from emg_ros.nodes.demo import plan_demo
from emg_ros.nodes.recorder import bags, history
from emg_ros.nodes.recorder.history import Entry, History
from emg_ros.nodes.recorder.topics import recorded_topics

TOPICS = {topic.name: topic for topic in recorded_topics(())}
PRESS = [Entry(1, TOPICS["estop"], serialize_message(Bool(data=True)))]


def recorder_of(graph):
    found = [process for process in graph.processes if "recorder" in process.kinds]
    return json.loads(found[0].arguments[3])["recorder"] if found else None


def test_history_keeps_over_a_minute_and_the_model_that_was_in_use_at_its_start():
    kept = History()
    for second in range(300):
        name = "decoder_model" if second in (0, 100, 280) else "samples"
        kept.add(TOPICS[name], str(second).encode(), second * 10**9)
    assert [int(entry.data) for entry in kept.entries()] == [100, *range(229, 300)]
    assert kept.entries()[0].time_ns == 229 * 10**9


def test_history_gives_up_time_before_it_takes_more_memory():
    kept, block = History(), bytes(history.MOST_BYTES // 10)
    for second in range(50):
        kept.add(TOPICS["samples"], block, second * 10**9)
    assert len(kept.entries()) == 9


def test_only_the_oldest_bags_of_faults_are_deleted(tmp_path, monkeypatch):
    asked = bags.save(tmp_path, "/emg", "", PRESS)
    faults = [bags.save(tmp_path, "/emg", "../odd cause", PRESS) for _ in range(4)]
    for age, path in enumerate(reversed(faults)):
        os.utime(path, (0, 100 - age))
    renamed = faults.pop(0).rename(tmp_path / "faults" / "for the report")
    bags.delete_old_faults(tmp_path, 2)
    assert set(tmp_path.glob("faults/*")) == {renamed, *faults[1:]}
    monkeypatch.setattr(bags, "MOST_FAULT_BYTES", 1)
    bags.delete_old_faults(tmp_path, 2)
    assert set(tmp_path.glob("faults/*")) == {renamed, faults[-1]}
    with Reader(asked) as bag:
        assert bag.message_count == 1


def test_bag_names_each_type_by_the_hash_that_ros_has_for_it(tmp_path):
    entries = [Entry(1, topic, b"") for topic in TOPICS.values()]
    with Reader(bags.save(tmp_path, "/", "", entries)) as bag:
        hashes = {one.msgtype: one.digest for one in bag.connections}
    prefixes = [sys.prefix, *os.environ.get("AMENT_PREFIX_PATH", "").split(os.pathsep)]
    for name, digest in hashes.items():
        descriptions = (Path(prefix, "share", f"{name}.json") for prefix in prefixes)
        assert digest in next(filter(Path.is_file, descriptions)).read_text()


@pytest.mark.parametrize(
    ("text", "options", "runs"),
    [
        ("", {}, True),
        ("", {"recorder": False}, False),
        ("", {"intent_only": True}, False),
        ("/**/recorder: {ros__parameters: {enabled: false}}", {}, False),
        ("/**/recorder: {ros__parameters: {fault_bags: 3}}", {"intent_only": True}, True),
    ],
)
def test_recorder_runs_beside_a_robot_or_where_it_is_asked_for(tmp_path, text, options, runs):
    config = tmp_path / "a.yaml"
    config.write_text((share_folder() / "config" / "sim_arm.yaml").read_text() + text)
    assert bool(recorder_of(plan(str(config), **{"recorder": True} | options))) == runs


def test_recorder_stands_apart_from_the_nodes(tmp_path):
    common = "/**: {ros__parameters: {priority: 50, autostart: false}}"
    config = tmp_path / "a.yaml"
    config.write_text((share_folder() / "config" / "sim_arm.yaml").read_text() + common)
    graph = plan(str(config), recorder=True, composed=True)
    assert [process.name for process in graph.processes] == ["recorder", "composed"]
    assert recorder_of(graph) == {"autostart": True}
    assert not any(map(graph.processes[0].ends_graph, (0, 1, 2, -9)))
    assert (graph.is_over({"recorder"}), graph.is_over({"composed"})) == (False, True)


def test_demo_saves_no_bag_that_nobody_asked_for(take):
    assert recorder_of(plan_demo(take.layout)) is None
    assert recorder_of(plan_demo(take.layout, interactive=True))["fault_bags"] == 0
