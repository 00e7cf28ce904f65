"""`check`, `record` and `calibrate`, as a user runs them without a graph."""

import json
import os
import shlex
import signal
import subprocess
import sys
import time
from dataclasses import replace

import numpy as np
import pytest

from emg_ros import load_model
from emg_ros.calibration import results
from emg_ros.calibration.plan import make_plan
from emg_ros.calibration.protocol import Protocol
from emg_ros.channels import numbered_channels
from emg_ros.interpreter import module_command
from emg_ros.recordings import Recording, read_recording
from emg_ros.sim.motor_units import SimulatedMuscles
from support.files import write_csv
from support.sensors.lsl import Outlet
from support.trainee import Trainee

TWO = ["flexion", "extension"]


def replay(path, speed=100):
    options = (f"path={path}", f"speed={speed}", "delay_s=0")
    return ["--source", "replay", *(word for one in options for word in ("--set", one))]


def rehearse(path, plan, ramp_s=0.0):
    """A recording in step with the plan's cues, which a replay then meets at the same samples."""
    muscles = SimulatedMuscles(400.0, 4)
    trainee, protocol = Trainee(muscles, ramp_s=ramp_s), Protocol(plan, muscles.layout)
    while not protocol.done:
        trainee.see(protocol.cue.movement if protocol.cue.phase == "go" else "rest")
        protocol.push(trainee.produce(40))
    samples = results.recording(protocol, "").samples
    return write_csv(path, Recording("", samples, muscles.layout.channels, 400.0), unit="uV")


@pytest.fixture(scope="module")
def rehearsal(tmp_path_factory):
    path = tmp_path_factory.mktemp("rehearsal") / "two.csv"
    return rehearse(path, make_plan("gestures", TWO, repetitions=2))


def test_check_finds_each_planted_fault(cli, tmp_path):
    samples = np.random.default_rng(0).normal(0, 5, (3000, 9))
    samples[2000:] *= 10
    samples[:, 1] = 7
    samples[:, 2] += 500 * np.sin(2 * np.pi * 60 * np.arange(3000) / 1000)
    samples[:, 3] = np.clip(samples[:, 3], -35, 35)
    samples[::50, 4] = np.nan
    samples[:, 5] *= 8
    path = write_csv(tmp_path / "bad.csv", Recording("", samples, numbered_channels(9), 1000.0))
    code, output, _ = cli("check", *replay(path), "--json")
    channels = json.loads(output)["channels"]
    verdicts = ["good", "flat", "humming", "clipped", "missing", "noisy", "good", "good", "good"]
    assert (code, [one["verdict"] for one in channels]) == (1, verdicts)
    assert [channels[0]["rest_level"], channels[0]["peak_level"]] == pytest.approx([5, 50], rel=0.2)
    assert "ch3: mains hum; check the reference" in cli("check", *replay(path))[1]


@pytest.mark.realtime
def test_check_prints_a_command_that_opens_what_it_found(cli):
    pytest.importorskip("pylsl")
    outlet = Outlet("user's arm", 100.0, [("a", "uV", "EMG")])
    code, output, _ = cli("check", "--search", "lsl", "--seconds", 1)
    outlet.close()
    words = ["emg-ros", "check", "--source", "lsl", "--set", "name=user's arm"]
    assert (code, shlex.split(output.splitlines()[1])) == (0, words)


def test_record_writes_exactly_what_came_and_never_overwrites(
    cli, refusal, take, take_path, tmp_path
):
    words = ["record", "-o", "new.csv", *replay(take_path), "--seconds", 1.234, "--label", "fist"]
    assert cli(*words)[0] == 0
    assert "new.csv: already exists" in refusal(*words)
    read = read_recording(tmp_path / "new.csv")
    np.testing.assert_array_equal(read.samples, take.samples[:1234])
    assert (read.rate_hz, set(read.labels)) == (1000, {"fist"})


@pytest.mark.realtime
def test_record_loses_under_a_second_to_kill_9(tmp_path):
    pytest.importorskip("pylsl")
    outlet, path = Outlet("counter", 100.0, [("a", "", "EMG")]), tmp_path / "new.csv"
    words = ["record", "-o", path, "--source", "lsl", "--set", "name=counter"]
    with subprocess.Popen([*module_command("emg_ros"), *words]) as command:
        try:
            assert outlet.outlet.wait_for_consumers(60)
            outlet.send(np.arange(10.0)[:, None])
            deadline_s = time.monotonic() + 30
            while not path.stat().st_size and time.monotonic() < deadline_s:
                time.sleep(0.01)
            outlet.lose(5)
            outlet.send(np.arange(15.0, 20)[:, None])
            time.sleep(1)
        finally:
            command.kill()
    outlet.close()
    expected = [*range(10), *[np.nan] * 5, *range(15, 20)]
    np.testing.assert_array_equal(read_recording(path).samples[:, 0], expected)


def test_calibrate_saves_a_model_and_a_recording_that_trains_the_same(cli, rehearsal, tmp_path):
    words = [*TWO, "--repetitions", 2, "-o", "new.model", *replay(rehearsal)]
    code, output, errors = cli("calibrate", *words)
    assert (code, errors.count("Now: flexion")) == (0, 2)
    assert "No gestures are confused" in output
    assert load_model("new.model").classes == ("rest", "extension", "flexion")
    (recording,) = tmp_path.glob("new-*.csv")
    cli("train", recording, "-o", "again.model")
    assert cli("decode", "again.model", recording)[1] == cli("decode", "new.model", recording)[1]


def test_calibrate_says_which_gestures_are_confused(cli, tmp_path):
    plan = replace(make_plan("gestures", repetitions=2), movements=("fist", "fist"))
    twice = rehearse(tmp_path / "same.csv", plan)
    output = cli("calibrate", "a", "b", "--repetitions", 2, "-o", "new.model", *replay(twice))[1]
    assert "a is taken for b" in output or "b is taken for a" in output


def test_calibrate_does_not_score_states_against_cues(cli, tmp_path):
    signal = rehearse(tmp_path / "fists.csv", make_plan("gestures", ["fist"], repetitions=3))
    words = "calibrate fist --recipe grasp-release --protocol gestures -o m"
    output = cli(*words.split(), *replay(signal))[1]
    assert "Wrote m: steady, grasp, release" in output
    assert "is taken for" not in output


def test_proportional_protocol_gives_a_signed_output_that_grows_with_effort(cli, tmp_path):
    directions = ["flexion=+x", "extension=-x"]
    plan = make_plan("proportional", directions, repetitions=1)
    words = [*directions, "--protocol", "proportional", "--repetitions", 1, "-o", "new.model"]
    assert cli("calibrate", *words, *replay(rehearse(tmp_path / "ramps.csv", plan, 2.5)))[0] == 0
    muscles, stream = SimulatedMuscles(400.0, 4, seed=1), load_model("new.model").stream()
    moves = [
        ("extension", 0.6),
        ("extension", 0.2),
        ("rest", 0),
        ("flexion", 0.2),
        ("flexion", 0.6),
    ]
    outputs = [
        np.mean([value for one in decisions[10:] for value in one.axes.values()])
        for decisions in (stream.push(muscles.produce(*move, 600)) for move in moves)
    ]
    assert min(np.diff(outputs)) > 0.1
    assert outputs[2] == pytest.approx(0, abs=0.05)


def test_a_failed_training_keeps_the_recording(cli, rehearsal, tmp_path):
    (tmp_path / "long.yaml").write_text("window_ms: 4000")
    words = [*TWO, "--repetitions", 2, "-o", "new.model", "--recording", "kept.csv"]
    code, _, errors = cli("calibrate", *words, "--recipe", "long.yaml", *replay(rehearsal))
    assert (code, "whole windows" in errors.splitlines()[-1]) == (2, True)
    assert set(read_recording(tmp_path / "kept.csv").labels) == {"", "rest", *TWO}


def test_ctrl_c_keeps_the_repetitions_so_far(cli, rehearsal, tmp_path, monkeypatch):
    def push(protocol, block, real=Protocol.push):
        real(protocol, block)
        if protocol.takes:
            os.kill(os.getpid(), signal.SIGINT)

    monkeypatch.setattr(Protocol, "push", push)
    code = cli("calibrate", *TWO, "-o", "m", "--recording", "kept.csv", *replay(rehearsal))[0]
    assert (code, [path.name for path in tmp_path.iterdir()]) == (130, ["kept.csv"])
    assert set(read_recording(tmp_path / "kept.csv").labels) == {"", "rest", "flexion"}


def test_maximum_protocol_on_a_terminal_finds_what_drives_each_channel(
    cli, rehearsal, tmp_path, monkeypatch
):
    monkeypatch.setattr(sys.stderr, "isatty", lambda: True)
    monkeypatch.setenv("TERM", "xterm")
    pace = ["--repetitions", 2, "--hold-s", 2, "--pause-s", 2]
    words = ["--protocol", "maximum", *pace, "-o", "mvc", *replay(rehearsal)]
    code, _, screen = cli("calibrate", *words)
    assert "3 of 4 done" in screen
    flexor, _, extensor, _ = json.loads((tmp_path / "mvc").read_text())["channels"]
    assert (code, flexor["movement"], extensor["movement"]) == (0, "flexion", "extension")
    assert flexor["maximum_level"] > 5 * flexor["rest_level"]


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ("record -o r.csv", "one of the arguments --source --config --graph is required"),
        ("record -o r.csv --source replai", "did you mean 'replay'?"),
        ("record -o r.csv --source topic", "use --graph"),
        ("record -o r.csv --source replay --set pth=x", "did you mean 'path'?"),
        ("record -o r.csv --source replay --set speed=[", "speed must be a number"),
        ("record -o r.csv --source replay --set path=007", "007: no such file"),
        ("record -o r.csv --source replay --seconds nan", "seconds above 0"),
        ("record -o no/r.csv --source replay", "no/r.csv: no such file"),
        ("check --set a=b", "--set needs --source"),
        ("calibrate -o m --source replay fist fist", "'fist' is given twice"),
        ("calibrate -o m --source replay Rest", "rest is always recorded"),
        ("calibrate -o m --source replay =1+1", "cannot be a label"),
        ("calibrate -o m --source replay --hold-s 0", "hold_s must be from 1"),
        ("calibrate -o m --source replay --recording m", "is one of the inputs"),
        ("calibrate -o m --source replay --recipe regression", "learns targets"),
        ("calibrate -o m --source replay --protocol proportional up", "needs a direction"),
    ],
)
def test_bad_input_gets_one_line_and_leaves_no_file(refusal, tmp_path, words, cause):
    assert cause in refusal(*words.split())
    assert list(tmp_path.iterdir()) == []
