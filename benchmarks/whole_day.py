"""A day of one person's real contractions, in ever new orders, through one decoder.

whole_day.py MYO_WEARING [HOURS]
"""

import itertools
import sys
import time
from pathlib import Path

import common  # noqa: F401

# isort: split
import numpy as np
import psutil

from emg_ros.decoding.recipe import load_recipe
from emg_ros.decoding.training.training import train
from support.day import TRAINED, UNTRAINED, contractions, mixed, shares


def main(folder: Path, hours: float) -> None:
    found = contractions(folder)
    stream = train([mixed(found, TRAINED, slice(4))], load_recipe("default"), ring=True).stream()
    seeds, start_s = itertools.count(), time.process_time()
    print("hour  right %  wrong %  stray %  memory MB")
    for hour in range(1, round(hours) + 1):
        rounds, played_s = [], 0.0
        while played_s < 3600:
            one = mixed(found, TRAINED + UNTRAINED, slice(4, None), next(seeds))
            rounds.append(list(shares(stream, one, TRAINED).values()))
            played_s += len(one) / one.rate_hz
        figures = "".join(f"{value:9.1f}" for value in np.mean(rounds, axis=0))
        print(f"{hour:4}{figures}{psutil.Process().memory_info().rss / 1e6:11.1f}", flush=True)
    print(f"{3600 * hours / (time.process_time() - start_s):.0f} times as fast as real time")


if __name__ == "__main__":
    main(Path(sys.argv[1]), float(sys.argv[2]) if sys.argv[2:] else 24.0)
