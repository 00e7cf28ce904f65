"""From the page's tables to a configuration, for each kind of robot that is shipped."""

import json

import pytest
from rcl_interfaces.srv import ListParameters, SetParametersAtomically
from rclpy.parameter import Parameter

from emg_ros import msg
from emg_ros.console.mapping import Mapping
from emg_ros.control.commands import DriverState
from emg_ros.decision import Decision
from emg_ros.errors import InputError
from emg_ros.files import shipped
from emg_ros.nodes.base import node_class
from emg_ros.nodes.bringup.configuration import read_configuration
from emg_ros.nodes.bringup.plan import plan
from emg_ros.nodes.console import snapshot
from emg_ros.nodes.support.executor import ros
from emg_ros.settings import declared_with_part
from emg_ros.stops import NO_STOP
from support.graph import Running

ODD = "hand: open.1 #"
DECISION = Decision(0, "rest", 1.0, dict.fromkeys(("rest", "flexion", "fist", ODD), 0.25))
KINDS = {"sim_arm": "arm", "ur5e": "arm", "base_arm": "arm", "ability_hand": "hand"}
KINDS |= {"base": "base", "joy": "base", "elbow": "joints", "wheelchair_arm": "joints"}


def running(config):
    """Each node's parameters, as it declares them."""
    given = read_configuration(shipped("config", config, ".yaml"), "/emg")
    given["driver"]["hardware"] = "mock"
    nodes = {}
    for node in snapshot.NEEDED:
        kind, own = node_class(node), given.get(node, {})
        known = declared_with_part(kind.Settings, own, kind.part)
        nodes[node] = {name: one.default for name, one in known.items() if not one.is_table} | own
    return nodes


def mapping_of(nodes, kind):
    joints = tuple(nodes["driver"].get("limits.joints", ()))
    state = DriverState(False, 0, NO_STOP, kind=kind, joint_names=joints)
    return Mapping(nodes["shared_control"], nodes["driver"], state, DECISION)


def stated(nodes, values, **facts):
    return snapshot.stated(nodes, dict.fromkeys(nodes, facts), values)


@pytest.mark.parametrize("config", KINDS)
def test_every_choice_is_accepted_and_the_saved_file_changes_only_the_mapping(config, tmp_path):
    nodes = running(config)
    mapping = mapping_of(nodes, KINDS[config])
    choices = mapping.view()["choices"]
    actions = {f"gestures.{ODD} {index}": to for index, to in enumerate(choices["gestures"])}
    actions |= {f"carrier.gestures.{index}": to for index, to in enumerate(choices["base"])}
    selections = [choices["axes"][0][1:]]
    values = mapping.read({"actions": actions, "selections": selections})
    snapshot.save(stated(nodes, values), tmp_path / "saved.yaml")

    before, after = plan(config, hardware="mock").settings, plan(f"{tmp_path}/saved.yaml").settings
    assert set(after["shared_control"].gestures.values()) == set(choices["gestures"]) - {"switch"}
    assert f"{ODD} 0" in after["shared_control"].gestures
    assert after["shared_control"].speed_m_s == before["shared_control"].speed_m_s
    assert after | {"shared_control": None} == before | {"shared_control": None}


@pytest.mark.parametrize(
    ("config", "actions", "cause"),
    [
        ("sim_arm", [], "table of text"),
        ("sim_arm", {"gestures.fist": 1}, "table of text"),
        ("sim_arm", {"speed_m_s": "1"}, "no gesture or axis"),
        ("sim_arm", {"gestures.fist": ""}, "no gesture has an action"),
        ("sim_arm", {"gestures.rest": "+x"}, "rest always stops"),
        ("sim_arm", {"gestures.fist": "+w"}, "unknown action for gestures.fist"),
        ("sim_arm", {"gestures.fist": "next"}, "name the directions"),
        ("ur5e", {"gestures.fist": "gripper"}, "the arm has none"),
        ("base", {"gestures.fist": "+z"}, "cannot do"),
        ("base_arm", {"gestures.fist": "+x"}, "one gesture that switches"),
    ],
)
def test_a_mapping_that_cannot_work_is_refused(config, actions, cause):
    nodes = running(config)
    with pytest.raises(InputError, match=cause):
        stated(nodes, mapping_of(nodes, KINDS[config]).read({"actions": actions}))


def test_the_model_in_use_is_saved_and_a_file_that_would_not_start_is_not(tmp_path):
    nodes, values = running("sim_arm"), {"gestures.fist": "+x"}
    assert stated(nodes, values, model="realigned a.model")["decoder"] == {"model": "a.model"}
    with pytest.raises(InputError, match=r"would not start: .*gone\.model"):
        snapshot.save(stated(nodes, values, model="gone.model"), tmp_path / "saved.yaml")
    assert list(tmp_path.iterdir()) == []


@pytest.mark.ros
def test_ros_itself_reads_the_saved_file(domain, tmp_path):
    values = {"mode": "switching", "selections": ["x", "y"], "gestures.fist": "next"}
    snapshot.save(stated(running("sim_arm"), values), tmp_path / "saved.yaml")
    with ros(["--params-file", str(tmp_path / "saved.yaml")]) as executor:
        executor.add_node(node := node_class("shared_control")(namespace="emg"))
        assert list(node.get_parameter("selections").value) == ["x", "y"]
        assert node.get_parameter("gestures.fist").value == "next"


@pytest.mark.ros
def test_shared_control_takes_a_mapping_only_while_disabled_and_ends_any_enable(probe):
    def set_mapping(mapping):
        parameters = [Parameter(name, value=to).to_parameter_msg() for name, to in mapping.items()]
        name = "shared_control/set_mapping"
        return probe.call(SetParametersAtomically, name, parameters=parameters).result.reason

    def gestures():
        names = probe.call(ListParameters, "shared_control/list_parameters").result.names
        return [name for name in names if name.startswith("gestures.")]

    def causes():
        return [message.command.stop.cause for message in probe.messages("command/arm")]

    def tell(enabled):
        """Until a command shows that shared control has heard."""
        state.enabled, state.enable_id = enabled, state.enable_id + 1
        probe.until(lambda: probe.last("command/arm").command.enable_id == state.enable_id, "it")

    state = msg.DriverState(kind="arm", enable_id=1)
    driver = probe.node.create_publisher(msg.DriverState, "driver_state", 1)
    probe.node.create_timer(0.02, lambda: driver.publish(state))
    probe.listen(msg.ArmCommand, "command/arm", 100)
    given = json.dumps({"shared_control": {"gestures.fist": "+x"}})
    with Running("node", "shared_control", "--parameters", given):
        tell(enabled=True)
        assert "only while the robot is disabled" in set_mapping({"gestures.fist": "-x"})
        tell(enabled=False)
        assert "no part of the mapping" in set_mapping({"speed_m_s": 1.0})
        assert "unknown action" in set_mapping({"gestures.fist": "sideways"})
        assert "chosen at configure" in set_mapping({"mode": "grasp"})
        assert gestures() == ["gestures.fist"]

        assert set_mapping({f"gestures.{ODD}": "gripper"}) == ""
        assert gestures() == [f"gestures.{ODD}"]
        # This topic goes on although nothing moves the tool now, or the driver would time out.
        probe.until(lambda: "mapping_changed" in causes(), "a stop for an enable on its way")
        probe.until(lambda: causes()[-1] != "mapping_changed", "that stop to end")
