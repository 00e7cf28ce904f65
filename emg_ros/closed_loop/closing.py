"""How soon a prosthetic hand closes after the person's own, and whether it drops the object.

Recorded EMG drives an emulated Ability Hand through shared control and its driver. The person
cannot react to the hand, so this measures the machine alone.
"""

import statistics
from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from emg_ros.closed_loop.result import Row, TrialResult, average
from emg_ros.control.commands import Sender
from emg_ros.control.controller import Controller, ControllerSettings
from emg_ros.control.hand import GripSettings
from emg_ros.control.inputs import GRASP as GRASP_ROLE
from emg_ros.control.inputs import Intent
from emg_ros.decision import Decision
from emg_ros.decoding.features.extractor import Extractor
from emg_ros.decoding.labellings.events import find_holds
from emg_ros.decoding.model import Model, decode
from emg_ros.decoding.recipe import load_recipe
from emg_ros.decoding.training.training import train
from emg_ros.drivers.ability_hand.driver import AbilityHand, AbilityLimits, AbilitySettings
from emg_ros.drivers.driver import PERIOD_S, Driver
from emg_ros.drivers.emulation.emulator import Wire
from emg_ros.errors import InputError
from emg_ros.labels import GRASP, REST, STEADY, UNKNOWN
from emg_ros.recordings import Recording
from emg_ros.recordings.closure import GraspSamples
from emg_ros.safety.guard import Guard, HoldToRunSettings

Decode = Callable[[Recording], list[Decision]]
_HAND = GripSettings(relax_s=0.5, min_speed_share=1.0)  # as in config/grasp_hand.yaml
_OBJECT_SHARE = 0.6  # of the fingers' travel
_PUTTING_DOWN_S = 0.5  # letting go this much before the person drops nothing
_SETTLING_S = 0.5  # of rest before each recording, in which the hand is enabled
_SIGNAL = load_recipe("grasp-release").preprocessing(False)


def train_decoders(recordings: Sequence[Recording], recipe: str) -> dict[str, Decode]:
    """The recipe, and its two rivals. All learn the same grasps, from the first motion on."""
    model = train(recordings, load_recipe(recipe))
    if not model.names_phases:
        raise InputError(f"this trial needs a grasping recipe, and {recipe} is none")
    held = [_held(one) for one in recordings]
    plain = train(held, load_recipe("default"))
    threshold = _threshold(train(held, load_recipe("default", features=["mav"], step_ms=25)), held)
    return {
        recipe: lambda recording: decode(model, recording),
        "threshold": threshold,
        "default": lambda recording: list(map(_as_phase, decode(plain, recording))),
    }


def closing(decoder: Decode, recordings: Sequence[Recording]) -> TrialResult:
    rows: list[Row] = []
    idle_closings = 0
    for recording in recordings:
        rate_hz, grasps = recording.layout.rate_hz, find_holds(recording, _SIGNAL).grasps
        holding = _drive_hand(decoder(recording), len(recording) / rate_hz, rate_hz)
        starts = np.flatnonzero(np.diff(holding.astype(int), prepend=0) > 0) * PERIOD_S * rate_hz
        idle_closings += sum(
            not any(one.moved <= start < one.opened + rate_hz for one in grasps) for start in starts
        )
        rows += [_judge(grasp, holding, rate_hz) for grasp in grasps]
    scores = {
        "grasps": len(rows),
        "median_delay_ms": average(rows, "delay_ms", statistics.median),
        "dropped": sum(not row["success"] for row in rows),
        "closed_at_rest": idle_closings,
    }
    return TrialResult(scores, rows)


def _judge(grasp: GraspSamples, holding: np.ndarray, rate_hz: float) -> Row:
    """An object that was never gripped, or was still gripped from before, counts as dropped."""
    moved, closed, released, _ = (round(sample / rate_hz / PERIOD_S) for sample in grasp)
    gripped = moved + np.flatnonzero(np.diff(holding[moved : released + 1].astype(int)) > 0) + 1
    if not len(gripped):
        return {"success": False, "delay_ms": None}
    kept = holding[gripped[0] : max(released - round(_PUTTING_DOWN_S / PERIOD_S), gripped[0])].all()
    return {"success": bool(kept), "delay_ms": round(1000 * PERIOD_S * (gripped[0] - closed))}


def _drive_hand(decisions: list[Decision], seconds: float, rate_hz: float) -> np.ndarray:
    """For each period of the driver, whether the fingers press on the object."""
    hand = AbilityHand(AbilitySettings(mock_object_share=_OBJECT_SHARE), AbilityLimits(), mock=True)
    assert hand.link.emulator
    wire, driver = Wire(hand.link.emulator, history=0), Driver(hand, Guard(HoldToRunSettings()))
    hand.link.plug(wire)
    hand.open()
    controller = Controller(ControllerSettings(mode="grasp", hand=_HAND), Sender("trial"))
    step_s, first_s = (
        (decisions[1].sample - decisions[0].sample) / rate_hz,
        decisions[0].sample / rate_hz,
    )
    rest = [
        (at_s, Decision(0, STEADY, 1.0, phase=STEADY))
        for at_s in np.arange(-_SETTLING_S, first_s, step_s)
    ]
    due = [*rest, *((one.sample / rate_hz, one) for one in decisions)][::-1]
    holding = []
    for now_s in np.arange(-_SETTLING_S, seconds, PERIOD_S).tolist():
        wire.advance(PERIOD_S)
        state = driver.step(now_s)
        controller.on_driver(state, now_s)
        while due and due[-1][0] <= now_s:
            controller.on_intent(Intent(due.pop()[1], "trial", 0, step_s), now_s, GRASP_ROLE)
            command = controller.command(now_s)
            driver.on_hand(command.header, command.grip, now_s)
            if not state.enabled:
                driver.enable(now_s)
        holding.append(wire.emulator.observe().force_n > 0)
    return np.array(holding[round(_SETTLING_S / PERIOD_S) :])


def _held(recording: Recording) -> Recording:
    holds = find_holds(recording, _SIGNAL)
    labels = np.where(holds.known, REST, UNKNOWN).astype("U5")
    for grasp in holds.grasps:
        labels[grasp.moved : grasp.released] = GRASP
    return replace(recording, labels=labels, targets={})


def _as_phase(decision: Decision) -> Decision:
    return replace(decision, phase=STEADY if decision.idle else GRASP)


def _threshold(model: Model, held: Sequence[Recording]) -> Decode:
    """On the summed amplitude, where it best parts rest from grasp. The model gives the filters."""
    parts = [(_levels(model, one), one.labels) for one in held if one.labels is not None]
    levels = np.concatenate([own for (_, own), _ in parts])
    labels = np.concatenate([own[samples] for (samples, _), own in parts])[levels.argsort()]
    parted = np.cumsum(labels == REST) / np.sum(labels == REST)
    parted -= np.cumsum(labels == GRASP) / np.sum(labels == GRASP)
    limit = np.sort(levels)[parted.argmax()]

    def decide(recording: Recording) -> list[Decision]:
        pairs = zip(*_levels(model, recording), strict=True)
        return [_as_phase(Decision(int(k), GRASP if x > limit else REST, 1.0)) for k, x in pairs]

    return decide


def _levels(model: Model, recording: Recording) -> tuple[np.ndarray, np.ndarray]:
    windows = Extractor(model.spec, recording.layout).push(recording.samples)
    return np.array([w.last_sample for w in windows]), np.array([w.values.sum() for w in windows])
