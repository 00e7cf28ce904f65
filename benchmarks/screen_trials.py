"""The four screen tests on each person's real EMG, as the table in docs/results.md."""

import argparse
import statistics
from pathlib import Path

import common  # noqa: F401

from emg_ros.closed_loop import make_task
from emg_ros.closed_loop.screen_operator import play
from emg_ros.decoding.recipe import load_recipe
from emg_ros.decoding.training.training import train
from emg_ros.sim.muscles import recorded_person

MEASURES = {
    "fitts": ("throughput_bit_s", "path_efficiency"),
    "tracking": ("mean_distance_px",),
    "tac": ("path_efficiency",),
    "motion": ("median_from_cue_s", "accuracy"),
}


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folders", nargs="+", type=Path, help="one for each person")
    scores = {name: [] for name in MEASURES}
    for folder in parser.parse_args().folders:
        model = train(recorded_person(folder)[0], load_recipe("default"))
        for name, own in scores.items():
            muscles = recorded_person(folder)[1]  # from their start, as the command plays them
            own.append(play(make_task(name, model.classes), model, muscles).scores)
    print("| Test | Measure | Median person | Least | Most |\n|---|---|---|---|---|")
    for name, measures in MEASURES.items():
        for measure in ("success_rate", "median_seconds", *measures):
            values = [one[measure] for one in scores[name] if one[measure] is not None]
            cells = " | ".join(f"{how(values):.2f}" for how in (statistics.median, min, max))
            print(f"| `{name}` | `{measure}` | {cells} |")


if __name__ == "__main__":
    main()
