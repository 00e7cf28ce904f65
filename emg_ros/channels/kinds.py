"""One rule decides what the columns of a file, or the channels of a live source, are.

It goes through this evidence in order, and whatever nothing speaks against is EMG.

| Evidence | Left out, for example |
|---|---|
| What the format fixes | A C3D file's force plates, or an OpenBCI board's auxiliary inputs |
| The declared type | `Trigger`, or `EEG` beside `EXG` or `BIP` |
| The name and unit, in several languages | `Zeit`, `battery`, `acc_x`, `grip (N)`, `ECG` |
| The other channels | `C3` beside `Cz`; `x`, `y` and `z` together; `V` beside a muscle in mV |
| The values | Text, times of day, a column that only rises, or long runs of a few whole values |

A channel at another rate than the EMG's is left out too, while a dead electrode stays a channel.
Brackets that hold no unit are part of the name, as in `Medial gastrocnemius (MG)`. Without `label`
and `trial`, columns such as `class`, `gesture_id` and `repetition` take their place. A doubtful
case gets a warning. For example, a smooth column with an unknown name stays EMG, since it may be an
envelope.
"""

import logging
import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from emg_ros.channels import Channel, is_voltage, pick, standard_unit
from emg_ros.channels.names import (
    is_signal_unit,
    kind_and_reason,
    kind_of,
    names_muscle,
    time_unit_in,
    words_of,
)

RISES, STEPS = "it only rises", "it holds a few whole values in long runs"

_NO_TYPES = ("", "uni", "unipolar", "unknown", "n a", "none")
_VAGUE_TYPES = ("aux", "misc", "other", "analog", "sensor", "eeg")  # a name that says EMG wins
_EXTERNAL = re.compile(r"(exg?|bip|bipolar)( [0-9]+)?")  # an EEG amplifier's inputs for muscles
_SCALP = re.compile(r"(Fp|AF|F|FC|FT|C|CP|T|TP|P|PO|O|I|M)([0-9]{1,2}|z)(-\w+|\.*)", re.IGNORECASE)
_SURELY_SCALP = re.compile(r"(Fp[12z]|[CPO]z)\b", re.IGNORECASE)
_CAP = re.compile(r"[A-H][0-9]{1,2}")  # BioSemi's bundles of 32
_FEWEST_IN_CAP = 16
_PERHAPS_LABEL = re.compile(
    "(target|y|action|pose|posture|motion|grasp|grip|task|condition|cue|category"
    "|output|exercise|move)"
    "( ?(id|name|label|type|class))?|.+ (label|class)"
)
_NO_STEMS = ("", "col", "column", "var", "field", "v", "x")  # what programs call any column
_FEWEST_TO_JUDGE, _GLANCE = 20, 2000  # samples
_LONG_RUN, _MOST_CODES = 10, 64
_SLOW_HZ = 150.0

log = logging.getLogger(__name__)


@dataclass(eq=False)
class Description:
    """All that is known of one column or channel."""

    name: str
    unit: str = ""
    kind: str = ""  # only where the format or device leaves no doubt
    values: np.ndarray = field(default_factory=lambda: np.empty(0))  # numbers or text
    rate_hz: float | None = None  # where the columns of a file have different rates
    reason: str = field(default="the file's format", kw_only=True)  # for `kind`
    type: str = field(default="", kw_only=True)  # as declared, such as LSL's `EXG`
    named: bool = field(default=True, kw_only=True)  # false if the name is only its number


class Verdict(NamedTuple):
    # emg, time, clock, counter, label, trial, target, status, motion, angle, force, text or other
    kind: str
    reason: str
    doubtful: bool = False  # the user should be told


_SWINGS = Verdict("emg", "its values swing like a signal's")
_BY_DEFAULT = Verdict("emg", "nothing says otherwise")


def classify(descriptions: Sequence[Description], stream_type: str = "") -> list[Verdict]:
    """A verdict for each of the columns or channels, which are judged together."""
    types = {words_of(column.type) for column in descriptions}
    found = {
        column: verdict
        for column in descriptions
        if (verdict := _by_description(column, types, words_of(stream_type)))
    }
    for judge in (_by_company, _by_unit_and_rate, _by_values):
        found |= judge([column for column in descriptions if column not in found], found)
    return [found.get(column, _BY_DEFAULT) for column in descriptions]


def classify_channels(
    descriptions: Sequence[Description], stream_type: str = "", chosen: Sequence[str] = ()
) -> tuple[Channel, ...]:
    """The channels of a live source, in their order. Doubts are logged.

    If any are `chosen`, by name, pattern, number or range, those alone are EMG.
    """
    places = pick(chosen, [column.name for column in descriptions], "channel")
    verdicts, channels = classify(descriptions, stream_type), []
    for place, (column, verdict) in enumerate(zip(descriptions, verdicts, strict=True)):
        is_emg = place in places if chosen else verdict.kind == "emg"
        kind = "emg" if is_emg else extra_kind(column, verdict.kind)
        channels.append(Channel(column.name, standard_unit(column.unit), kind))
    for doubt in () if chosen else doubts(descriptions, verdicts):
        log.warning("%s", doubt)
    return tuple(channels)


def has_muscle_inputs(descriptions: Sequence[Description], stream_type: str = "") -> bool:
    """Whether anything speaks for a channel's being EMG, and not just nothing against it."""
    verdicts = classify(descriptions, stream_type)
    return any(
        verdict.kind == "emg"
        and not verdict.doubtful
        and (verdict != _BY_DEFAULT or names_muscle(column.name) or column.type == "-")
        for column, verdict in zip(descriptions, verdicts, strict=True)
    )


def doubts(descriptions: Sequence[Description], verdicts: Sequence[Verdict]) -> list[str]:
    """One sentence for each doubtful verdict, with the names that it was given for."""
    names: dict[Verdict, list[str]] = {}
    for column, verdict in zip(descriptions, verdicts, strict=True):
        if verdict.doubtful:
            names.setdefault(verdict, []).append(repr(column.name[:60]))
    return [
        f"{', '.join(listed[:4])}{' and more' if listed[4:] else ''}: "
        f"{'taken for EMG, although' if verdict.kind == 'emg' else 'left out, since'} "
        f"{verdict.reason}"
        for verdict, listed in names.items()
    ]


def extra_kind(column: Description, kind: str) -> str:
    """What a stream calls an input that is not EMG."""
    named = re.search(r"acc|^a[ _]?[xyz]$", f"{column.type}{column.name}", re.IGNORECASE)
    if kind == "motion" and (named or re.fullmatch("m?g|m/s.+", column.unit.lower())):
        return "acceleration"
    return kind if kind in ("force", "motion", "angle") else "other"


def may_be_label(name: str) -> bool:
    """Such a name makes labels of text or of class numbers, but not of other values."""
    return bool(_PERHAPS_LABEL.fullmatch(words_of(name)))


def _by_description(column: Description, types: set[str], stream_type: str) -> Verdict | None:
    kind, reason = kind_and_reason(column.name, column.unit)
    if column.kind:
        return Verdict(column.kind, reason if kind == column.kind else column.reason)
    if kind == "status" and may_be_label(column.name) and _holds_classes(column.values):
        kind = ""  # such as `motion_id`
    declared, by_type = words_of(column.type), f"its type, {column.type}"
    # Many programs give every channel the type of the whole stream.
    if kind and (len(types) == 1 or declared in (*_NO_TYPES, *_VAGUE_TYPES, stream_type)):
        if kind_of(declared) == "emg" and len(types) > 1:
            return Verdict("emg", by_type)
        # A short name such as `TS` may be a muscle's as well as a clock's.
        if kind in ("clock", "counter") and len(column.name) <= 2 and _swings(column.values):
            return _SWINGS
        return Verdict(kind, reason)
    if kind_of(declared) == "emg":
        return Verdict("emg", by_type)
    if _EXTERNAL.fullmatch(declared):
        if kind or "emg" not in types:
            return Verdict(kind, reason) if kind else Verdict("emg", by_type)
        return Verdict("other", "other channels have the type EMG")
    if declared in (*_NO_TYPES, "eeg", stream_type) or (len(types) == 1 and not kind_of(declared)):
        return None
    return Verdict(kind_of(declared) or (kind if kind != "emg" else "") or "other", by_type)


def _by_company(
    unknown: list[Description], known: dict[Description, Verdict]
) -> dict[Description, Verdict]:
    """Names such as `C3`, `x` and `AUX` mean something only beside others."""
    found, everyone = {}, [*unknown, *known]
    words = {column: words_of(column.name) for column in everyone}
    marked = any(verdict.kind == "emg" for verdict in known.values())
    external = any(
        _EXTERNAL.fullmatch(words[column]) or names_muscle(column.name) for column in unknown
    )
    scalp = marked or external or any(_SURELY_SCALP.match(column.name) for column in everyone)
    cap = [column for column in unknown if _CAP.fullmatch(column.name)]
    untyped = any(words_of(column.type) in _NO_TYPES for column in unknown)
    axes = Counter(_without_axis(words[column]) for column in unknown)
    on_scalp = sum(bool(_SCALP.fullmatch(column.name)) for column in everyone)
    for column in unknown:
        is_eeg = words_of(column.type) == "eeg"
        if _EXTERNAL.fullmatch(words[column]):
            found[column] = Verdict("emg", "its name")
        elif names_muscle(column.name):
            continue
        elif (
            scalp and _SCALP.fullmatch(column.name) and (on_scalp > 2 or column.name[0] not in "mM")
        ):
            found[column] = Verdict("other", "it is named like a place on the scalp", on_scalp < 3)
        elif is_eeg and (marked or external or untyped):
            found[column] = Verdict("other", f"its type, {column.type}")
        elif is_eeg:  # amplifiers call their electrodes EEG wherever they are stuck
            found[column] = Verdict("emg", "its type is EEG", doubtful=True)
        elif (marked or external) and len(cap) >= _FEWEST_IN_CAP and _CAP.fullmatch(column.name):
            found[column] = Verdict("other", "it is named like an electrode of an EEG cap", True)
        elif (stem := _without_axis(words[column])) is not None and axes[stem] == 3:
            found[column] = Verdict("motion", "it is one of three axes")
        elif marked and re.fullmatch("aux( [0-9]+)?", words[column]):
            found[column] = Verdict("other", "it is an auxiliary input beside the EMG", True)
    if any(re.match("mass", name) for name in words.values()):
        temporalis = (
            column for column in known if words[column].startswith("temp") and not column.kind
        )
        muscles = (column for column in temporalis if re.fullmatch("temp ?[0-9]?", words[column]))
        found |= dict.fromkeys(muscles, Verdict("emg", "it is the temporalis, beside a masseter"))
    return found


def _by_unit_and_rate(
    unknown: list[Description], known: dict[Description, Verdict]
) -> dict[Description, Verdict]:
    """An acquisition system records its EMG in volts, at one rate and in a small range."""
    marked = [column for column, verdict in known.items() if verdict.kind == "emg"]
    sure = [*marked, *(column for column in unknown if names_muscle(column.name))]
    units = {standard_unit(column.unit) for column in sure or unknown}
    rates_hz = {column.rate_hz for column in marked or sure}
    fastest_hz = max((column.rate_hz or 0 for column in unknown), default=0)
    found = {}
    for column in unknown:
        unit, rate_hz = standard_unit(column.unit), column.rate_hz
        if rate_hz and rates_hz and rate_hz not in rates_hz:
            doubtful = rate_hz > _SLOW_HZ
            found[column] = Verdict("other", "it has another rate than the EMG", doubtful)
        elif column in sure:
            continue
        elif rate_hz and rate_hz <= min(_SLOW_HZ, fastest_hz / 4):
            found[column] = Verdict("other", "it is sampled far more slowly than the others")
        elif unit and not is_signal_unit(unit) and any(map(is_voltage, units)):
            found[column] = Verdict("other", f"it is in {unit}, and the others in volts", True)
        elif unit == "V" and units & {"mV", "uV"}:
            kind = "emg" if "V" in units else "other"
            found[column] = Verdict(kind, "it is in V, and others in mV or uV", True)
    return found


def _without_axis(words: str) -> str | None:
    stem, count = re.subn(r"\b[xyz]\b", "", words)
    return stem if count == 1 else None


def _by_values(
    unknown: list[Description], known: dict[Description, Verdict]
) -> dict[Description, Verdict]:
    """No muscle only rises, or holds a few whole values in long runs. A dead electrode stays."""
    signals = [column for column, verdict in known.items() if verdict.kind == "emg"]
    stems = Counter(_stem(column) for column in (*signals, *unknown))
    numeric = [column for column in unknown if column.values.dtype.kind in "fiub"]
    swinging = [column for column in (*signals, *numeric) if _swings(column.values)]
    fractional = bool(swinging) and not any(
        _is_whole(column.values[:_GLANCE]) for column in swinging
    )
    has_label = any(verdict.kind == "label" for verdict in known.values())

    def is_electrode(column: Description) -> bool:
        in_series = _stem(column) not in _NO_STEMS and stems[_stem(column)] > 1
        return in_series or is_voltage(column.unit) or names_muscle(column.name)

    found = {}
    for column in unknown:
        if column.values.dtype.kind in "OUS" and len(column.values):
            is_label = may_be_label(column.name) and not has_label
            found[column] = Verdict("label" if is_label else "text", "it holds text")
    odd = {column: reason for column in numeric if (reason := _pattern(column.values, fractional))}
    # Where nothing else could be the EMG, the least unlikely columns are.
    spared = "" if signals or len(odd) < len(numeric) else STEPS if STEPS in odd.values() else RISES
    for column, reason in odd.items():
        if is_electrode(column) or reason == spared:
            found[column] = Verdict("emg", reason, doubtful=True)
        elif reason == RISES:
            is_count = _is_whole(column.values) and not column.values[0] > 1e9  # nor a Unix time
            found[column] = Verdict(
                "counter" if is_count and not time_unit_in(column.name) else "clock", reason
            )
        elif may_be_label(column.name) and not has_label:
            found[column] = Verdict("label", f"its name, and {reason}")
        else:
            found[column] = Verdict("status", reason, doubtful=True)

    strangers = [column for column in numeric if column not in found and not is_electrode(column)]
    in_series = all(stems[_stem(column)] > 1 and _stem(column) for column in swinging)
    for column in strangers if swinging else ():
        if in_series and column.named and not column.unit and _is_constant(column.values):
            found[column] = Verdict(
                "status", "it is constant, and not named like the channels", True
            )
        elif (
            _roughness(column.values) < 0.01 < 0.3 < max(_roughness(s.values) for s in swinging[:4])
        ):
            found[column] = Verdict("emg", "it changes far more slowly than the others", True)
    marked_stems = set(map(_stem, signals)) - {""}
    for column in numeric if any(known[signal] != _SWINGS for signal in signals) else ():
        is_alike = names_muscle(column.name) or _stem(column) in marked_stems
        if column not in found and column.named and not is_alike:
            found[column] = Verdict("emg", "other channels are marked as EMG, and it is not", True)
    return found


def _stem(column: Description) -> str:
    """What a series such as `ch1`, `ch2`, ... has in common."""
    stem, count = re.subn(" ?[0-9]+", "", words_of(column.name))
    return stem if count and column.named else ""


def _holds_classes(values: np.ndarray) -> bool:
    return values.dtype.kind in "fiu" and _pattern(values, among_fractions=True) == STEPS


def _pattern(values: np.ndarray, among_fractions: bool) -> str:
    if _swings(values):
        return ""
    values = values[np.isfinite(values)].astype(float)
    if len(values) < _FEWEST_TO_JUDGE:
        return ""
    with np.errstate(over="ignore", invalid="ignore"):
        steps = np.diff(values)
        changes = np.flatnonzero(steps)
        if _is_code(values, changes, among_fractions):
            return STEPS
        return RISES if _rises(values, steps) else ""


def _rises(values: np.ndarray, steps: np.ndarray) -> bool:
    """A clock or counter may wrap, or start again. A short piece of an envelope may rise too."""
    rises, falls = np.count_nonzero(steps > 0), np.count_nonzero(steps < 0)
    if np.mean(steps == 1) > 0.9:
        return True
    if rises < _LONG_RUN or falls > 0.02 * rises:
        return False
    line = np.linspace(values[0], values[-1], len(values))
    straight = np.abs(values - line).max() <= max(
        0.02 * np.ptp(values), np.median(steps[steps > 0])
    )
    return bool(straight or len(values) >= 10 * _FEWEST_TO_JUDGE)


def _is_code(values: np.ndarray, changes: np.ndarray, among_fractions: bool) -> bool:
    if not 0 < len(changes) <= len(values) / _LONG_RUN - 1 or not _is_whole(values):
        return False
    codes = np.unique(np.append(values[changes], values[-1]))
    if len(codes) > _MOST_CODES:
        return False
    if among_fractions:  # so it comes from no converter like the others'
        return True
    # A dead electrode flickers by one count, or sticks at its converter's limits.
    limits = [2**bits - below for bits in range(7, 33) for below in (0, 1)]
    lengths = np.diff(changes, prepend=-1)
    return bool(np.mean(lengths >= _LONG_RUN) >= 0.8 and not np.isin(np.abs(codes), limits).any())


def _swings(values: np.ndarray) -> bool:
    if len(values) < _FEWEST_TO_JUDGE or values.dtype.kind not in "fiu":
        return False
    glance = values[:_GLANCE]
    return bool(np.mean(glance[1:] < glance[:-1]) > 0.3)


def _is_whole(values: np.ndarray) -> bool:
    return values.dtype.kind != "f" or not (np.floor(values) < values).any()


def _is_constant(values: np.ndarray) -> bool:
    return len(values) >= _FEWEST_TO_JUDGE and bool((values == values[0]).all())


def _roughness(values: np.ndarray) -> float:
    """The variance of the steps over that of the values: 2 for white noise. NaN if unknown."""
    glance = values[: 10 * _GLANCE].astype(float)
    with np.errstate(all="ignore"):
        return float(np.diff(glance).var() / glance.var()) if len(glance) > 200 else np.nan
