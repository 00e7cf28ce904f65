"""`grasp-release` and `reach-to-grasp` on real recordings, with whole trials held out.

grasping.py DATA [PART...]
"""

import sys
import time
from dataclasses import replace
from pathlib import Path

import common  # noqa: F401

# isort: split
import numpy as np

from emg_ros.channels import numbered_channels
from emg_ros.decoding.labellings.phases import STRATEGIES, find_movements
from emg_ros.decoding.recipe import load_recipe
from emg_ros.decoding.training.training import train
from emg_ros.evaluation.evaluate import evaluate
from emg_ros.evaluation.job import EvaluationJob
from emg_ros.evaluation.splits import cut_trials, stretches
from emg_ros.recordings import REST, ReadOptions, Recording, read_recording
from emg_ros.recordings.recording import runs

HELD, REST_BEFORE_S = (1, 4, 6), 1.2
MOVED, ARRIVED = 0.1, 0.8  # shares of the glove's travel


def ninapro(data: Path) -> list[Recording]:
    files = sorted((data / "ninapro-db1").glob("*.mat"))
    return [read_recording(path, choices=ReadOptions(targets=("glove*",))) for path in files]


def glove_times(recording: Recording) -> np.ndarray:
    """For each movement: the samples at which the glove sets off, arrives and turns back."""
    glove, found = np.column_stack(list(recording.targets.values())), []
    for cue in (run for run in runs(recording.labels) if recording.labels[run.start] != REST):
        first = max(cue.start - 100, 0)
        offsets = glove[first : cue.stop + 100] - np.median(glove[first : first + 50], axis=0)
        furthest = offsets[np.linalg.norm(offsets, axis=1).argmax()]
        travel = offsets @ furthest / (furthest @ furthest)
        arrived = np.flatnonzero(travel > ARRIVED)
        setting_off = np.flatnonzero(travel[: arrived[0]] < MOVED)[-1]
        found.append(first + np.array([setting_off, arrived[0], arrived[-1]]))
    return np.array(found)


def with_glove_events(recording: Recording) -> Recording:
    holding = np.zeros(len(recording), dtype=bool)
    for grasp, _, release in glove_times(recording):
        holding[grasp:release] = True
    return replace(recording, labels=np.where(holding, "grasp", REST), targets={})


def split(recording: Recording) -> tuple[list[Recording], list[Recording]]:
    """Trials to train on, and the 2nd, 5th and 7th of every ten. Each keeps some rest before it."""
    labels, before = recording.labels, round(REST_BEFORE_S * recording.rate_hz)
    pieces = runs(labels if recording.trials is None else np.char.add(labels, recording.trials))
    starts = [piece.start for piece in pieces if labels[piece.start] != REST]
    starts = [start - before * int(labels[start - 1] == REST) for start in starts]
    trials = cut_trials([recording], [[(start, start, "") for start in starts]])
    sides = ([t for i, t in enumerate(trials) if (i % 10 in HELD) == h] for h in (False, True))
    kept, held = ([part for _, part in stretches(side)] for side in sides)
    return kept, held


def held_out(name: str, recording: Recording, **values: object) -> dict:
    recipe, (kept, held) = load_recipe(name, **values), split(recording)
    job = EvaluationJob(recipe, held, train(kept, recipe), variants=False)
    return evaluate(job).figures


def cross_validated(name: str, recording: Recording, **values: object) -> dict:
    recipe = load_recipe(name, **values)
    job = EvaluationJob(recipe, [recording], most_folds=3, variants=False)
    return evaluate(job).figures


def show(title: str, people: list[dict], *keys: str) -> None:
    """The mean over people of each dotted key, with its range."""
    print(f"{title}, {len(people)} people")
    for key in keys:
        values = people
        for part in key.split("."):
            values = [own[part] for own in values]
        known = [value for value in values if value is not None] or [np.nan]
        lacking = f"; none for {values.count(None)}" if None in values else ""
        spread = f"{min(known):.4g} to {max(known):.4g}{lacking}"
        print(f"  {key:34} {np.mean(known):8.2f}  ({spread})", flush=True)


def show_anticipation(title: str, people: list[dict]) -> None:
    recalls = (f"recall.{state}" for state in ("steady", "grasp", "release"))
    events = (
        f"{key}.{kind}" for kind in ("grasp", "release") for key in ("lead_ms", "events_found")
    )
    show(title, people, "accuracy", "commonest_accuracy", *recalls, *events)


def glove_events(data: Path) -> None:
    people = [held_out("grasp-release", with_glove_events(one)) for one in ninapro(data)]
    show_anticipation("grasp-release, NinaPro, events from the glove", people)


def fist_onsets(data: Path) -> None:
    fists = [read_recording(path) for path in sorted(data.glob("myo-readings/*-1/7.txt"))]
    for name in ("grasp-release", "siu-2016"):
        show_anticipation(f"{name}, Myo fists", [cross_validated(name, one) for one in fists])


def cuts(data: Path) -> None:
    """Trials start at the cue, so that neither the glove nor the corrected labels are used."""
    order = [REST, "reach", "grasp", "return", REST]
    errors_ms = {"corrected labels": [], "cues": []}
    for path, recording in zip(sorted(data.glob("ninapro-db1/*.mat")), ninapro(data), strict=True):
        moves = [run for run in runs(recording.labels) if recording.labels[run.start] != REST]
        glove = glove_times(recording)
        truth = np.c_[[m.start for m in moves], glove[:, 1:], [m.stop for m in moves]]
        cues = read_recording(path, choices=ReadOptions(label="stimulus")).labels
        cued = replace(recording, labels=np.where(cues == "0", REST, cues), trials=None)
        for name, one, values in (
            ("corrected labels", recording, {}),
            ("cues", cued, {"phases.order": order}),
        ):
            recipe = load_recipe("reach-to-grasp", **values)
            (found,) = find_movements(recipe.labelling_options, [one], recipe.preprocessing(True))
            edges = np.array([[rows.start for _, rows in m.phases[-4:]] for m in found])
            nearest = np.abs(edges[:, :1] - truth[:, 0]).argmin(axis=1)
            errors_ms[name].append((edges - truth[nearest]) * 1000 / recording.rate_hz)
    print("Cuts against: label's start, glove arrives, glove turns back, label's end")
    for name, parts in errors_ms.items():
        errors = np.vstack(parts)
        print(f"  {len(errors)} trials that start at the {name}")
        print("    median error, ms   ", np.median(errors, axis=0))
        print("    median distance, ms", np.median(np.abs(errors), axis=0))
        print("    within 500 ms, %   ", np.round(100 * np.mean(np.abs(errors) <= 500, axis=0)))


def show_reaches(name: str, title: str, recordings: list[Recording], **values: object) -> None:
    people = [held_out(name, one, **values) for one in recordings]
    keys = [key for key, value in people[0].items() if isinstance(value, int | float)]
    for way, shares in people[0].get("right_shape", {}).items():
        keys += [f"right_shape.{way}.{before}" for before in shares]
    show(f"{name}{title}", people, *keys)


def strategies(data: Path) -> None:
    people = ninapro(data)
    for name in STRATEGIES:
        show_reaches("reach-to-grasp", f" on {name}, NinaPro", people, **{"phases.strategy": name})
    show_reaches("han-2022", " on both, NinaPro", people)


def uci(data: Path) -> None:
    values = {"phases.order": [REST, "reach", "grasp"], "phases.shortest_s": 0.1}
    grasps = [read_recording(path, 500) for path in sorted(data.glob("uci-grasps/*.mat"))]
    for name in ("reach-to-grasp", "han-2022"):
        show_reaches(name, ", UCI grasps", grasps, **values)
    people = [first_half_second(one, **values) for one in grasps]
    show("In each trial's first 0.5 s, which may still be rest", people, *people[0])


def first_half_second(recording: Recording, **values: object) -> dict:
    kept, held = split(recording)
    model, rows = train(kept, load_recipe("reach-to-grasp", **values)), []
    for part in held:
        for trial in runs(np.char.add(part.labels, part.trials)):
            samples = part.samples[trial][: round(0.5 * part.rate_hz)]
            for decision in model.stream(raw=True).push(samples):
                best = max(model.classes[1:], key=lambda name: decision.probabilities.get(name, 0))
                rows.append(np.array([decision.label, best]) == part.labels[trial.start])
    return dict(zip(("accuracy", "likeliest_grasp"), 100 * np.mean(rows, axis=0), strict=True))


def segmenting(data: Path) -> None:
    rate_hz, rng, recipe = 1562.5, np.random.default_rng(0), load_recipe("reach-to-grasp")
    levels = np.repeat([*rng.uniform(2, 20, (3, 12)), np.ones(12)], round(rate_hz), axis=0)
    samples = np.float32(levels * rng.normal(size=levels.shape))
    labels, times_s = np.full(len(samples), "grip"), []
    for _ in range(5):
        start_s = time.process_time()
        recording = Recording("", samples, numbered_channels(12), rate_hz, labels)
        find_movements(recipe.labelling_options, [recording], recipe.preprocessing(False))
        times_s.append(time.process_time() - start_s)
    print(f"Filtering and cutting 4 s of 12 channels at {rate_hz} Hz: {max(times_s):.3f} s at most")


if __name__ == "__main__":
    parts = {f.__name__: f for f in (segmenting, cuts, fist_onsets, glove_events, strategies, uci)}
    for part in sys.argv[2:] or parts:
        parts[part](Path(sys.argv[1]))
