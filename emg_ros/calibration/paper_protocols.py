"""The protocols of the three grasping papers. Their cues follow a clock, as in the papers."""

from collections.abc import Generator, Iterable, Iterator
from dataclasses import replace
from typing import Any

import numpy as np
from scipy.ndimage import uniform_filter1d

from emg_ros.calibration.plan import PAPERS, REACHING, Plan
from emg_ros.calibration.protocol import LOST, LOST_SHARE, Cue, Protocol, Take
from emg_ros.calibration.timeline import Timeline
from emg_ros.channels import Layout
from emg_ros.decoding.recipe import Recipe
from emg_ros.labels import REST, UNKNOWN
from emg_ros.recordings.closure import CLOSURE

_PACES = (1.0, 0.5, 1.5, 0.75, 1.25)  # of five turns, so that no model can learn their rhythm
CUED_RAD = 0.5  # what a turn is taken to reach, if no pose says
_REACH_S, _RELEASE_S, _RETURN_S, _READ_S = 1.5, 1.0, 1.5, 5.0
_REACTION_S = 0.3
_LEAST_RISE = 1.15  # of the activity in a hold over that at rest; a light grip is faint
_CONTACT_SHARE, _CONTACT_SPREADS = 0.2, 5.0  # of the way to the value in the hold; of the noise
_LEAST_TURN_RAD = 0.05
_NO_CONTACT = "no contact and release were seen; one of each is needed"
Step = tuple[str, float, str]  # its phase, seconds and words


class PaperProtocol(Protocol):
    """A trial gets its labels and targets once it has gone well."""

    def __init__(self, plan: Plan, layout: Layout, timeline: Timeline, **options: Any) -> None:
        self.timeline = timeline
        self._labels: list[tuple[slice, str]] = []  # places are samples
        self._targets: list[tuple[slice, str, np.ndarray]] = []
        super().__init__(plan, layout, **options)

    def annotations(self) -> tuple[np.ndarray | None, dict[str, np.ndarray]]:
        """Each sample's label and targets."""
        count = len(self.frames) * self.meter.size
        labels = np.full(count, UNKNOWN, dtype=object)
        for rows, label in self._labels:
            labels[rows] = label
        targets = {name: np.full(count, np.nan) for _, name, _ in self._targets}
        for rows, name, values in self._targets:
            targets[name][rows] = values
        return labels.astype(str) if self.plan.kind in REACHING else None, targets

    def _movements(self) -> Iterator[Cue]:
        for movement in self.plan.movements:
            for _ in range(self.plan.repetitions):
                yield from self._repetition(movement)

    def _perform(
        self, movement: str, steps: Iterable[Step]
    ) -> Generator[Cue, None, dict[str, slice]]:
        """Gives the frames of the last step of each phase, and of the whole `trial`."""
        self.attempts.append(len(self.frames))
        spans = {}
        for phase, seconds, order in steps:
            start, note = len(self.frames), self._note if phase == "ready" else ""
            yield from self._count_down(Cue(phase, movement, note=note, order=order), seconds)
            spans[phase] = slice(start, len(self.frames))
        return spans | {"trial": slice(self.attempts[-1], len(self.frames))}

    def _rows(self, frames: slice) -> slice:
        return slice(frames.start * self.meter.size, frames.stop * self.meter.size)

    def _is_lost(self, frames: slice) -> bool:
        return bool(np.isnan(self.activity(frames)).mean() > LOST_SHARE)

    def _take(self, movement: str, held: slice) -> Take:
        return Take(movement, np.empty(0, int), self._resting, held, held.stop, self._pattern(held))


class Reaching(PaperProtocol):
    """Reach, grasp, move the object, release and return (Siu et al. and Han et al.)."""

    def _attempt(self, movement: str) -> Generator[Cue, None, Take | str]:
        plan = self.plan
        grasp = plan.grasps[plan.movements.index(movement)]
        target = movement if grasp == movement else f"{movement} ({grasp.replace('_', ' ')})"
        new = not any(take.movement == movement for take in self.takes)
        spans = yield from self._perform(
            movement,
            [
                ("ready", max(plan.pause_s, _READ_S * new), f"Rest your hand. Next: {target}"),
                ("reach", _REACH_S, f"Reach for the {target}, and grasp it"),
                ("hold", plan.hold_s, "Hold it, and move it a little"),
                ("release", _RELEASE_S, "Put it down, and release it"),
                ("return", _RETURN_S, "Return your hand to rest"),
            ],
        )
        if self._is_lost(spans["trial"]):
            return LOST
        rows = {phase: self._rows(frames) for phase, frames in spans.items()}
        if self.timeline.contact:
            touching = _touching(self.timeline.contact_at(rows["trial"]), rows)
            if touching is None:
                return _NO_CONTACT
            closure = np.zeros(rows["trial"].stop)
            closure[touching] = 1
            self._targets.append((rows["trial"], CLOSURE, closure[rows["trial"]]))
        elif not self._envelope and self._level(spans["hold"]) < _LEAST_RISE * self._resting:
            return "no contraction was seen; grasp the object firmly"
        self._labels.append((rows["trial"], REST))
        if plan.kind == "reach-to-grasp":
            self._label(rows["reach"].start, rows["reach"].stop, rows["return"].stop, grasp)
        elif self.timeline.contact and touching:
            self._labels.append((touching, grasp))
        else:
            self._label(rows["reach"].start, rows["hold"].start, rows["hold"].stop, grasp)
            self._labels.append((rows["release"], UNKNOWN))
        return self._take(movement, spans["hold"])

    def _label(self, cued: int, surely: int, stop: int, grasp: str) -> None:
        """Training cuts the gap after the cue where the EMG changes."""
        if self.plan.kind == "reach-to-grasp":
            surely = (cued + surely) // 2
        self._labels += [(slice(cued, surely), UNKNOWN), (slice(surely, stop), grasp)]

    def _level(self, frames: slice) -> float:
        return float(np.nanmedian(self.activity(frames)))


class Turning(PaperProtocol):
    """Hold an object still, then turn it there and back five times (Dwivedi et al.)."""

    def _attempt(self, movement: str) -> Generator[Cue, None, Take | str]:
        steps: list[Step] = [
            ("ready", self.plan.pause_s, f"Hold the object still. Next: {movement}")
        ]
        for pace in _PACES:
            steps.append(
                ("turn", pace * self.plan.hold_s, f"Turn it in {movement}, and stay there")
            )
            steps.append(("back", _RETURN_S, "Turn it back"))
        spans = yield from self._perform(movement, steps)
        if self._is_lost(spans["trial"]):
            return LOST
        rows = self._rows(spans["trial"])
        if self.timeline.pose:
            angles = self.timeline.angles_at(rows, self._rows(self.rest).start)
            table = np.transpose(list(angles.values()))
            if not angles or np.isnan(table).mean() > LOST_SHARE:
                return "the object's pose did not arrive; check the topic of --pose"
            if (np.nanmax(table, axis=0) - np.nanmin(table, axis=0)).max() < _LEAST_TURN_RAD:
                return "the object did not turn"
        else:
            angles = self._as_cued(movement, steps)
        self._targets += [(rows, name, values) for name, values in angles.items()]
        return self._take(movement, slice(spans["ready"].stop, spans["back"].stop))

    def _as_cued(self, movement: str, steps: list[Step]) -> dict[str, np.ndarray]:
        counts = [self.meter.frames(seconds) * self.meter.size for _, seconds, _ in steps]
        cued = np.repeat([CUED_RAD * (phase == "turn") for phase, _, _ in steps], counts)
        width = 2 * round(_REACTION_S * self.layout.rate_hz) + 1
        late = uniform_filter1d(cued, width, origin=width // 2)
        return {f"target_{name}": late * (name == movement) for name in self.plan.movements}


def make_protocol(plan: Plan, layout: Layout, timeline: Timeline, **options: Any) -> Protocol:
    if plan.kind in REACHING:
        return Reaching(plan, layout, timeline, **options)
    if plan.kind == "in-hand":
        return Turning(plan, layout, timeline, **options)
    return Protocol(plan, layout, **options)


def suit_recipe(recipe: Recipe, plan: Plan) -> Recipe:
    """Leave out the running means that would learn the timing of the cues.

    Those are the ones that outlast a turn. After equal holds, any would take a longer hold for a
    release, and the hand would let go.
    """
    if plan.kind not in PAPERS or not hasattr(recipe.options, "memory_s"):
        return recipe
    longest_s = 0.0 if plan.kind in REACHING else min(_PACES) * plan.hold_s
    brief_s = tuple(s for s in recipe.options.memory_s if s < longest_s)
    return replace(recipe, options=replace(recipe.options, memory_s=brief_s))


def _touching(values: np.ndarray, rows: dict[str, slice]) -> slice | None:
    """From the first to the last departure from the resting value, which suits any polarity."""
    start = rows["trial"].start
    still, held = (values[rows[p].start - start : rows[p].stop - start] for p in ("ready", "hold"))
    if np.isnan(still).all() or np.isnan(held).all():
        return None
    base = np.nanmedian(still)
    size, noise = np.nanmedian(held) - base, np.nanmedian(np.abs(still - base))
    if not abs(size) > _CONTACT_SPREADS * noise:
        return None
    cued = rows["reach"].start
    away = cued + np.flatnonzero((values[cued - start :] - base) / size > _CONTACT_SHARE)
    whole = cued < away[0] and away[-1] + 1 < rows["trial"].stop
    return slice(int(away[0]), int(away[-1]) + 1) if whole else None
