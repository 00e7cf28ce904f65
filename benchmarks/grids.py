"""Accuracy on a real grid of 4 by 16 electrodes: as worn, with dead ones, and worn again.

grids.py FLEXEMG_FOLDER
"""

import logging
import sys
from dataclasses import replace
from pathlib import Path

import common  # noqa: F401

# isort: split
import numpy as np
from scipy.io import loadmat

from emg_ros.decoding.adaptation.adaptation import realign
from emg_ros.decoding.model import Model, decode
from emg_ros.decoding.recipe import load_recipe
from emg_ros.decoding.training.training import train
from emg_ros.recordings import REST, UNKNOWN, Recording
from emg_ros.recordings.recording import join

RATE_HZ, CHANGING = 1000.0, 1000  # samples on each side of a cue that are not labelled
DEAD, TRAINING_TRIALS, SETTLING_TRIALS = 6, 4, 3
WAYS = {"64 plain channels": {}, "--grid 4x16": {"feature_options.grids": ["4x16"]}}


def trial(path: Path, order: np.ndarray) -> Recording:
    content = loadmat(path, simplify_cells=True)
    plan, samples = content["p"], content["raw"][:, order]
    labels = np.full(len(samples), UNKNOWN, dtype=object)
    labels[CHANGING : plan["timerest"] - CHANGING] = REST
    for index, number in enumerate(plan["sequence"]):
        start = plan["timerest"] + index * plan["timegest"]
        labels[start + CHANGING : start + plan["timegest"] - CHANGING] = plan["labelnames"][
            number - 1
        ]
    return Recording.from_arrays(samples, RATE_HZ, labels=labels, name=path.name)


def accuracy(model: Model, trials: list[Recording], skipped: int = 0, *, raw: bool) -> float:
    whole = join("trials", trials)
    first = sum(map(len, trials[:skipped]))
    decisions = [d for d in decode(model, whole, raw=raw) if d.sample >= first]
    truth, said = (
        whole.labels[[d.sample for d in decisions]],
        np.array([d.label for d in decisions]),
    )
    return 100 * np.mean([np.mean(said[truth == name] == name) for name in model.classes])


def person(folder: Path, number: str, changes: dict) -> dict[str, float]:
    order = loadmat(folder / "arraymap.mat")["arraymap"].T.ravel().astype(int) - 1
    sessions = {
        name: [
            trial(p, order) for p in sorted(folder.glob(f"data/{number}-Session{name}/*.mat"))[:8]
        ]
        for name in ("1Train", "1Test", "2Test", "3Test")
    }
    model = train(sessions["1Train"][:TRAINING_TRIALS], load_recipe("default", **changes))
    alive = np.random.default_rng(0).permutation(64) >= DEAD
    broken = [replace(one, samples=one.samples * alive) for one in sessions["1Test"][:3]]
    found = {
        "same wearing": accuracy(model, sessions["1Test"][:5], raw=True),
        f"{DEAD} electrodes dead": accuracy(model, broken, raw=True),
    }
    for name, title in (("2Test", "worn again"), ("3Test", "worn turned")):
        trials = sessions[name]
        moved = realign(model, trials[:SETTLING_TRIALS]).model
        found[title] = accuracy(model, trials[SETTLING_TRIALS:], raw=True)
        found[f"{title}, realigned"] = accuracy(moved, trials[SETTLING_TRIALS:], raw=True)
        found[f"{title}, live"] = accuracy(model, trials, SETTLING_TRIALS, raw=False)
    return found


if __name__ == "__main__":
    logging.disable(logging.WARNING)
    for way, values in WAYS.items():
        people = [person(Path(sys.argv[1]), number, values) for number in ("001", "002", "003")]
        print(way)
        for key in people[0]:
            each = [own[key] for own in people]
            print(f"  {key:26} {np.mean(each):5.1f} %  {np.round(each)}", flush=True)
