"""The abstract controller: two muscles move a cursor into sectors (Wu et al., 2021)."""

import math
from dataclasses import dataclass, replace

from emg_ros.decision import Decision
from emg_ros.decoding.contracts import Arrays, Estimate, HeldOut, ModelInfo, Output
from emg_ros.decoding.examples import Examples
from emg_ros.decoding.features.extractor import Features
from emg_ros.decoding.outputs._rules import DwellSettings, Gate, by_rule, opposed_pairs
from emg_ros.errors import InputError
from emg_ros.labels import REST
from emg_ros.settings import setting


@dataclass(frozen=True)
class SectorsSettings(DwellSettings):
    names: tuple[str, ...] = setting(
        (),
        "Each sector's label, in order from the first muscle alone to the second alone. If "
        "empty, there are four sectors.",
    )
    rest_radius: float = setting(
        0.3, "The cursor counts as at rest within this distance of the origin.", low=0.01, high=1
    )

    def __post_init__(self) -> None:
        if len({*self.names, REST, ""}) != len(self.names) + 2:
            raise InputError("sectors.names must differ from each other, and not be empty or rest")


class Sectors(Output[SectorsSettings]):
    """Two muscles move a cursor, and the sector that it dwells in is the command (Wu et al., 2021).

    The sectors are equal, and lie outside a resting circle. The middle ones take a learned
    co-contraction. A second command needs a rest before it, and rest acts at once.
    """

    Settings = SectorsSettings
    takes = "activations"
    follows = ("directions",)
    needs_rest = True
    remembers = ("_gate",)

    def __init__(
        self, options: SectorsSettings, arrays: Arrays, info: ModelInfo, raw: bool
    ) -> None:
        super().__init__(options, arrays, info, raw)
        self._gate = Gate(self.options.dwell_s, info.spec.step_s, bypass=raw)

    @classmethod
    def fit(
        cls, options: SectorsSettings, examples: Examples, info: ModelInfo, held_out: HeldOut
    ) -> tuple[Arrays, ModelInfo]:
        if len(pairs := opposed_pairs(info)) != 1:
            raise InputError("sectors need two sites: directions.pairs must be 1")
        first, second = (info.classes[index] for index in pairs[0])
        usual = first, f"mostly {first}", f"mostly {second}", second
        classes = REST, *(options.names or usual)
        return {}, replace(info, classes=classes, velocities=(), class_arrays={})

    def reset(self) -> None:
        self._gate.reset()

    def decide(self, features: Features, estimate: Estimate, outlier: bool) -> Decision:
        (first, second), names = estimate.outputs.tolist(), self.info.classes[1:]
        radius, turn = math.hypot(first, second), math.atan2(second, first) / (math.pi / 2)
        state = names[min(int(turn * len(names)), len(names) - 1)]
        state = REST if radius < self.options.rest_radius else state
        label = self._gate(None if outlier else state)
        effort = 0 if label in (None, REST) else min(radius, 1)
        return by_rule(self.info, features.last_sample, label, effort)
