"""Signed efforts along axes, made from gesture labels and the EMG (Hagengruber et al., 2022)."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from emg_ros.decoding.contracts import Labelling, ModelInfo
from emg_ros.decoding.examples import Examples
from emg_ros.decoding.features.spec import FeatureSpec, Preprocessing
from emg_ros.errors import InputError, unknown
from emg_ros.labels import REST, UNKNOWN
from emg_ros.recordings.recording import Recording, runs
from emg_ros.settings import setting

USUAL_DIRECTIONS = {
    "flexion": "+y",
    "extension": "-y",
    "radial": "+x",
    "ulnar": "-x",
    "supination": "+z",
    "pronation": "-z",
    "fist": "+grip",
    "close": "+grip",
    "open": "-grip",
}
_DIRECTIONS = re.compile(r"([+-]\w+)+")
_NONE = "none"
_TAKEN_S, _RISE_S = 2.0, 1.0
_LONGEST_GAP_S = 2.0  # unlabelled signal beside a gesture, in which it may rise or fall
_ACTIVE_FRACTION = 0.15  # of the way from rest to the gesture's usual level
_FULL_PERCENTILE = 95
Direction = dict[str, int]  # a sign for each axis


@dataclass(frozen=True)
class DirectionsSettings:
    variant: str = setting(
        "B",
        "How targets are made from a contraction: as in the table above, or `held` for 1 "
        "wherever the gesture's label is.",
        choices=("A", "B", "C", "D", "E", "held"),
    )
    gestures: dict[str, str] = setting(
        {}, "A gesture's direction, such as `+x`, `-yaw` or `+x-y`; or `none` for no motion."
    )
    pairs: int = setting(
        0, "Learn only so many opposed pairs of gestures; 0 for all.", low=0, high=2
    )

    def __post_init__(self) -> None:
        for gesture, text in self.gestures.items():
            if gesture == REST:
                raise InputError("directions.gestures.rest cannot be given: rest never moves")
            if text != _NONE and not _DIRECTIONS.fullmatch(text):
                raise InputError(
                    f"directions.gestures.{gesture} must be like +x, +x-y or none, not {text!r}"
                )


class Directions(Labelling[DirectionsSettings]):
    """Turns each gesture into a signed effort along axes, after Hagengruber et al. (2022).

    Axes run from -1 to 1, and `train` prints those that result. A recording with signed `target_*`
    columns and no labels gives an axis for each column. A gesture that `directions.gestures` does
    not name gets its direction from its label:

    | Label | Direction |
    |---|---|
    | `radial`, `ulnar` | `+x`, `-x` |
    | `flexion`, `extension` | `+y`, `-y` |
    | `supination`, `pronation` | `+z`, `-z` |
    | `fist` or `close`, and `open` | `+grip`, `-grip` |
    | Such as `+x`, `+x-y` or `flexion+radial` | As it says |
    | Any other | Forwards, on an axis of its own name |

    Where one opposed pair is needed and there are just two gestures, they are that pair. The
    variants of the paper differ in the target, and in the part of each contraction that is learned:

    | Variant | Target | Part of each contraction |
    |---|---|---|
    | A | 1 | The first 2 s |
    | B | Follows the effort | The first 2 s |
    | C | 1 | 2 s, after the first second or the first third |
    | D | Follows the effort | 2 s, after the first second or the first third |
    | E | Follows the effort | The first and the last second, with the fall |
    """

    Settings = DirectionsSettings
    makes = ("directions",)
    accepts_signed_targets = True

    def relabel(self, recordings: Sequence[Recording], signal: Preprocessing) -> list[Recording]:
        return [_signs_as_labels(r) if r.labels is None and r.targets else r for r in recordings]

    def make_targets(self, examples: Examples, info: ModelInfo) -> tuple[Examples, ModelInfo]:
        found = directions_of(info.classes[1:], self.options)
        kept = [0, *(info.classes.index(name) for name in found)]
        axes = sorted({axis for direction in found.values() for axis in direction})
        signs = np.array([[way.get(a, 0) for a in axes] for way in ({}, *found.values())], float)
        truth = np.full((len(examples), len(axes)), np.nan)
        truth[examples.truth == 0] = 0
        for index, direction in zip(kept[1:], signs[1:], strict=True):
            rows, efforts = _efforts(self.options.variant, info.spec, examples, index)
            truth[rows] = np.outer(efforts, direction)
        arrays = {"class_levels": info.class_arrays["class_levels"][kept], "directions": signs}
        info = replace(info, classes=(REST, *found), velocities=tuple(axes), class_arrays=arrays)
        return replace(examples, truth=truth), info


def directions_of(gestures: Sequence[str], options: DirectionsSettings) -> dict[str, Direction]:
    """The gestures that are learned. Those that the user names come first."""
    for name in options.gestures.keys() - set(gestures):
        raise unknown("gesture in directions.gestures:", name, gestures)
    named = options.gestures | {
        k: v for k, v in USUAL_DIRECTIONS.items() if k not in options.gestures
    }
    ordered = [*(n for n in named if n in gestures), *(n for n in gestures if n not in named)]
    found = {name: _direction(name, named) for name in ordered}
    if options.pairs:
        found = _pairs(found, options.pairs)
    if not any(found.values()):
        raise InputError("no gesture has a direction")
    return found


def _direction(label: str, named: dict[str, str]) -> Direction:
    parts = [part.strip() for part in label.split("+")]
    if label in named or _DIRECTIONS.fullmatch(label):
        text = named.get(label, label)
    elif all(part in named for part in parts):
        text = "".join(named[part] for part in parts if named[part] != _NONE)
    else:
        return {label: 1}
    return {axis: int(sign + "1") for sign, axis in re.findall(r"([+-])(\w+)", text)}


def _pairs(found: dict[str, Direction], count: int) -> dict[str, Direction]:
    """Each pair's positive gesture, then its negative one."""
    pairs: dict[str, Direction] = {}
    for axis in dict.fromkeys(axis for direction in found.values() for axis in direction):
        sides = [[name for name in found if found[name] == {axis: sign}] for sign in (1, -1)]
        if all(sides) and len(pairs) < 2 * count:
            pairs |= {side[0]: found[side[0]] for side in sides}
    if not pairs and len(found) == 2 * count:  # no doubt about which gestures are meant
        return {name: {"xy"[index // 2]: (-1) ** index} for index, name in enumerate(found)}
    if len(pairs) < 2 * count:
        raise InputError(
            f"this needs {2 * count} gestures in opposed pairs, and there are {', '.join(found)}; "
            + (
                "record more"
                if len(found) < 2 * count
                else "pair them like --set directions.gestures.ONE=+x "
                "--set directions.gestures.OTHER=-x"
            )
        )
    return pairs


def _efforts(
    variant: str, spec: FeatureSpec, examples: Examples, index: int
) -> tuple[np.ndarray, np.ndarray]:
    """The windows of one gesture that the variant takes, and their labels from 0 to 1."""
    cued, resting, step_s = examples.truth == index, examples.truth == 0, spec.step_s
    if variant == "held":
        return np.flatnonzero(cued), np.ones(cued.sum())
    taken, rise, pieces = round(_TAKEN_S / step_s) + 1, round(_RISE_S / step_s) + 1, []
    for rows in _contractions(examples, index, round(_LONGEST_GAP_S / step_s)):
        held = rows[rows <= rows[cued[rows]][-1]]
        if variant == "E":
            pieces.append(np.union1d(rows[:rise], rows[-rise:]))
        else:
            skipped = min(rise, len(held) // 3) if variant in ("C", "D") else 0
            pieces.append(held[skipped:][:taken])
    rows = np.concatenate(pieces)
    if variant in ("A", "C"):
        return rows, np.ones(len(rows))
    edges = np.cumsum([0, *(row.shape[1] for row in spec.rows[:-1])])
    sums = np.add.reduceat(examples.values, edges, axis=1)  # each feature, over the channels
    above = sums[rows] - sums[resting].mean(axis=0)
    # A count of zero crossings may fall with effort, or hardly change.
    rising = np.median(above, axis=0) > sums[resting].std(axis=0)
    rising = rising if rising.any() else np.arange(len(rising)) == 0
    total = (above[:, rising] / np.abs(above[:, rising]).max(axis=0).clip(1e-9)).sum(axis=1)
    return rows, np.clip(total / max(np.percentile(total, _FULL_PERCENTILE), 1e-9), 0, 1)


def _contractions(examples: Examples, index: int, gap: int) -> list[np.ndarray]:
    """The rows of each repetition, from where it rises above rest until it has fallen back."""
    activity, truth = examples.levels.sum(axis=1), examples.truth
    rest, usual = np.median(activity[truth == 0]), np.median(activity[truth == index])
    active, found = activity > rest + _ACTIVE_FRACTION * (usual - rest), []
    for run in runs(np.where(truth == index, examples.recording, -1)):
        if truth[run.start] != index:
            continue
        beside = active & (truth < 0) & (examples.recording == examples.recording[run.start])
        before = np.r_[beside[: run.start][::-1][:gap], False].argmin()
        after = np.r_[beside[run.stop :][:gap], False].argmin()
        first = run.start - before if before else run.start + active[run].argmax()
        found.append(np.arange(first, run.stop + after))
    return found


def _signs_as_labels(recording: Recording) -> Recording:
    """A proportional calibration has a target for each axis, and no labels."""
    labels = np.full(len(recording), UNKNOWN)
    for name, values in recording.targets.items():
        axis = name.removeprefix("target_")
        labels = np.char.add(
            labels, np.select([values > 0, values < 0], [f"+{axis}", f"-{axis}"], "")
        )
    still = np.all([values == 0 for values in recording.targets.values()], axis=0)
    return replace(recording, labels=np.where(still, REST, labels), targets={})
