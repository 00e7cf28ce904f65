"""The cost of one decision beside LibEMG's, its growth with channels, training and start-up.

speed.py PYTHON_OF_LIBEMG [decision]. With `decision`, only the first is measured.
"""

import contextlib
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from common import simulated

# isort: split
import numpy as np
import psutil

from emg_ros.decoding.model import Model
from emg_ros.decoding.recipe import load_recipe
from emg_ros.decoding.training.training import train
from emg_ros.recordings import Recording
from support.files import write_csv

ROUNDS = 11
PASSES = 8  # so that both sides run about as long in each round
GRIDS = ["8x8"] * 4
COMMAND = Path(sys.executable).with_name("emg-ros")


def decision_s(model: Model, recording: Recording, passes: int = PASSES) -> float:
    """The mean time of a `push` of one step, so that adaptation's periodic work counts."""
    stream, step, times_s = model.stream(), model.spec.step, []
    for start in [*range(0, len(recording) - step, step)] * passes:
        block, start_s = recording.samples[start : start + step], time.perf_counter()
        if stream.push(block):
            times_s.append(time.perf_counter() - start_s)
    return float(np.mean(times_s[1:]))


def against_libemg(python: str, folder: Path) -> None:
    recording = simulated(1000, 10)
    classes = np.unique(recording.labels, return_inverse=True)[1]
    np.savez(folder / "data.npz", samples=recording.samples, classes=classes)
    command = [python, Path(__file__).with_name("libemg_peer.py"), folder / "data.npz"]
    print("One decision on 10 channels at 1 kHz, beside LibEMG")
    with subprocess.Popen(
        command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True
    ) as peer:
        for recipe, group in (("hudgins-lda", "HTD"), ("default", "LS9")):
            model, pairs_s = train([recording], load_recipe(recipe), ring=True), []
            for _ in range(ROUNDS):
                print(group, file=peer.stdin, flush=True)
                pairs_s.append((float(peer.stdout.readline()), decision_s(model, recording)))
            theirs_us, ours_us = 1e6 * np.median(pairs_s, axis=0)
            ratio = np.median([theirs / ours for theirs, ours in pairs_s])
            print(f"  {recipe:12} {ours_us:5.0f} us, {group} {theirs_us:5.0f} us: 1/{ratio:.1f}")


def growth() -> None:
    print("The default recipe at 2 kHz")
    costs_s = {}
    for channels, grids in ((8, []), (32, []), (64, []), (256, []), (32, ["4x8"]), (256, GRIDS)):
        recording = simulated(2000, channels)
        recipe = load_recipe("default", **{"feature_options.grids": grids})
        cost_s = decision_s(train([recording], recipe), recording, passes=2)
        first_s = costs_s.setdefault((channels, bool(grids)), cost_s)
        ratio = f", {first_s / costs_s[32, bool(grids)]:.1f} times 32" if channels == 256 else ""
        print(
            f"  {channels:3} channels {'in grids' if grids else '':8} {1e6 * cost_s:5.0f} us{ratio}"
        )


def many_channels(folder: Path) -> None:
    recording = simulated(2000, 256, cue_s=120 / 56, rounds=4)
    np.savez(folder / "grid.npz", emg=recording.samples, label=recording.labels)
    grids = [f"--grid={grid}" for grid in GRIDS]
    words = COMMAND, "train", folder / "grid.npz", "--rate=2000", *grids, "-o", folder / "model"
    start_s, peak = time.perf_counter(), 0
    with psutil.Popen(list(map(str, words)), stdout=subprocess.DEVNULL) as child:
        while child.poll() is None:
            with contextlib.suppress(psutil.Error):
                peak = max(peak, child.memory_info().rss)
            time.sleep(0.02)
    if child.returncode:
        sys.exit("the training failed")
    taken_s = time.perf_counter() - start_s
    print(f"Training on two minutes of 256 channels at 2 kHz: {taken_s:.0f} s, {peak / 1e9:.2f} GB")


def commands(folder: Path) -> None:
    def best_s(*words: object) -> float:
        tries_s = []
        for _ in range(3):
            start_s = time.perf_counter()
            subprocess.run(list(map(str, words)), check=True, capture_output=True)
            tries_s.append(time.perf_counter() - start_s)
        return min(tries_s)

    print("Whole commands, best of three")
    print(f"  import emg_ros   {best_s(sys.executable, '-c', 'import emg_ros'):.2f} s")
    print(f"  emg-ros --help   {best_s(COMMAND, '--help'):.2f} s")
    for rate_hz in (200, 1000):
        path = write_csv(folder / "long.csv", simulated(rate_hz, 8, cue_s=300 / 56, rounds=4))
        train_s = best_s(COMMAND, "train", path, "--ring", "-o", folder / "model")
        print(f"  emg-ros train    {train_s:.2f} s for five minutes of 8 channels at {rate_hz} Hz")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        against_libemg(sys.argv[1], Path(scratch))
        if sys.argv[2:] != ["decision"]:
            growth()
            many_channels(Path(scratch))
            commands(Path(scratch))
