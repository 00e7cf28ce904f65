"""The grasping protocols, with a simulated person whose true contact and angles are known."""

import os
import time

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from emg_ros import InputError
from emg_ros.calibration import contact_inputs, results
from emg_ros.calibration.paper_figures import compare
from emg_ros.calibration.paper_protocols import make_protocol, suit_recipe
from emg_ros.calibration.plan import make_plan
from emg_ros.calibration.timeline import Timeline, Track
from emg_ros.closed_loop.closing import closing, train_decoders
from emg_ros.decoding.recipe import load_recipe
from emg_ros.decoding.training.training import train
from emg_ros.progress import silent
from emg_ros.sim.handler import Handler

RATE_HZ, BLOCK = 400.0, 10
HOW = {"posed": True, "ring": False, "envelope": False}
RESTING_POSE = Rotation.from_euler("xyz", [2.0, -0.7, 3.0])


def perform(plan, timeline, witness=float):
    """The recording, the protocol, and the true contact and angles of each sample."""
    person, truth = Handler(plan.movements, rate_hz=RATE_HZ), []
    protocol = make_protocol(plan, person.layout, timeline)
    while not protocol.done:
        person.see(protocol.cue.phase, protocol.cue.movement)
        block = person.produce(BLOCK)
        truth.append([person.touching, *person.angles_rad])
        now_s = timeline.note_samples(BLOCK, 1000 + len(truth) * BLOCK / RATE_HZ, RATE_HZ)[0]
        if timeline.contact:
            timeline.contact.add(now_s, witness(person.touching))
        if timeline.pose:
            pose = RESTING_POSE * Rotation.from_euler("xyz", person.angles_rad)
            timeline.pose.add(now_s, *np.roll(pose.as_quat(), 1))
        protocol.push(block)
    recording = results.recording(protocol, "trials")
    return recording, protocol, np.repeat(truth, BLOCK, axis=0)[: len(recording)]


@pytest.fixture(scope="module")
def touched():
    noise = np.random.default_rng(0)
    plan = make_plan("grasp-release", ["cup"], repetitions=4, pause_s=1.0)
    return perform(plan, Timeline(Track()), lambda on: 512 - 200 * on + noise.normal(0, 3))


def test_noisy_switch_of_either_polarity_marks_contact_to_the_sample(touched):
    recording, protocol, truth = touched
    trials = slice(protocol.attempts[0] * protocol.meter.size, None)
    assert np.array_equal(recording.targets["target_closure"][trials], truth[trials, 0])
    assert np.array_equal(recording.labels == "cup", truth[:, 0] == 1)


def test_figures_stand_beside_the_papers_with_a_lead_over_the_contact(touched):
    recipe = suit_recipe(load_recipe("grasp-release"), touched[1].plan)
    found = compare("grasp-release", recipe, touched[0], silent, **HOW)
    rows = {title: values for title, *values in found.rows}
    assert rows["Accuracy, of all windows"][1] == "76 %"
    assert int(rows["Lead over hand closed"][0].split()[0]) > 100
    assert not any("cannot show" in note for note in found.notes)


def test_emulated_hand_closes_one_stroke_after_a_threshold_and_drops_nothing(touched):
    recording = touched[0]
    scores = {
        name: closing(decoder, [recording]).scores
        for name, decoder in train_decoders([recording], "grasp-release").items()
    }
    assert (scores["grasp-release"]["grasps"], scores["grasp-release"]["dropped"]) == (4, 0)
    # 0.6 of a stroke of 0.8 s, and less than a window and the hand's dwell.
    assert 480 - 200 < scores["threshold"]["median_delay_ms"] < 480 + 300
    assert scores["grasp-release"]["median_delay_ms"] < scores["threshold"]["median_delay_ms"]


def test_a_hold_that_outlasts_the_calibrations_is_no_release(touched):
    recording, protocol, _ = touched
    stream = train([recording], suit_recipe(load_recipe("grasp-release"), protocol.plan)).stream()
    person = Handler(protocol.plan.movements, rate_hz=RATE_HZ, seed=1)
    for phase, seconds in (("ready", 2), ("reach", 1.5), ("hold", 15)):
        person.see(phase, "cup")
        decisions = stream.push(person.produce(round(seconds * RATE_HZ)))
    assert {one.phase for one in decisions} == {"grasp"}


def test_trial_without_a_contact_is_asked_for_again_and_then_refused():
    with pytest.raises(InputError, match="cup failed 3 times: no contact and release were seen"):
        perform(make_plan("grasp-release", ["cup"], pause_s=1.0), Timeline(Track()), lambda _: 0)


def test_without_contact_the_report_says_what_it_cannot_show():
    plan = make_plan("reach-to-grasp", ["a=power", "b=lateral"], repetitions=3, pause_s=1.0)
    recording, _, _ = perform(plan, Timeline())
    assert set(recording.labels) == {"", "rest", "power", "lateral"}
    recipe = load_recipe("reach-to-grasp", **{"forest.trees": 5})
    found = compare("reach-to-grasp", recipe, recording, silent, **HOW)
    assert found.rows[1][1].startswith("+")
    assert any("Contact was not recorded" in note for note in found.notes)


@pytest.mark.parametrize(("posed", "error_rad"), [(True, 0.01), (False, 0.1)])
def test_angles_are_about_the_objects_own_axes_or_else_follow_the_cues(posed, error_rad):
    plan = make_plan("in-hand", ["pitch"], repetitions=1, pause_s=1.0)
    recording, _, truth = perform(plan, Timeline(pose=Track() if posed else None))
    assert np.nanmean(np.abs(recording.targets["target_pitch"] - truth[:, 2])) < error_rad
    assert np.nanmax(np.abs(recording.targets.get("target_roll", 0))) < 0.01


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ("--recipe grasp-release --contact glove", "--contact takes key, channel:NAME"),
        ("--contact key", "--contact is for the protocols"),
        ("--protocol grasp-release --pose /cube", "--pose is for the protocol in-hand"),
        ("--protocol reach-to-grasp --recipe default", "cannot learn from the reach-to-grasp"),
        ("--recipe han-2022 cup=power mug=power", "two grasps or more"),
        ("--recipe in-hand twist", "not in 'twist'"),
    ],
)
def test_options_that_do_not_fit_are_refused(refusal, words, cause):
    assert cause in refusal("calibrate", "-o", "m", "--source", "lsl", *words.split())


def test_each_key_press_toggles_the_contact(monkeypatch):
    reading, writing = os.pipe()
    track = Track()
    with os.fdopen(reading) as keys, os.fdopen(writing, "wb", 0) as pressing:
        monkeypatch.setattr("sys.stdin", keys)
        with contact_inputs.from_key(track):
            pressing.write(b" x\n ")
            while len(track.table(1)) < 3:
                time.sleep(0.01)
    assert track.table(1)[:, 1].tolist() == [1, 0, 1]
