"""Turns samples into the features that its decoder asks for."""

import hashlib
import json
from collections import deque
from typing import Any

import numpy as np
from std_msgs.msg import String

from emg_ros.decoding.features.extractor import Extractor, Features
from emg_ros.decoding.features.spec import FeatureSpec, parse_spec
from emg_ros.msg import EmgFeatures, EmgSamples, SignalQuality
from emg_ros.nodes.base import EmgNode, Health
from emg_ros.nodes.support import messages
from emg_ros.stops import NO_STOP, Effect, Stop

_NO_SPEC = Stop(Effect.PAUSE, "no_spec", "waiting for a decoder with a model")
_NO_SAMPLES = Stop(Effect.PAUSE, "no_samples", "no samples are arriving")
_QUALITY_PERIOD_S = 0.2
_NOISE_MEMORY_S = 10.0


class FeaturesNode(EmgNode):
    """Filters the samples, checks each channel, and computes the features of each window.

    Publishes:
        features (EmgFeatures): One window's feature vector.
        quality (SignalQuality): Each channel's state, at 5 Hz.

    Subscribes:
        samples (EmgSamples): The signal.
        feature_spec (std_msgs/String): The filters, window and features that its decoder needs.
    """

    kind = "features"

    def __init__(self, **options: Any) -> None:
        super().__init__(**options)
        self._spec: FeatureSpec | None = None
        self._stop, self._listening = _NO_SPEC, False
        self._stream: tuple[object, ...] | None = None  # what the extractor was made for
        self._latest: Features | None = None
        self._quality_due = False
        self._levels: deque[np.ndarray] = deque(maxlen=round(_NOISE_MEMORY_S / _QUALITY_PERIOD_S))
        self._windows = self._reported_windows = 0
        self._message = EmgFeatures()
        self._publisher = self.create_publisher(EmgFeatures, "features", messages.STREAM)
        self._quality = self.create_publisher(SignalQuality, "quality", 10)
        self.create_subscription(String, "feature_spec", self._on_spec, messages.LATCHED)
        self.every(_QUALITY_PERIOD_S, self._tick)

    def deactivate(self, stop: Stop) -> None:
        self._stream = self._latest = None
        self._publish(Features(0, stop=stop), self.now_ns())

    def health(self) -> Health:
        stalled = self._windows == self._reported_windows
        self._reported_windows = self._windows
        stop = self._stop or (_NO_SAMPLES if stalled else NO_STOP)
        if not stop and self._spec and self._latest and not self._latest.usable.all():
            channels = zip(self._spec.layout.channels, self._latest.usable, strict=True)
            names = ", ".join(channel.name for channel, usable in channels if not usable)
            stop = Stop(Effect.LIMIT, "bad_channels", f"left out: {names}")
        return stop, "all channels are usable", {"windows": self._windows}

    def _on_spec(self, message: String) -> None:
        self._spec = self._stream = self._latest = None
        self._levels.clear()
        self._message.spec_hash = hashlib.sha256(message.data.encode()).hexdigest()
        try:
            self._spec, self._stop = parse_spec(json.loads(message.data)), NO_STOP
        except (KeyError, TypeError, ValueError) as error:
            self._stop = Stop(Effect.DISABLE, "bad_spec", f"feature_spec is not valid: {error}")

    def _tick(self) -> None:
        # Subscribing last tells a replay that the way to the decoder is open.
        if not self._listening and self._spec and self._publisher.get_subscription_count():
            self._listening = True
            self.listen(EmgSamples, "samples", self._on_samples, messages.STREAM)
        if self._latest and self._latest.quality and self._quality_due:
            self._publish_quality(self._latest)

    def _on_samples(self, message: EmgSamples) -> None:
        stamp_ns = messages.stamp_ns(message.header.stamp)
        self._message.run_id = message.run_id
        if self._spec is not None:
            self._stop = messages.read_stop(message.stop)
        if self._spec is None or self._stop:
            self._publish(Features(0, stop=self._stop), stamp_ns)
            return
        try:
            samples = self._read(message, self._spec)
        except ValueError as error:
            self._stop = Stop(Effect.DISABLE, "wrong_stream", f"the stream is refused: {error}")
            self.log_change(self._stop, "")
            self._publish(Features(0, stop=self._stop), stamp_ns)
            return
        newest = message.first_sample + len(samples) - 1
        for features in self._extractor.push(samples, message.first_sample):
            age_ns = round(1e9 * (newest - features.last_sample) / message.rate_hz)
            self._publish(features, stamp_ns - age_ns)
            self._latest, self._quality_due = features, True
            self._windows += 1

    def _read(self, message: EmgSamples, spec: FeatureSpec) -> np.ndarray:
        names = message.channel_names
        stream = (message.run_id, message.rate_hz, names, message.channel_units)
        if stream != self._stream:
            self._extractor = Extractor(spec, messages.read_layout(message))
            self._stream = stream
        return np.frombuffer(message.data, dtype=np.float32).reshape(-1, len(names))

    def _publish(self, features: Features, stamp_ns: int) -> None:
        message = self._message
        messages.write_stamp(message.header.stamp, stamp_ns)
        message.last_sample = features.last_sample
        message.values = messages.floats(features.values)
        message.levels = messages.floats(features.levels)
        message.usable = features.usable.tolist()
        messages.write_stop(message.stop, features.stop)
        self._publisher.publish(message)

    def _publish_quality(self, features: Features) -> None:
        assert self._spec is not None
        assert features.quality is not None
        self._quality_due = False
        self._levels.append(np.where(features.usable, features.levels, np.nan))
        message = SignalQuality(
            header=self._message.header,
            channel_names=[channel.name for channel in self._spec.layout.channels],
            hum_share=messages.floats(np.nan_to_num(features.quality.hum_share), "f"),
            noise_level=messages.floats(np.fmin.reduce(np.array(self._levels)), "f"),
        )
        for name in ("usable", "flat", "clipped", "humming", "non_finite"):
            setattr(message, name, getattr(features.quality, name).tolist())
        self._quality.publish(message)
