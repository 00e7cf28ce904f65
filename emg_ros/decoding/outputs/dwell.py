"""Commands that must be held for a while, with a return to rest between them."""

from emg_ros.decision import Decision
from emg_ros.decoding.contracts import Arrays, Estimate, ModelInfo
from emg_ros.decoding.features.extractor import Features
from emg_ros.decoding.outputs._confidence import CalibratedOutput
from emg_ros.decoding.outputs._rules import DwellSettings, Gate
from emg_ros.labels import REST


class Dwell(CalibratedOutput[DwellSettings]):
    Settings = DwellSettings
    needs_rest = True
    remembers = ("_gate",)

    def __init__(self, options: DwellSettings, arrays: Arrays, info: ModelInfo, raw: bool) -> None:
        super().__init__(options, arrays, info, raw)
        self._gate = Gate(self.options.dwell_s, info.spec.step_s, bypass=raw)

    def reset(self) -> None:
        self._gate.reset()

    def decide(self, features: Features, estimate: Estimate, outlier: bool) -> Decision:
        classes, sample = self.info.classes, features.last_sample
        best, _, probabilities = self.believe(estimate)
        label = self._gate(None if outlier else classes[best])
        if label in (None, REST):
            return Decision(sample, REST, probabilities[REST] if label else 0.0, probabilities)
        return self.gesture(features, best, probabilities)
