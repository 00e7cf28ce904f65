"""Owns the model, and turns features into intent."""

import math
import tempfile
import threading
import time
import uuid
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from std_msgs.msg import String
from std_srvs.srv import Trigger

from emg_ros.channels import conversion
from emg_ros.decision import Decision
from emg_ros.decoding.decoder import Decoder
from emg_ros.decoding.features.extractor import Features
from emg_ros.decoding.features.ring import Turn
from emg_ros.decoding.model import Model
from emg_ros.decoding.model_file import load_model
from emg_ros.decoding.rejection import STRICTNESS
from emg_ros.errors import InputError, error_context
from emg_ros.files import check_output
from emg_ros.labels import WAKE
from emg_ros.msg import EmgFeatures, GraspIntent, Intent
from emg_ros.nodes.base import EmgNode, Health, NodeSettings
from emg_ros.nodes.support import messages
from emg_ros.nodes.support.adaptation_file import AdaptationFile
from emg_ros.nodes.support.decoder_record import STATE_PERIOD_S, DecoderRecord
from emg_ros.nodes.support.listener import Listener
from emg_ros.nodes.support.slow_service import SlowService
from emg_ros.settings import setting
from emg_ros.srv import LoadModel
from emg_ros.stops import MODEL_CHANGED, NO_STOP, Effect, Stop

_FLOWING_S = 1.0
_KEEP_PERIOD_S = 10.0
_NO_MODEL = Stop(Effect.DISABLE, "no_model", "no model is loaded; call load_model")
_NO_FEATURES = Stop(Effect.PAUSE, "no_features", "no features are arriving")
_REALIGNING = Stop(
    Effect.DISABLE, "realigning", "realigning: make every gesture, with rest between"
)
_MISFIT = Stop(Effect.LIMIT, "misfit", "the signal no longer fits the model; call realign")


@dataclass(frozen=True)
class AdaptationSettings:
    frozen: bool = setting(
        False, "Stop adapting to the signal, and keep what was learned so far.", live=True
    )
    file: str = setting("", "A file that keeps the adaptation across a restart; empty for none.")


@dataclass(frozen=True)
class DecoderSettings(NodeSettings):
    model: str = setting("", "The model file. If empty, the node waits for `load_model`.")
    realign_s: float = setting(
        50.0, "How long the service `realign` listens.", "s", low=10, high=600
    )
    realigned_model: str = setting(
        "", "The file in which `realign` saves its model; empty for none."
    )
    strictness: float = setting(
        0.0,
        "A higher value ignores more untrained movements, and misses more gestures. With 0, the "
        "model's own value is used.",
        low=0,
        high=STRICTNESS.high,
        live=True,
    )
    adaptation: AdaptationSettings = field(default_factory=AdaptationSettings)

    def __post_init__(self) -> None:
        if self.strictness:
            STRICTNESS.check("strictness", self.strictness)


class _Loaded(NamedTuple):
    model: Model
    path: str
    file: bytes


class DecoderNode(EmgNode):
    """Owns the model, and turns features into intent.

    Publishes:
        intent (Intent): The gesture, confidence and effort, or a regressor's axes, for each window.
            If the model has a wake gesture, `model_id` ends in `+wake`, and `wake` is the last
            class, with a probability of 0 or 1.
        grasp_intent (GraspIntent): The phase and type of a grasp, from the grasping recipes.
        feature_spec (std_msgs/String): The features that the model needs, as latched JSON.
        decoder_model (std_msgs/UInt8MultiArray): The model file, for the recorder. Not stable.
        decoder_state (std_msgs/String): The decoder's memory, for the recorder. Not stable.

    Subscribes:
        features (EmgFeatures): Feature vectors. Those made for another specification are dropped.

    Services:
        load_model (LoadModel): Changes the model, which disables the robot. A model that does not
            suit the running stream is refused.
        realign (std_srvs/Trigger): Disables the robot, listens for `realign_s`, and fits the model
            to the way that the band now sits.
        reset_adaptation (std_srvs/Trigger): Forgets the adaptation, and returns to the calibration.
    """

    kind = "decoder"
    Settings = DecoderSettings
    _decide: Decoder  # once there is a model

    def __init__(self, **options: Any) -> None:
        super().__init__(**options)
        self._model: Model | None = None
        self._path, self._stop = "", _NO_FEATURES
        self._decisions = self._reported_decisions = self._dropped = 0
        self._decided_s = -math.inf
        self._message = Intent()
        self._publisher = self.create_publisher(Intent, "intent", messages.STREAM)
        self._grasp: GraspIntent | None = None  # only for a model that names phases
        self._grasp_publisher = self.create_publisher(GraspIntent, "grasp_intent", messages.STREAM)
        self._spec_publisher = self.create_publisher(String, "feature_spec", messages.LATCHED)
        self.listen(EmgFeatures, "features", self._on_features, messages.STREAM)
        SlowService(
            self, LoadModel, "load_model", lambda request: _load(request.path), self._change_to
        )
        self._listener, self._realigning = Listener(self), threading.Lock()
        SlowService(self, Trigger, "realign", self._realign, self._finish_realigning)
        self.create_service(Trigger, "reset_adaptation", self._reset_adaptation)
        self.every(_KEEP_PERIOD_S, self._keep_adaptation)
        self._record = DecoderRecord(self)
        self.every(STATE_PERIOD_S, self._record_state)

    def configure(self) -> None:
        self._model = None
        name = self.settings.adaptation.file
        self._file = AdaptationFile(name) if name else None
        if self.settings.model:
            self._use(*_load(self.settings.model))

    def activate(self) -> None:
        if self._model:
            self._restart(self._model)
            self._spec_publisher.publish(String(data=self._model.spec.text))
        else:
            self.get_logger().info("waiting for a model from load_model")

    def deactivate(self, stop: Stop) -> None:
        self._publish_stop(stop)
        self._keep_adaptation()

    def retune(self) -> None:
        if self._model:
            decoder, recipe = self._decide, self._model.recipe
            decoder.strictness = self.settings.strictness or recipe.rejection.strictness
            if decoder.adaptation:
                decoder.adaptation.frozen = self.settings.adaptation.frozen
            self._record.take_state(decoder, changed=True)

    def health(self) -> Health:
        stalled = self._decisions == self._reported_decisions
        self._reported_decisions = self._decisions
        stop = _NO_MODEL if self._model is None else _NO_FEATURES if stalled else self._stop
        facts = {"model": self._path, "decisions": self._decisions, "dropped": self._dropped}
        if self._model and not stalled:
            facts |= _fit_facts(self._decide)
            if (warning := self._warning()) and stop.effect < Effect.DISABLE:
                stop = warning
        return stop, "decoding", facts

    def _warning(self) -> Stop:
        adaptation = self._decide.adaptation
        if adaptation is None or (adaptation.frozen and adaptation.status.state == "calibrated"):
            return _MISFIT if self._decide.rejection.misfits else NO_STOP
        if not adaptation.status.trusted:
            advice = "unfreeze the adaptation, or call realign"
            advice = advice if adaptation.frozen else adaptation.status.advice
            return Stop(Effect.LIMIT, "misfit", f"the signal has changed: {advice}")
        if self._file and self._file.failure:
            return Stop(Effect.LIMIT, "not_saved", self._file.failure)
        return NO_STOP

    def _restart(self, model: Model) -> None:
        """A new run of samples forgets its smoothing, and keeps what it knows of the band."""
        before, self._decide = self._decide.adaptation, model.decoder()
        if before and self._decide.adaptation:
            self._decide.adaptation.restore(before.save())
        self.retune()

    def _keep_adaptation(self) -> None:
        if self._file and self._model and self._decide.adaptation:
            self._file.keep(self._decide.adaptation.save())

    def _record_state(self) -> None:
        if self._model:
            self._record.take_state(self._decide, changed=False)

    def _reset_adaptation(self, request: Any, response: Any) -> Any:
        if self._model and self._decide.adaptation:
            self._decide.adaptation.reset()
            self._record.take_state(self._decide, changed=True)
            self._keep_adaptation()
            response.success, response.message = True, "back to the calibration"
        else:
            response.message = "no model that adapts is loaded"
        return response

    def _use(self, model: Model, path: str, file: bytes) -> None:
        self._model, self._path, self._decide = model, path, model.decoder()
        if self._file and self._file.saved and self._decide.adaptation:
            try:
                self._decide.adaptation.restore(self._file.saved)
            except InputError as error:
                self.get_logger().info(f"{self._file.path}: {error}; starting from the calibration")
        self._message.model_id, self._message.step_s = uuid.uuid4().hex, model.spec.step_s
        self._message.classes, self._message.axis_names = list(model.classes), list(model.axes)
        if model.wakes:
            self._message.model_id += messages.CAN_WAKE
            self._message.classes = [*model.classes, WAKE]
        self._record.send_model(self._message.model_id, file)
        self._grasp = None
        if model.names_phases:
            self._grasp = GraspIntent(
                model_id=self._message.model_id, step_s=model.spec.step_s, classes=model.classes
            )

    def _change_to(self, loaded: _Loaded) -> str:
        if self.settings is None:
            raise InputError("the decoder is not configured")
        if self._model and self.active and time.monotonic() - self._decided_s < _FLOWING_S:
            with error_context(f"{loaded.path} does not suit the stream"):
                conversion(self._model.spec.layout, loaded.model.spec.layout)
        if self.active and self._grasp is not None and not loaded.model.names_phases:
            self._publish_stop(MODEL_CHANGED)  # the last word on `grasp_intent`
        self._use(*loaded)
        if self.active:
            self._publish_stop(MODEL_CHANGED)
            self.activate()
        return f"loaded {self._path}"

    def _realign(self, request: Any) -> tuple[Model, Any, bytes]:
        """Runs on a thread. The robot is disabled meanwhile, since the user makes every gesture."""
        from emg_ros.decoding.adaptation.adaptation import (
            realign,  # SciPy is slow to import, and large
        )

        model, settings = self._model, self.settings
        if model is None or not self.active:
            raise InputError("the decoder is not active with a model")
        if not self._realigning.acquire(blocking=False):
            raise InputError("it is already realigning")
        try:
            if settings.realigned_model:
                check_output(Path(settings.realigned_model))
            result = realign(model, self._listener.record(settings.realign_s))
            if result.accepted and settings.realigned_model and model is self._model:
                result.model.save(settings.realigned_model)
            return model, result, _as_file(result.model)
        finally:
            self._realigning.release()

    def _finish_realigning(self, outcome: tuple[Model, Any, bytes]) -> str:
        before, result, file = outcome
        if not result.accepted:
            raise InputError(result.message)
        if before is not self._model:
            raise InputError("another model was loaded meanwhile, and is kept")
        self._change_to(_Loaded(result.model, f"realigned {self._path}", file))
        return result.message

    def _on_features(self, message: EmgFeatures) -> None:
        features = self._read(message)
        if self._model is None or features is None:
            self._dropped += 1
            return
        if message.run_id != self._message.run_id:
            self._restart(self._model)
        if self._realigning.locked():
            features = Features(features.last_sample, stop=_REALIGNING)
        decision = self._decide(features)
        self._message.header, self._message.run_id = message.header, message.run_id
        self._publish(decision)
        if self._record.waiting:
            self._record.send_state(self._message)
        self._stop = decision.stop
        if decision.valid:
            self._decided_s = time.monotonic()
        self._decisions += 1

    def _read(self, message: EmgFeatures) -> Features | None:
        """None for a vector that was not made for this model."""
        if self._model is None or message.spec_hash != self._model.spec.hash:
            return None
        if stop := messages.read_stop(message.stop):
            return Features(message.last_sample, stop=stop)
        channels, size = len(self._model.channels), self._model.spec.size
        if (len(message.values), len(message.levels), len(message.usable)) != (
            size,
            *[channels] * 2,
        ):
            return None
        values, levels = np.frombuffer(message.values), np.frombuffer(message.levels)
        return Features(message.last_sample, values, levels, np.array(message.usable))

    def _publish_stop(self, stop: Stop) -> None:
        messages.write_stamp(self._message.header.stamp, self.now_ns())
        self._publish(Decision(self._message.last_sample, stop=stop))

    def _publish(self, decision: Decision) -> None:
        messages.write_decision(self._message, decision)
        self._publisher.publish(self._message)
        if (grasp := self._grasp) is not None:
            grasp.header, grasp.run_id = self._message.header, self._message.run_id
            messages.write_grasp(grasp, decision)
            self._grasp_publisher.publish(grasp)


def _fit_facts(decoder: Decoder) -> dict[str, object]:
    facts: dict[str, object] = {
        "strictness": f"{decoder.strictness:g}",
        "misfit_share": f"{decoder.rejection.misfit_share:.2f}",
    }
    if adaptation := decoder.adaptation:
        status = adaptation.status
        facts |= {"adaptation": status.state, "frozen": adaptation.frozen, "advice": status.advice}
        facts["turn"] = status.turn if status.turn != Turn() else ""
    return facts


def _load(path: str) -> _Loaded:
    with error_context(path):
        return _Loaded(load_model(path), path, Path(path).read_bytes())


def _as_file(model: Model) -> bytes:
    with tempfile.TemporaryDirectory() as folder:
        model.save(path := Path(folder, "model"))
        return path.read_bytes()
