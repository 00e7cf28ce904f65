"""Reasons to hold motion back. Every stage from the sensor to the driver can give one."""

from dataclasses import dataclass
from enum import IntEnum
from operator import attrgetter

_EFFECT = attrgetter("effect")


class Effect(IntEnum):
    """What brings motion back, by rising severity. The numbers are those of Stop.msg."""

    NONE = 0
    LIMIT = 1
    PAUSE = 2
    DISABLE = 3
    LATCH = 4


@dataclass(frozen=True)
class Stop:
    effect: Effect = Effect.NONE
    cause: str = ""
    detail: str = ""

    def __bool__(self) -> bool:
        return self.effect != 0  # asked at every hop, and an enum is slow to look up


NO_STOP = Stop()
# More than one stage gives these.
AWAITING_REST = Stop(Effect.PAUSE, "awaiting_rest", "waiting for the user to rest")
MODEL_CHANGED = Stop(Effect.DISABLE, "model_changed", "the model was changed")


def worst(*stops: Stop) -> Stop:
    """The most severe stop; the first of equals."""
    return max(stops, key=_EFFECT)
