"""The hand under `grasp_intent`, and turning what it holds."""

import pytest
from scipy.spatial.transform import Rotation

from emg_ros.control.assistance.goals import Goal
from support.rig import PLAIN, Rig, axes, phase

BOTH = {"gestures": PLAIN, "inputs": {"grasp": "grasp_intent"}}


def test_hand_is_shaped_in_the_reach_closed_in_the_grasp_and_opened_on_release():
    rig = Rig(mode="grasp").run(0.3, grasp=phase("reach", "tripod"))
    assert (rig.command.grip.grasp, rig.state.closure) == ("tripod", 0)
    assert rig.run(1, grasp=phase("grasp", "tripod")).state.closure == 1
    for holding in (phase("steady"), phase("return", "tripod"), phase("reach", "power")):
        assert rig.run(0.5, grasp=holding).state.closure == 1
    assert rig.run(0.3, grasp=phase("release")).run(1).state.closure == 0


@pytest.mark.parametrize(("seconds", "confidence"), [(0.16, 1.0), (1.0, 0.6)])
def test_evidence_that_is_enough_to_grasp_is_not_enough_to_let_go(seconds, confidence):
    rig = Rig(mode="grasp").run(seconds, grasp=phase("grasp", confidence=confidence))
    closure = rig.run(0.2).state.closure
    assert closure > 0
    rig.run(seconds, grasp=phase("release", confidence=confidence))
    assert rig.run(0.5).state.closure == closure


def test_lasting_steady_stands_in_for_a_missed_release_if_that_is_chosen():
    rig = Rig(mode="grasp", hand={"relax_s": 0.5})
    for steady_s, closure in ((0.4, 1), (0.4, 1), (2, 0)):
        rig.run(1, grasp=phase("grasp"))
        assert rig.run(steady_s, grasp=phase("steady")).state.closure == closure


def test_gesture_overrules_the_decoder_of_grasps():
    rig = Rig(**BOTH).run(0.6, "gripper").run(0.6, grasp=phase("release"))
    assert rig.state.closure == 1


def test_decoder_may_have_its_own_names_for_grasps():
    rig = Rig(mode="grasp", hand={"grasps": {"cyl": "medium_wrap"}})
    assert rig.run(0.2, grasp=phase("reach", "cyl", cyl=1.0)).command.grip.grasp == "medium_wrap"


@pytest.mark.parametrize(
    ("level", "share", "chosen"),
    [(1.0, 0.6, "lateral"), (1.0, 0.95, "power"), (0.0, 0.6, "power")],
)
def test_likely_goal_sways_an_unsure_decoder_but_not_a_sure_one(level, share, chosen):
    goals, hand = {"key": "0.55 -0.2 0.05 lateral"}, {"grasps": {"lat": "lateral"}}
    rig = Rig(goals=goals, hand=hand, assistance={"level": level}, **BOTH).run(0.6, "-y")
    rig.run(0.2, "-y", grasp=phase("reach", "power", power=share, lat=1 - share))
    assert rig.command.grip.grasp == chosen


def test_goals_that_change_their_mind_do_not_flip_the_shape_back():
    rig, shapes = Rig(mode="grasp"), []
    for name in ("lateral", "power") * 2:
        rig.controller.on_goals([Goal(name, (0.5, 0, 0.1, 0, 0, 0, 0), (name,))], rig.now_s)
        rig.run(0.2, grasp=phase("reach", "power", power=0.5, lateral=0.5))
        shapes.append(rig.command.grip.grasp)
    assert shapes == ["lateral"] * 4


def test_goal_chooses_among_known_grasps_for_a_decoder_that_names_none():
    rig, key = Rig(**BOTH), Goal("key", (0.55, -0.2, 0.05, 0, 0, 0, 0), ("claw", "lateral"))
    rig.controller.on_goals([key], rig.now_s)
    assert rig.run(0.8, "-y").run(0.12, grasp=phase("reach")).command.grip.grasp == "lateral"


@pytest.mark.parametrize("holding", [True, False])
def test_decoded_angles_turn_a_held_object_about_the_tools_axes_and_it_stays(holding):
    rig = Rig(gestures=PLAIN, inputs={"turn": "turn/intent"})
    rig.run(1, "gripper" if holding else "rest")
    before = Rotation.from_quat(rig.state.tool_pose[3:])
    rig.run(2.5, turn=axes(roll=0.2, pitch=0.0, yaw=-0.3)).run(1, turn=axes(roll=0.01))
    turned = (before.inv() * Rotation.from_quat(rig.state.tool_pose[3:])).as_rotvec()
    assert turned == pytest.approx((0.2, 0, -0.3) if holding else (0, 0, 0), abs=0.02)
