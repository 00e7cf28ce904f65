"""Guides the wearer through a plan. Its only clock is the count of samples pushed in."""

import itertools
from collections.abc import Generator, Iterator
from dataclasses import dataclass, replace

import numpy as np
from scipy.ndimage import median_filter

from emg_ros.calibration.meter import Meter
from emg_ros.calibration.plan import OTHER_S, WAKE_CUES, Plan
from emg_ros.calibration.survey import Finding, survey
from emg_ros.channels import Layout
from emg_ros.errors import InputError
from emg_ros.labels import OTHER, WAKE
from emg_ros.recordings.recording import runs

_SETTLE_S, _REST_S = 1.5, 3.0  # time to read the first cue, and then rest that counts
_FIRST_PAUSE_S = 3.0  # nobody needs to recover before the first contraction
_EARLY_S = 0.5  # people anticipate a countdown
_PATIENCE_S = 3.0  # for a contraction to start, and to end
_STEADY_S = 0.25  # anything shorter is a twitch
_RISE = 0.5  # a contraction exceeds rest by this share
_SPREADS = 5.0  # the same for an envelope, whose zero may be anywhere: in spreads of its rest
_CLEAR = 10.0  # times the least rise that counts; only the scale of a display
_ONSET_SHARE, _RELAXED_SHARE = 0.1, 0.3  # of the way from rest to the contraction
_HELD_SHARE, LOST_SHARE, _FAULTY_SHARE = 0.8, 0.1, 0.5  # of a hold
_BRIEF_S = 0.1  # the least that a wake gesture lasts
_BEFORE_WAKE_S, _AFTER_WAKE_S = 0.5, 1.5  # its cue, around its onset
_LEAST_OTHER_S = 3.0  # of activity
_ATTEMPTS = 3
LOST = "samples were lost"
_UNSEEN = "no contraction was seen; stay relaxed until the cue, then contract clearly"
_ODD_DISTANCE, _ODD_RATIO = 0.4, 3.0  # between patterns of length 1


@dataclass(frozen=True)
class Cue:
    """What to show the wearer now."""

    phase: str  # "rest", then "ready", "go" and "relax" for each attempt, then "done"
    movement: str = ""
    left_s: float = 0.0  # of the rest, the countdown or the hold
    note: str = ""  # why a repetition is asked for again, or was left out
    order: str = ""  # what to do, in a paper's protocol. Its steps have phases of their own


@dataclass(frozen=True, eq=False)
class Take:
    """A good repetition. Places are frame numbers."""

    movement: str
    resting: np.ndarray  # the frames of its countdown that were really at rest
    base: float  # the activity in those
    held: slice  # from the onset
    end: int  # when the muscle had relaxed
    pattern: np.ndarray  # how its activity is shared among the channels
    pauses: tuple[int, ...] = ()  # the frames of `held` that get no label


class Protocol:
    """Push samples in and show `cue`, until `done`. `push` raises InputError if it must give up."""

    def __init__(
        self, plan: Plan, layout: Layout, *, envelope: bool = False, accept_faults: bool = False
    ) -> None:
        self.plan, self.layout = plan, layout
        self.meter = Meter(layout, envelope=envelope)
        self.cue = Cue("rest", left_s=_SETTLE_S + _REST_S)
        self.findings: list[Finding] = []  # of the signal check
        self.takes: list[Take] = []
        self.total = sum(plan.wanted.values())  # takes that are hoped for
        self.frames: list[np.ndarray] = []  # samples by channels
        self.levels: list[np.ndarray] = []  # of each channel, for each frame
        self.rest = slice(0, 0)  # the frames of the opening rest
        self.attempts: list[int] = []  # the frame at which each began
        self._envelope, self._accept_faults = envelope, accept_faults
        self._may_clip = accept_faults
        self._unframed = np.empty((0, len(layout.channels)), dtype=np.float32)
        self._steady = self.meter.frames(_STEADY_S)
        self._note = ""
        self._script = self._run()  # yields a cue, and is resumed after each frame
        next(self._script)

    @property
    def done(self) -> bool:
        return self.cue.phase == "done"

    @property
    def effort(self) -> float:
        """The present activity: 0 at rest, and 1 at the strongest so far, or at a clear one."""
        if not self.attempts:
            return 0.0
        excess = float(
            np.nan_to_num(self.activity(slice(-self._steady, None)).mean() - self._resting)
        )
        held = (np.nanmedian(self.activity(take.held)) - self._resting for take in self.takes)
        clear = _CLEAR * (_SPREADS * self._spread if self._envelope else _RISE * self._resting)
        return float(np.clip(excess / (max([clear, *held]) or 1.0), 0, 1))

    def push(self, block: np.ndarray) -> None:
        """Take samples by channels, with lost ones as NaN."""
        self._unframed = np.concatenate((self._unframed, block), dtype=np.float32)
        while len(self._unframed) >= self.meter.size and not self.done:
            frame, self._unframed = np.split(self._unframed, [self.meter.size])
            self.levels.append(self.meter(frame))
            self.frames.append(frame)
            self.cue = next(self._script)

    def activity(self, frames: slice) -> np.ndarray:
        """One level for each frame, over the usable channels."""
        return np.array(self.levels[frames])[:, self._sound] @ self._weights

    def _run(self) -> Iterator[Cue]:
        yield from self._count_down(self.cue, _SETTLE_S + _REST_S)
        self._check_signal(slice(self.meter.frames(_SETTLE_S), len(self.frames)))
        yield from self._movements()
        yield Cue("done", note=self._note)

    def _movements(self) -> Iterator[Cue]:
        for movement in self.plan.movements * self.plan.repetitions:
            yield from self._repetition(movement)
        for take, lookalike in _odd_ones(self.takes):
            self.takes.remove(take)
            self._note = f"One {take.movement} looked like {lookalike}. Once more."
            yield from self._repetition(take.movement)
        if WAKE in self.plan.extras:
            for _ in range(WAKE_CUES):
                yield from self._repetition(WAKE)
        if OTHER in self.plan.extras:
            yield from self._repetition(OTHER)

    def _check_signal(self, rest: slice) -> None:
        samples = np.concatenate(self.frames[rest])
        self.findings = survey(samples, self.layout, envelope=self._envelope)
        # A notch can take hum out, and an envelope that stands still at rest may yet move.
        bearable = ("humming", "flat") if self._envelope else ("humming",)
        faults = [one.faulty and one.verdict not in bearable for one in self.findings]
        self._sound = ~np.array(faults)
        if any(faults) and (all(faults) or not self._accept_faults):
            first = self.findings[faults.index(True)]
            which = "every channel" if all(faults) else f"channel {first.channel.name!r}"
            raise InputError(f"{which} fails the signal check: {first.advice}")
        if not self._envelope:
            doubts = (f"{one.channel.name}: {one.advice}" for one in self.findings if one.advice)
            self._note = next(doubts, "")
        levels = np.array([finding.rest_level for finding in self.findings])[self._sound]
        self._typical_level = float(np.median(levels))
        self._weights = np.ones(len(levels)) if self._envelope else 1 / levels
        low, self._resting, high = np.nanpercentile(self.activity(rest), [16, 50, 84])
        self._spread = min(self._resting - low, high - self._resting)  # a fidget widens one side
        self.rest = rest

    def _repetition(self, movement: str) -> Iterator[Cue]:
        for _ in range(_ATTEMPTS):
            result = yield from self._attempt(movement)
            if isinstance(result, Take):
                self.takes.append(result)
                self._note = ""
                return
            self._note = f"Once more: {result}."
        optional = movement == OTHER and OTHER in self.plan.extras
        if not (optional or any(take.movement == movement for take in self.takes)):
            raise InputError(f"{movement} failed {_ATTEMPTS} times: {result}")
        self._note = f"One {movement} is left out: {result}."
        self.total -= 1

    def _attempt(self, movement: str) -> Generator[Cue, None, Take | str]:
        """Gives the take, or what was wrong with it."""
        start, plan = len(self.frames), self.plan
        pause_s = plan.pause_s if self.attempts else min(plan.pause_s, _FIRST_PAUSE_S)
        self.attempts.append(start)
        for cue in self._count_down(Cue("ready", movement, note=self._note), pause_s):
            yield cue
            while np.isnan(self.levels[-1]).all():  # or a gap would use up cues that nobody saw
                yield replace(cue, note="Waiting for the sensor.")

        # Rest drifts with posture, so each contraction is set against the rest just before it.
        cued = len(self.frames)
        before = self.activity(slice(start, cued - self.meter.frames(_EARLY_S)))
        before = before[np.isfinite(before)][-self.meter.frames(_REST_S) :]
        base = float(np.median(before)) if len(before) else self._resting
        margin = _SPREADS * self._spread if self._envelope else _RISE * base
        if movement in plan.extras:
            extra = self._wake_gesture if movement == WAKE else self._other_movements
            return (yield from extra(base, margin))
        go = Cue("go", movement, plan.hold_s)
        if not (yield from self._until(go, base + margin, above=True)):
            return (yield from self._unseen(movement, cued))

        above = self._smooth(slice(start, None)) > base + margin
        onset = start + runs(above)[-1].start
        yield from self._count_down(go, plan.hold_s - self.meter.seconds(len(self.frames) - onset))
        held = slice(onset, len(self.frames))
        excess = float(np.nanmedian(self.activity(held))) - base
        relaxed = base + max(margin, _RELAXED_SHARE * excess)
        yield from self._until(Cue("relax", movement), relaxed, above=False)

        if fault := self._fault(held, base, margin, excess):
            return fault
        # Now that its size is known, a stir before the contraction can be told from it.
        strong = np.flatnonzero(self._smooth(held) > base + max(margin / 2, _ONSET_SHARE * excess))
        held = slice(onset + int(strong[0]), onset + int(strong[-1]) + 1)
        # After the cue, what looks like rest may be a contraction that is still too weak to see.
        calm_end = max(start, min(cued, onset - self._steady // 2))
        resting = start + np.flatnonzero(~above[: calm_end - start])
        return Take(movement, resting, base, held, len(self.frames), self._pattern(held))

    def _wake_gesture(self, base: float, margin: float) -> Generator[Cue, None, Take | str]:
        """The label covers the gesture and some rest on both sides, as training expects."""
        cued, brief = len(self.frames), self.meter.frames(_BRIEF_S)
        if not (yield from self._until(Cue("go", WAKE), base + margin, above=True, frames=brief)):
            return (yield from self._unseen(WAKE, cued))
        onset = len(self.frames) - brief
        for _ in range(self.meter.frames(_AFTER_WAKE_S)):
            yield Cue("relax", WAKE)
        held = slice(onset - self.meter.frames(_BEFORE_WAKE_S), len(self.frames))
        excess = self.activity(held) - base
        if np.isnan(excess).any():
            return LOST
        if np.median(excess[-self._steady :]) > max(margin, _RELAXED_SHARE * excess.max()):
            return "it lasted too long; make one brief gesture, and relax at once"
        return Take(WAKE, np.empty(0, int), base, held, held.stop, self._pattern(held))

    def _other_movements(self, base: float, margin: float) -> Generator[Cue, None, Take | str]:
        """The pauses between them get no label, or rest would be learned as another movement."""
        cued = len(self.frames)
        yield from self._count_down(Cue("go", OTHER), OTHER_S)
        held = slice(cued, len(self.frames))
        active = self._smooth(held) > base + margin
        if self.meter.seconds(int(active.sum())) < _LEAST_OTHER_S:
            lost = np.isnan(self.activity(held)).mean() > LOST_SHARE
            return LOST if lost else "too little movement was seen; keep the hand and arm busy"
        pauses = tuple((cued + np.flatnonzero(~active)).tolist())
        return Take(OTHER, np.empty(0, int), base, held, held.stop, self._pattern(held), pauses)

    def _unseen(self, movement: str, cued: int) -> Generator[Cue, None, str]:
        yield from self._count_down(Cue("relax", movement), 1.0)
        return LOST if np.isnan(self.activity(slice(cued, None))).mean() > LOST_SHARE else _UNSEEN

    def _fault(self, held: slice, base: float, margin: float, excess: float) -> str:
        if np.isnan(self.activity(held)).mean() > LOST_SHARE:
            return LOST
        if not self._envelope:
            samples = np.concatenate(self.frames[held])
            findings = survey(samples, self.layout, typical_level=self._typical_level)
            for one in itertools.compress(findings, self._sound):
                if one.flat_share > _FAULTY_SHARE:
                    return f"channel {one.channel.name!r} went flat; check its electrode"
                if one.clipped_share > _FAULTY_SHARE and not self._may_clip:
                    # A strong arm clips a small converter anyway. That only spoils a maximum.
                    self._may_clip = self.plan.kind != "maximum"
                    return f"channel {one.channel.name!r} clipped; use less force, or less gain"
        if np.mean(self._smooth(held) > base + margin / 2) < _HELD_SHARE:
            return "it was let go too soon; hold it until told to relax"
        if base - self._resting > excess:
            return "the muscle was not relaxed before the cue"
        return ""

    def _count_down(self, cue: Cue, seconds: float) -> Iterator[Cue]:
        for left in range(self.meter.frames(seconds), 0, -1):
            yield replace(cue, left_s=self.meter.seconds(left))

    def _until(
        self, cue: Cue, level: float, *, above: bool, frames: int = 0
    ) -> Generator[Cue, None, bool]:
        """Show the cue until activity stays on that side of the level. False if it does not."""
        for _ in range(self.meter.frames(_PATIENCE_S)):
            yield cue
            recent = self.activity(slice(-(frames or self._steady), None))
            if (recent > level if above else recent <= level).all():
                return True
        return False

    def _smooth(self, frames: slice) -> np.ndarray:
        """A median keeps an onset where it is. A lost frame stays lost."""
        activity = self.activity(frames)
        smooth = median_filter(np.nan_to_num(activity), self._steady, mode="nearest")
        return np.where(np.isnan(activity), np.nan, smooth)

    def _pattern(self, held: slice) -> np.ndarray:
        during, resting = (np.array(self.levels[s])[:, self._sound] for s in (held, self.rest))
        rise = np.nanmedian(during, axis=0) - np.nanmedian(resting, axis=0)
        return rise / (np.linalg.norm(rise) or 1.0)


def _odd_ones(takes: list[Take]) -> list[tuple[Take, str]]:
    """Takes that are unlike the others of their movement and much like another, with its name."""
    odd = []
    for take in takes:
        apart = [(np.linalg.norm(take.pattern - o.pattern), o.movement) for o in takes if o != take]
        own = min((distance for distance, name in apart if name == take.movement), default=0.0)
        distance, nearest = min(apart, default=(0.0, ""))
        if own > max(_ODD_DISTANCE, _ODD_RATIO * distance):
            odd.append((take, nearest))
    return odd
