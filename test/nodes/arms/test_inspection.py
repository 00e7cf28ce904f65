"""`emg-ros check CONFIG`, against a robot's topics on real DDS."""

import json
import time

import pytest
from rclpy.node import Node
from rclpy.qos import qos_profile_sensor_data
from sensor_msgs.msg import JointState
from std_msgs.msg import Float32MultiArray, Float64MultiArray, String
from trajectory_msgs.msg import JointTrajectory

from emg_ros.nodes.arms.inspection import Inspector
from emg_ros.nodes.base import node_class
from emg_ros.nodes.support.messages import LATCHED
from support.devices.arms import CHAINS, STARTS
from support.files import ROOT
from support.graph import Running

pytestmark = pytest.mark.ros
JOINTS = list(CHAINS["ur5e"].names)
ARM = {"controller": "/arm_controller", "gripper.type": "forward_position"}
ARM |= {"gripper.name": "/hand/commands", "gripper.joint": "finger"}


@pytest.fixture
def faults(executor):
    def faults(robot, options):
        robot = {"urdf_qos": LATCHED, "qos": 1, "sensor_qos": 1, "joints": JOINTS} | robot
        node, commands = Node("arm_controller"), []
        node.declare_parameter("joints", robot["joints"])
        description = node.create_publisher(String, "/robot_description", robot["urdf_qos"])
        description.publish(String(data=(ROOT / "urdf/ur5e.urdf").read_text()))
        states = node.create_publisher(JointState, "/joint_states", 10)
        node.create_publisher(Float32MultiArray, "/emg/sensor", robot["sensor_qos"])
        node.create_subscription(
            JointTrajectory, "~/joint_trajectory", commands.append, robot["qos"]
        )
        node.create_subscription(Float64MultiArray, "/hand/commands", commands.append, 1)
        values = {f"ros2_control.{name}": value for name, value in (ARM | options).items()}
        values |= {"device": "ros2_control", "limits.workspace_max_m": [0.7, 0.4, 0.6]}
        sensor = {"source": "topic", "topic.channels": 8, "topic.rate_hz": 200.0}
        settings = node_class("acquisition").parse(sensor), node_class("driver").parse(values)
        inspector = Inspector(*settings, "/emg")
        executor.add_node(node)
        executor.add_node(inspector)
        posture = [*robot.get("posture", STARTS["ur5e"].tolist()), 0.0]
        for turn in range(2000):
            states.publish(JointState(name=[*JOINTS, "finger"], position=posture))
            time.sleep(0.005)
            for _ in range(8):
                executor.spin_once(timeout_sec=0)
            checks = inspector.checks()
            waiting = ("nothing has come", "not known")
            if turn >= 10 and not any(words in one.detail for one in checks for words in waiting):
                break
        assert not commands
        return {one.subject: one.detail for one in checks if not one.ok}

    return faults


def test_fitting_system_has_no_fault(faults):
    assert faults({}, {}) == {}


@pytest.mark.parametrize(
    ("robot", "options", "wanted"),
    [
        (
            {"posture": [0.0] * 6},
            {"controller": "/arm_controler", "gripper.joint": "thumb", "gripper.name": "/claw"},
            {
                "controller": "found instead: /arm_controller (trajectory)",
                "joint names": "lack thumb; their other joints: finger",
                "gripper": "found instead: /hand/commands",
                "posture": "at [0.817, 0.233, 0.063] m, outside the workspace",
            },
        ),
        (
            {"urdf_qos": 1, "qos": LATCHED, "sensor_qos": qos_profile_sensor_data},
            {"joint_state_topics": ["/arm/joint_states"]},
            {
                "URDF": "QoS of arm_controller on /robot_description does not fit: Volatile",
                "joint states": "found instead: /joint_states",
                "controller": "does not fit: Volatile publisher and transient local",
                "sensor": "does not fit: Best effort publisher",
            },
        ),
        ({"joints": JOINTS[1:]}, {}, {"its joints": "not shoulder_pan_joint"}),
        ({}, {"tip_link": "tool1"}, {"URDF": "did you mean 'tool0'"}),
    ],
)
def test_each_fault_is_named_with_what_is_there_instead(faults, robot, options, wanted):
    found = faults(robot, options)
    assert found.keys() == wanted.keys()
    for subject, words in wanted.items():
        assert words in found[subject]


def test_command_fails_without_a_robot(domain):
    with Running("check", "ur5e", "--seconds", "0.1", "--json") as check:
        code, output = check.process.wait(60), check.output()
    missing = [one["subject"] for one in json.loads(output)["checks"] if not one["ok"]]
    assert (code, missing) == (1, ["URDF", "joint states", "controller", "sensor"])


def test_command_refuses_other_devices(refusal):
    assert "not sim_arm" in refusal("check", "sim_arm")
    assert "--config CONFIG" in refusal("check", "ur5e", "--graph")
