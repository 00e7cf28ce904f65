"""How early grasps are decided on raw EMG with independent motion, and what that gains a hand.

anticipation.py leads|closing [--glove FOLDER] [--mocap FOLDER] [--myo FOLDER] [--recipe NAME]
"""

import argparse
import logging
from collections.abc import Iterator
from pathlib import Path

import common  # noqa: F401

# isort: split
import numpy as np
from grasp_sets import Split, glove_splits, mocap_splits, mocap_trials
from grasping import show

from emg_ros.closed_loop.closing import closing, train_decoders
from emg_ros.decoding.recipe import load_recipe
from emg_ros.decoding.training.training import train
from emg_ros.evaluation.evaluate import evaluate
from emg_ros.evaluation.job import EvaluationJob
from emg_ros.recordings import read_recording
from emg_ros.sim.muscles import split_by_time

KEYS = (
    *("in_time", "false_grasps_per_min", "rest_s", "accuracy"),
    *(f"grasp_lead_ms.{event}" for event in ("emg_onset", "first_motion", "hand_closed")),
)


def fist_splits(folder: Path) -> Iterator[Split]:
    for path in sorted(folder.glob("*/7.txt")):
        head, tail = split_by_time(read_recording(path))
        yield [head], [tail]


def leads(title: str, splits: list[Split], name: str) -> None:
    recipe, people = load_recipe(name), []
    for kept, held in splits:
        people.append(
            evaluate(EvaluationJob(recipe, held, train(kept, recipe), variants=False)).figures
        )
    show(f"{name}, {title}", people, *KEYS)
    met = sum((one["in_time"] or 0) >= 90 and one["false_grasps_per_min"] < 1 for one in people)
    print(f"  {met} of {len(people)} have 90 % in time with under one false grasp a minute")


def closings(title: str, splits: list[Split], name: str) -> None:
    runs: dict[str, list] = {}
    for kept, held in splits:
        for decoder, decode in train_decoders(kept, name).items():
            runs.setdefault(decoder, []).append(closing(decode, held))
    delays_ms = {
        decoder: np.array([row["delay_ms"] for one in own for row in one.rows], dtype=float)
        for decoder, own in runs.items()
    }
    print(title)
    for decoder, own in runs.items():
        sums = {
            key: sum(one.scores[key] for one in own)
            for key in ("grasps", "dropped", "closed_at_rest")
        }
        delay_ms, later_ms = (
            np.nanmedian(delays_ms[decoder] - base) for base in (0, delays_ms[name])
        )
        print(
            f"  {decoder:14} {delay_ms:+5.0f} ms; on the same grasps {later_ms:+4.0f} ms; {sums}",
            flush=True,
        )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("part", choices=("leads", "closing"))
    parser.add_argument("--recipe", default="grasp-release")
    for name in ("glove", "mocap", "myo"):
        parser.add_argument(f"--{name}", type=Path, metavar="FOLDER")
    arguments = parser.parse_args()
    logging.disable(logging.WARNING)
    run = leads if arguments.part == "leads" else closings
    if arguments.glove:
        run("glove", list(glove_splits(arguments.glove)), arguments.recipe)
    if arguments.mocap:
        run("motion capture", mocap_splits(mocap_trials(arguments.mocap)), arguments.recipe)
    if arguments.myo:
        run("Myo fists", list(fist_splits(arguments.myo)), arguments.recipe)


if __name__ == "__main__":
    main()
