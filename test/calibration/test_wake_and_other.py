"""Recording a wake gesture and other movements, from a wearer whose actions are planted."""

import os
import pty
import sys

import numpy as np
import pytest

from emg_ros import Recording, load_model
from emg_ros.calibration import results
from emg_ros.calibration.plan import make_plan
from emg_ros.calibration.protocol import Protocol
from emg_ros.channels import Layout, numbered_channels
from emg_ros.cli.support import calibrate_view
from emg_ros.errors import InputError
from emg_ros.recordings.recording import runs
from support import snapping
from support.files import write_csv
from support.snapping import ENVELOPES, FLICK, RATE_HZ, SNAP

BLOCK = 10
PACE = {"repetitions": 2, "pause_s": 1.0}


def envelope(movement, since_s):
    if movement == "wake":
        return SNAP * np.exp(-(((since_s - 0.6) / 0.15) ** 2))
    if movement == "other":  # a second of something, and a second of nothing
        return np.roll(FLICK, int(since_s) // 2 % 2 * 3) * (int(since_s) % 2)
    return ENVELOPES[movement][0] * (0.3 < since_s < 2.5)


def perform(plan, wearer=envelope):
    """Gives the protocol, the planted strength at each sample, and the notes that were shown."""
    protocol = Protocol(plan, Layout(RATE_HZ, numbered_channels(6)))
    random, strength, notes = np.random.default_rng(0), [], set()
    movement, cued, attempt = "rest", 0, 0
    while not protocol.done:
        if protocol.cue.phase == "go" and attempt != len(protocol.attempts):
            movement, cued, attempt = protocol.cue.movement, len(strength), len(protocol.attempts)
        level = wearer(movement, (len(strength) - cued) / RATE_HZ)
        protocol.push((1 + level) * random.normal(size=(BLOCK, 6)))
        strength += [level.mean()] * BLOCK
        notes.add(protocol.cue.note)
    return protocol, np.array(strength), notes - {""}


@pytest.fixture(scope="module")
def both():
    return perform(make_plan("gestures", ["push", "pull"], wake=True, other=True, **PACE))


def test_each_wake_cue_holds_one_whole_gesture(both):
    protocol, strength, notes = both
    labels = results.recording(protocol, "").labels
    cues = [strength[run] for run in runs(labels) if labels[run.start] == "wake"]
    assert (len(cues), notes) == (10, set())
    assert all(cue.max() > 15 and max(cue[0], cue[-1]) < 0.1 for cue in cues)


def test_pauses_between_other_movements_get_no_label(both):
    protocol, strength, _ = both
    recording = results.recording(protocol, "")
    other = recording.labels == "other"
    assert 7 <= other.sum() / RATE_HZ < 8.1  # each of 7 bursts may gain a frame or two
    assert np.mean(strength[: len(other)][other] > 0) > 0.85
    assert len(set(recording.trials[other])) == 5


def test_calibrate_gives_a_model_that_wakes(cli, both, tmp_path):
    whole = results.recording(both[0], "")
    path = write_csv(tmp_path / "a.csv", Recording("", whole.samples, whole.channels, RATE_HZ))
    source = ["--source=replay", f"--set=path={path}", "--set=speed=100", "--set=delay_s=0"]
    words = ["push", "pull", "--wake", "--other", "--repetitions=2", "--pause-s=1"]
    code, output, errors = cli("calibrate", *words, "-o", "a.model", *source)
    assert (code, errors.count("Now: wake, one brief"), errors.count("Now: other")) == (0, 10, 1)
    assert "10 of 10 wake gestures are recognised. False wakes: 0." in output
    take = snapping.recording(["flick", "wake", "push"], 1)
    assert snapping.wakes_s(load_model("a.model"), take.samples) == [pytest.approx(3.4, abs=0.2)]


def test_a_held_wake_gesture_is_asked_for_again_and_then_refused():
    def holding(movement, since_s):
        return envelope(movement.replace("wake", "push"), since_s)

    with pytest.raises(InputError, match="wake failed 3 times: it lasted too long"):
        perform(make_plan("gestures", ["push"], repetitions=1, wake=True), holding)


def test_keeping_still_costs_only_the_other_movements():
    def still(movement, since_s):
        return envelope(movement.replace("other", "rest"), since_s)

    protocol, _, notes = perform(make_plan("gestures", ["push"], repetitions=1, other=True), still)
    assert [take.movement for take in protocol.takes] == ["push"]
    assert any("left out: too little movement" in note for note in notes)


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        (["wake", "fist", "--wake"], "cannot also be one of the movements"),
        (["--wake", "--ordinary=wake"], "while 'wake' is an ordinary label"),
        (["--wake", "--protocol=maximum"], "has no wake gesture"),
        (["--other", "--protocol=proportional"], "only the gestures protocol"),
        (["--wake", "--recipe=grasp-release"], "records neither a wake gesture"),
        (["--wake", "--recipe=grasp-release", "--protocol=gestures"], "has no use for --wake"),
    ],
)
def test_options_that_conflict_are_refused_before_anything_is_recorded(refusal, words, cause):
    assert cause in refusal("calibrate", *words, "-o", "a.model", "--source=replay")


@pytest.mark.parametrize(("typed", "agreed"), [(b"y\n", True), (b"\n", False), (b"", False)])
def test_the_offer_takes_silence_for_no(monkeypatch, typed, agreed):
    keyboard, terminal = pty.openpty()
    with (
        os.fdopen(keyboard, "wb", 0) as keys,
        os.fdopen(terminal) as reader,
        os.fdopen(os.dup(terminal), "w") as writer,
    ):
        monkeypatch.setattr(sys, "stdin", reader)
        monkeypatch.setattr(sys, "stderr", writer)
        monkeypatch.setattr(calibrate_view, "_ANSWER_S", 5 if typed else 0.05)
        keys.write(typed)
        assert calibrate_view.ask("Go on?") is agreed
