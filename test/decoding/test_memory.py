"""A new decoder that recalls another's memory goes on exactly as that one does."""

import json
import zipfile
from collections import deque

import numpy as np
import pytest

import emg_ros
from emg_ros.decoding.features.extractor import Extractor
from emg_ros.decoding.memory import recall, remember
from emg_ros.decoding.recipe import load_recipe
from emg_ros.decoding.training.training import train
from emg_ros.sim.motor_units import SimulatedMuscles
from emg_ros.sim.muscles import perform
from support import snapping
from support.day import TRAINED, contractions, mixed
from support.files import MYO, needs_data
from support.stored import FOLDER

ARCHIVE = FOLDER / "format-2.zip"
RECIPES = [name for name in zipfile.ZipFile(ARCHIVE).namelist() if name.endswith(".model")]


def contents(part, place=""):
    """Every plain attribute, whether it is named in `remembers` or not."""
    for name, value in vars(part).items():
        for one in value if isinstance(value, list) and name == "_gates" else [value]:
            if hasattr(one, "remembers"):
                yield from contents(one, f"{place}{name}.")
            elif isinstance(one, np.ndarray):
                yield place + name, one.tobytes()
            elif isinstance(one, float | int | str | bytes | set | deque | None):
                yield place + name, one


def assert_can_be_replaced_at_any_window(model, samples):
    """One decoder runs throughout. The other is made anew, by way of JSON, for every window."""
    steady, relay, decisions = model.decoder(), model.decoder(), []
    steady.strictness = relay.strictness = 0.8
    for features in Extractor(model.spec).push(np.asarray(samples, np.float32)):
        memory = json.loads(json.dumps(remember(relay)))
        recall(relay := model.decoder(), memory)
        decisions.append(steady(features))
        assert relay(features) == decisions[-1]
        if decisions[-1].valid and len(decisions) % 5 == 0:
            assert list(contents(relay)) == list(contents(steady))
    return steady, decisions


@pytest.mark.parametrize("name", RECIPES)
def test_each_stored_model_goes_on_alike(name, tmp_path):
    with zipfile.ZipFile(ARCHIVE) as archive:
        model = emg_ros.load_model(archive.extract(name, tmp_path))
        samples = np.load(archive.extract("samples.npy", tmp_path))
    damaged = samples.copy()
    damaged[300:500, 0] = 0
    damaged[650:900] *= 30
    assert_can_be_replaced_at_any_window(model, np.r_[samples, damaged])


def test_evidence_for_a_grasp_goes_on_alike():
    muscles = SimulatedMuscles(200, 2)
    cues = [(cue, 0.8, 1.5) for cue in ("rest", "flexion", "rest", "extension", "rest")]
    mixtures = {"components": 1, "bigram": True, "memory_s": [0.3]}
    recipe = load_recipe("reach-to-grasp", estimator="mixtures", mixtures=mixtures)
    model = train([perform(muscles, cues * 3)], recipe)
    assert_can_be_replaced_at_any_window(model, perform(muscles, cues).samples)


def test_wake_gesture_under_way_is_completed():
    samples = snapping.recording(["rest", "wake", "rest"], 1).samples
    _, decisions = assert_can_be_replaced_at_any_window(snapping.waking_model(), samples)
    assert [one.label for one in decisions].count("wake") == 1


@needs_data
def test_adaptation_goes_on_alike_even_halfway_through_a_fit():
    today = contractions(MYO / "21547-1")
    model = emg_ros.train(mixed(today, TRAINED, slice(3)), ring=True)
    samples = np.roll(mixed(today, TRAINED, slice(1)).samples, 3, axis=1)
    samples[-2500:-1200, 2] = 0
    decoder, _ = assert_can_be_replaced_at_any_window(model, samples)
    assert decoder.adaptation.status.state == "adapted"


@pytest.mark.parametrize("memory", [None, {}, {"_running_estimator": {}, "rejection": [1]}])
def test_damaged_memory_is_refused(model, memory):
    with pytest.raises(emg_ros.InputError, match="damaged, or from another version"):
        recall(model.decoder(), memory)
