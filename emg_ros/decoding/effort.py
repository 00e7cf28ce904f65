"""How hard the user contracts, on the scale of their own rest and training effort."""

from itertools import compress

import numpy as np

from emg_ros.decoding.examples import Examples
from emg_ros.decoding.features.extractor import Features

_FIRM_PERCENTILE = 75


def class_levels(examples: Examples, index: int, *, resting: bool) -> np.ndarray:
    """Each channel's level at rest, or in a firm contraction of a gesture."""
    levels = examples.levels[examples.truth == index]
    return np.percentile(levels, 50 if resting else _FIRM_PERCENTILE, axis=0)


def effort(levels: np.ndarray, features: Features, index: int, rest: int | None) -> float:
    """`levels` is classes by channels. An unusable channel's level is 0 in `features`."""
    usable = features.usable.tolist()
    firm = sum(compress(levels[index].tolist(), usable))
    resting = sum(usable if rest is None else compress(levels[rest].tolist(), usable))
    # A gesture that is hardly louder than rest still needs a scale.
    fraction = (sum(features.levels.tolist()) - resting) / max(firm - resting, 0.1 * resting)
    return min(max(float(fraction), 0.0), 1.0)
