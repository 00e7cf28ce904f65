"""Choosing a type of grasp during one reach, so that the hand's shape never flips back."""

from collections.abc import Mapping

_CHANGE_RATIO = 3.0  # a change is for good, so it takes more than a narrow lead
_SURE_SHARE = 0.5


class Commitment:
    """`choice` is empty until one grasp is likelier than all the others together."""

    remembers = ("choice", "_abandoned")

    def __init__(self) -> None:
        self.choice = ""
        self._abandoned: set[str] = set()

    def choose(self, weights: Mapping[str, float], *, now: bool = False) -> str:
        """With `now`, the hand is closing, and the likeliest will do."""
        left = {name: weight for name, weight in weights.items() if name not in self._abandoned}
        best = max(left, key=left.__getitem__, default=self.choice)
        if not self.choice:
            sure = now or left.get(best, 0.0) > _SURE_SHARE * sum(weights.values())
            self.choice = best if sure else ""
        elif left.get(best, 0.0) > _CHANGE_RATIO * left.get(self.choice, 0.0):
            self._abandoned.add(self.choice)
            self.choice = best
        return self.choice
