"""Following the classes over time, with a hidden Markov model."""

import math
from dataclasses import dataclass

import numpy as np

from emg_ros.dsp.compiled import has_kernel
from emg_ros.settings import setting

_EVIDENCE_STEP_S = 0.05  # shorter steps overlap more, so each one weighs less


@dataclass(frozen=True)
class SmoothingSettings:
    hold_s: float = setting(
        0.3,
        "Time constant with which the hidden Markov model forgets its state.",
        "s",
        low=0,
        high=600,
    )
    softening: float = setting(
        0.35,
        "Weight of each window's log-likelihood. It is below 1 because windows overlap.",
        low=0.001,
        high=1,
    )
    max_evidence: float = setting(
        9.0,
        "The most log-likelihood that one window can count against a class.",
        "nats",
        low=0.1,
        high=100,
    )
    rest_bias: float = setting(
        3.5,
        "Log-likelihood added to rest in each window. More gives less wrong motion, and more "
        "missed gestures.",
        "nats",
        low=0,
        high=100,
    )
    direct_change: float = setting(
        0.03,
        "Weight of a transition from one gesture straight to another, relative to a transition "
        "to or from rest.",
        low=1e-6,
        high=1,
    )
    min_belief: float = setting(
        0.85, "A gesture that is less probable than this is decided as rest.", low=0, high=1
    )


def softmax(scores: np.ndarray) -> np.ndarray:
    weights = np.exp(scores - scores.max())
    return weights / weights.sum()


@dataclass
class ForwardFilter:
    """The forward pass, from each window's log-likelihoods to the classes' probabilities."""

    transitions: np.ndarray  # weights, from rows to columns
    start: np.ndarray  # the first window's prior
    bias: np.ndarray | float = 0.0  # added to the log-likelihoods
    softening: float = 1.0  # which are then multiplied by this,
    floor: float = -math.inf  # and kept above this, below the best class's

    remembers = ("_prior", "belief")

    def __post_init__(self) -> None:
        self.reset()

    def reset(self) -> None:
        self._prior = self.belief = self.start

    def __call__(self, scores: np.ndarray) -> np.ndarray:
        biased = np.add(scores, self.bias, dtype=float)
        self.belief, self._prior = forward_step(
            biased, self._prior, self.transitions, self.softening, self.floor
        )
        return self.belief


@has_kernel
def forward_step(
    scores: np.ndarray, prior: np.ndarray, transitions: np.ndarray, softening: float, floor: float
) -> tuple[np.ndarray, np.ndarray]:
    """This window's belief, and the next one's prior."""
    top = max(listed := scores.tolist())
    weights = [
        p * math.exp(e if (e := softening * (s - top)) > floor else floor)
        for p, s in zip(prior.tolist(), listed, strict=True)
    ]
    belief = np.array(weights) / sum(weights)
    return belief, belief.dot(transitions)


def smoother(
    settings: SmoothingSettings, classes: int, rest: int | None, step_s: float
) -> ForwardFilter:
    """For states that last, and change mostly by way of rest."""
    stay = np.exp(-step_s / settings.hold_s) if settings.hold_s else 0.0
    changes, bias = np.full((classes, classes), (1 - stay) / classes), np.zeros(classes)
    if rest is not None:
        gestures = np.arange(classes) != rest
        changes[np.ix_(gestures, gestures)] *= settings.direct_change
        bias[rest] = settings.rest_bias
    transitions, weight = changes + stay * np.eye(classes), min(step_s / _EVIDENCE_STEP_S, 1.0)
    softening, floor = weight * settings.softening, -weight * settings.max_evidence
    return ForwardFilter(transitions, transitions.mean(axis=0), bias, softening, floor)
