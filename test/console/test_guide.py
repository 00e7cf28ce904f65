import asyncio

import numpy as np
import pytest

from emg_ros.console import facts, guide
from emg_ros.console.mapping import Mapping
from emg_ros.console.state import StateCache
from emg_ros.control.commands import DriverState
from emg_ros.control.sleep import ASLEEP
from emg_ros.decision import Decision
from emg_ros.safety.guard import ESTOP, NOT_ENABLED
from emg_ros.sim.motor_units import SimulatedMuscles
from emg_ros.sources.acquirer import Samples
from emg_ros.stops import NO_STOP, Effect, Stop

DECISION = Decision(0, "rest", 1.0, {"rest": 1.0, "flexion": 0.0, "fist": 0.0})
CONTROL = {"mode": "gestures", "inputs.motion": "intent", "gestures.flexion": "+y"}
PRACTICE = {"phase": "done", "model": "me.model", "scores": {"success_rate": 1.0}}


def wear(cache, *gestures, dead=()):
    """A second of each gesture, judged as the console does while there is no model."""
    muscles = SimulatedMuscles()
    for second, gesture in enumerate(gestures):
        values = muscles.produce(gesture, 0.0 if gesture == "rest" else 0.8, 1000)
        values[:, list(dead)] = 0
        samples = Samples(muscles.layout, 1, 1000 * second, values.astype(np.float32))
        cache.traces.on_samples(samples)
        cache.signal_check.on_samples(samples)
    cache.traces.since((0, 0))
    cache.post("quality", asyncio.run(cache.signal_check.judge(envelope=False)))


def steps(cache, *, model="", stop=NOT_ENABLED, control=CONTROL, decision=DECISION, **jobs):
    cache.post("samples", True)
    cache.post("driver", DriverState(not stop, 1, stop, kind="arm"))
    cache.post("control", {"stop": NO_STOP})
    cache.post_health("decoder", {"level": "ok", "says": "", "facts": {"model": model}})
    if model:
        cache.post("intent", decision)
    mapping = Mapping(control, {"device": "sim_arm"}, cache.fresh("driver"), model and DECISION)
    return guide.steps(cache, mapping, jobs)


def states(found):
    return " ".join(step.state for step in found.values())


@pytest.fixture
def worn():
    wear(cache := StateCache(), "rest", "fist")
    return cache


def test_the_steps_are_done_in_their_order():
    cache = StateCache()
    nothing = guide.steps(cache, Mapping({}, {}, None, None), {})
    assert states(nothing) == "fault waiting waiting waiting waiting waiting"
    assert "emg-ros run" in nothing["sensor"].advice
    wear(cache, "rest", "rest")
    assert states(steps(cache)) == "done todo todo waiting waiting waiting"
    wear(cache, "rest", "fist")
    assert states(steps(cache)) == "done done todo waiting waiting waiting"
    assert states(steps(cache, model="me.model")) == "done done done done todo todo"
    assert states(steps(cache, model="me.model", practice=PRACTICE, stop=NO_STOP)) == " ".join(
        ["done"] * 6
    )
    assert steps(cache, model="another.model", practice=PRACTICE)["practice"].state == "todo"


def test_a_dead_channel_is_named_before_there_is_a_model():
    wear(cache := StateCache(), "rest", "fist", dead=[2])
    step = steps(cache)["signal"]
    assert (step.state, step.says) == ("fault", "ch3 is flat.")
    assert "electrode" in step.advice


def test_a_band_that_has_moved_undoes_the_calibration(worn):
    misfit = pytest.importorskip("emg_ros.nodes.decoder")._MISFIT

    steps(worn, model="me.model")
    worn.post_health("decoder", {"level": "warning", "says": misfit.detail, "facts": {}})
    step = guide.steps(worn, Mapping(CONTROL, {}, None, DECISION), {})["calibration"]
    assert (step.state, step.advice) == ("fault", "Realign, or calibrate again.")


WRONG = Decision(0, stop=Stop(Effect.DISABLE, "wrong_stream", "the stream is refused"))
POOR = {"model": "me.model", "score": {"accuracy": 55.0}}


@pytest.mark.parametrize(
    ("name", "given", "words"),
    [
        ("calibration", {"model": "", "calibration": {"stage": "failed", "message": "x"}}, "again"),
        ("calibration", {"decision": WRONG}, "refused. Calibrate with this sensor"),
        ("calibration", {"calibration": POOR}, "Only 55 %"),
        ("mapping", {"control": CONTROL | {"gestures.ulnar": "-x"}}, "uses ulnar, which the"),
        ("practice", {"practice": PRACTICE | {"scores": {"success_rate": 0.25}}}, "25 %"),
        ("enable", {"stop": ESTOP}, "press Reset"),
    ],
)
def test_a_step_that_failed_says_why_and_what_to_do(worn, name, given, words):
    step = steps(worn, **{"model": "me.model"} | given)[name]
    assert step.state == "fault"
    assert step.advice
    assert words in f"{step.says} {step.advice}"


@pytest.mark.parametrize(
    ("enabled", "stop", "state"),
    [
        (True, NO_STOP, "awake"),
        (True, ASLEEP, "asleep"),
        (False, NOT_ENABLED, "asleep"),
        (True, Stop(Effect.PAUSE, "gap", "which hides sleep"), "unknown"),
    ],
)
def test_sleep_is_shown_only_for_a_model_that_can_wake(enabled, stop, state):
    cache, control = StateCache(), {"sleep.label": "wake"}
    cache.post("driver", DriverState(enabled, 1, stop))
    cache.post("control", {"stop": stop})
    assert facts.sleep(cache, DECISION, control) is None
    assert facts.sleep(cache, Decision(0, can_wake=True), control)["state"] == state
