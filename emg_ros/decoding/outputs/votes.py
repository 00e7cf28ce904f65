"""The likeliest class, under a hidden Markov chain if wanted, once enough windows agree."""

from dataclasses import dataclass
from typing import ClassVar, TypeVar

import numpy as np

from emg_ros.decision import Decision
from emg_ros.decoding.contracts import Arrays, Estimate, ModelInfo
from emg_ros.decoding.effort import effort
from emg_ros.decoding.examples import Examples
from emg_ros.decoding.features.extractor import Features
from emg_ros.decoding.hmm import ForwardFilter
from emg_ros.decoding.outputs._confidence import CalibratedOutput
from emg_ros.settings import setting


@dataclass(frozen=True)
class VotesSettings:
    chain: bool = setting(
        True, "Filter the classes with the forward pass of a hidden Markov model."
    )
    earlier: int = setting(
        0, "How many earlier windows must also agree before the decision changes.", low=0, high=100
    )
    softening: float = setting(
        1.0,
        "Weight of each window's log-likelihood in the hidden Markov model. Overlapping windows "
        "call for less than 1.",
        low=0.001,
        high=1,
    )
    keep_belief: float = setting(
        1.0, "The last decision is kept while its probability stays above this.", low=0, high=1
    )


def count_transitions(examples: Examples, classes: int) -> np.ndarray:
    """From rows to columns, with one more of each than was seen."""
    counts, known = np.ones((classes, classes)), examples.known
    pairs = known[:-1] & known[1:] & (examples.recording[:-1] == examples.recording[1:])
    np.add.at(counts, (examples.truth[:-1][pairs], examples.truth[1:][pairs]), 1)
    return counts / counts.sum(axis=1, keepdims=True)


V = TypeVar("V", bound=VotesSettings)


class Votes(CalibratedOutput[V]):
    Settings: ClassVar[type] = VotesSettings
    remembers: ClassVar[tuple[str, ...]] = ("_filter", "_held", "_candidate", "_agreeing")

    def __init__(self, options: V, arrays: Arrays, info: ModelInfo, raw: bool) -> None:
        super().__init__(options, arrays, info, raw)
        self._needed = 1 if raw else 1 + options.earlier
        self.names_phases = self.names_phases or info.classes_are_phases
        self.reset()

    @classmethod
    def fit_filter(cls, examples: Examples, info: ModelInfo) -> Arrays:
        return {"transitions": count_transitions(examples, len(info.classes))}

    @classmethod
    def make_filter(cls, options: V, arrays: Arrays, info: ModelInfo) -> ForwardFilter | None:
        transitions, count = arrays["transitions"], len(info.classes)
        if transitions.shape != (count, count) or transitions.min() <= 0:
            raise ValueError("transitions do not fit the classes")
        start = np.full(count, 1 / count)
        return ForwardFilter(transitions, start, 0.0, options.softening) if options.chain else None

    def reset(self) -> None:
        super().reset()
        self._held: int | None = None
        self._candidate = self._agreeing = 0

    def decide(self, features: Features, estimate: Estimate, outlier: bool) -> Decision:
        best, _, probabilities = self.believe(estimate)
        chain, held = self._filter, self._held
        if chain and held is not None and chain.belief[held] > self.options.keep_belief:
            best = held
        self._agreeing = self._agreeing + 1 if best == self._candidate else 1
        self._candidate = best
        if self._agreeing >= self._needed:
            self._held = best
        label, confidence, level = self._idle, 0.0, 0.0
        if self._held is not None and not outlier:
            label = self.info.classes[self._held]
            confidence = probabilities[label]
            if self._held != self._rest:
                level = effort(self._levels, features, self._held, self._rest)
        phase = label if self.names_phases else ""
        return Decision(features.last_sample, label, confidence, probabilities, level, phase=phase)
