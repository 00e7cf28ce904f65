"""A decoder's result."""

from dataclasses import dataclass, field

from emg_ros.labels import REST, STEADY
from emg_ros.stops import NO_STOP, Stop


@dataclass(frozen=True)
class Decision:
    """What a model says about one window.

    Attributes:
        sample: The last sample used, counted from 0.
        label: "rest" if at rest or unsure. Empty if not `valid`, or from a regressor.
        confidence: The probability that `label` is right.
        probabilities: Each class's, by name.
        effort: The contraction's intensity: 0 at rest, 1 at a firm one of this gesture.
        axes: By name, a regressor's outputs in its targets' units, or velocities from -1 to 1.
        stop: Why the decision is not `valid`: its `cause`, and a `detail` in words.
        phase: From a grasp decoder: steady, reach, grasp, release or return.
        grasp: The type of grasp that it expects, if it names one.
        can_wake: Its model has a wake gesture, which is what the label "wake" then means.
    """

    sample: int
    label: str = ""
    confidence: float = 0.0
    probabilities: dict[str, float] = field(default_factory=dict)
    effort: float = 0.0
    axes: dict[str, float] = field(default_factory=dict)
    stop: Stop = NO_STOP
    phase: str = ""
    grasp: str = ""
    can_wake: bool = False

    @property
    def valid(self) -> bool:
        """Whether the decision may be acted on. If not, `stop` says why."""
        return not self.stop

    @property
    def idle(self) -> bool:
        """Whether it asks for no motion, because the user rests or the model is unsure."""
        return self.label in (REST, STEADY)

    @property
    def at_rest(self) -> bool:
        """Whether the user has relaxed. An unsure decision is labelled rest too, but is not."""
        return self.idle and (self.confidence >= 0.5 or not self.probabilities)
