"""Publishes how tired the muscles look."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from emg_ros.analysis.monitor import FatigueMonitor, MonitorSettings
from emg_ros.errors import InputError
from emg_ros.msg import EmgSamples, Fatigue
from emg_ros.nodes.base import EmgNode, Health, NodeSettings
from emg_ros.nodes.support import messages
from emg_ros.stops import Effect, Stop

_NO_SAMPLES = Stop(Effect.PAUSE, "no_samples", "no samples are arriving")
_SILENCE_S = 1.0


@dataclass(frozen=True)
class FatigueSettings(MonitorSettings, NodeSettings):
    pass


class FatigueNode(EmgNode):
    """Follows how tired the muscles look. It runs only if the configuration names it.

    Publishes:
        fatigue (Fatigue): The level of fatigue, at 4 Hz.

    Subscribes:
        samples (EmgSamples): The signal.
    """

    kind = "fatigue"
    Settings = FatigueSettings

    def __init__(self, **options: Any) -> None:
        super().__init__(**options)
        self._stream: tuple[object, ...] | None = None  # what the monitor was made for
        self._stop, self._heard = _NO_SAMPLES, False
        self._message = Fatigue()
        self._publisher = self.create_publisher(Fatigue, "fatigue", 10)
        self.listen(EmgSamples, "samples", self._on_samples, messages.STREAM)
        self.every(_SILENCE_S, self._notice_silence)

    def deactivate(self, stop: Stop) -> None:
        self._stream = None
        self._publish(stop, self.now_ns())

    def health(self) -> Health:
        return self._stop, "following the muscles", {"level": f"{self._message.level:.2f}"}

    def _notice_silence(self) -> None:
        if not self._heard:
            self._publish(_NO_SAMPLES, self.now_ns())
        self._heard = False

    def _on_samples(self, message: EmgSamples) -> None:
        self._heard, stamp_ns = True, messages.stamp_ns(message.header.stamp)
        if stop := messages.read_stop(message.stop):
            self._publish(stop, stamp_ns)
            return
        try:
            samples = self._read(message)
        except ValueError as error:
            stop = Stop(Effect.DISABLE, "wrong_stream", f"the stream is refused: {error}")
            self.log_change(stop, "")
            self._publish(stop, stamp_ns)
            return
        newest = message.first_sample + len(samples) - 1
        for state in self._monitor.push(samples, message.first_sample):
            for name in ("median_frequency_hz", "baseline_frequency_hz", "amplitude_ratios"):
                setattr(self._message, name, messages.floats(getattr(state, name)))
            age_ns = round(1e9 * (newest - state.sample) / message.rate_hz)
            self._publish(state.stop, stamp_ns - age_ns, state.level)

    def _read(self, message: EmgSamples) -> np.ndarray:
        stream = (message.run_id, message.rate_hz, message.channel_names, message.channel_kinds)
        if stream != self._stream:
            channels = messages.read_layout(message).channels
            columns = [i for i, channel in enumerate(channels) if channel.kind == "emg"]
            if not columns:
                raise InputError("no channel is EMG")
            self._monitor = FatigueMonitor(message.rate_hz, len(columns), self.settings)
            unknown = messages.floats(np.full(len(columns), np.nan))
            self._message = Fatigue(
                channel_names=[channels[i].name for i in columns],
                median_frequency_hz=unknown,
                baseline_frequency_hz=unknown,
                amplitude_ratios=unknown,
            )
            self._stream, self._columns = stream, columns
        samples = np.frombuffer(message.data, dtype=np.float32)
        return samples.reshape(-1, len(message.channel_names))[:, self._columns]

    def _publish(self, stop: Stop, stamp_ns: int, level: float = 0.0) -> None:
        message, self._stop = self._message, stop
        messages.write_stamp(message.header.stamp, stamp_ns)
        messages.write_stop(message.stop, stop)
        message.valid, message.level = not stop, level
        self._publisher.publish(message)
