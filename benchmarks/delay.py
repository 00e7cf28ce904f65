"""Where the time goes from a muscle's onset to the first right decision, on real EMG.

delay.py MYO_FOLDER [NAME=VALUE...]. Real rest is spliced to each held-out gesture, at every phase
of the step. The hops that follow are in latency.py.
"""

import sys
from pathlib import Path

import common  # noqa: F401

# isort: split
import numpy as np

from emg_ros.decoding.model import Model, decode
from emg_ros.decoding.recipe import load_recipe
from emg_ros.decoding.training.training import train
from emg_ros.recordings import REST, UNKNOWN, Recording, read_recordings
from emg_ros.recordings.recording import runs
from emg_ros.sim.muscles import split_by_time
from emg_ros.yaml_files import parse_yaml

SPAN_S, LASTING_S, PHASES = 0.6, 0.15, 5
TITLES = ("step", "window", "smoothing", "whole", "wrong motion, %", "recognised, %")


def wait_s(
    model: Model, samples: np.ndarray, onset: int, gesture: str, *, raw: bool
) -> list[float]:
    """Until the next decision, and until the first right one that lasts."""
    after = [one for one in model.stream(raw=raw).push(samples) if one.sample >= onset]
    right, count = [one.label == gesture for one in after], round(LASTING_S / model.spec.step_s)
    found = (one.sample for k, one in enumerate(after[:-count]) if all(right[k : k + count]))
    return [(at + 1 - onset) / model.rate_hz for at in (after[0].sample, next(found, len(samples)))]


def parts_ms(model: Model, tails: list[Recording]) -> np.ndarray:
    span, rows = round(SPAN_S * model.rate_hz), []
    rest = np.concatenate([one.samples[one.labels == REST][-3 * span : -span] for one in tails])
    for one in tails:
        for run in runs(one.labels):
            if (gesture := one.labels[run.start]) in (REST, UNKNOWN) or run.stop - run.start < span:
                continue
            for onset in span + np.arange(PHASES) * round(0.01 * model.rate_hz):
                samples = np.concatenate((rest[:onset], one.samples[run][:span]))
                (step, window), (_, whole) = (
                    wait_s(model, samples, onset, gesture, raw=raw) for raw in (True, False)
                )
                rows.append([step, window, whole])
    step, window, whole = 1000 * np.median(rows, axis=0)
    return np.array([step, window - step, whole - window, whole])


def person(folder: Path, changes: dict) -> list[float]:
    heads, tails = zip(*map(split_by_time, read_recordings(folder)), strict=True)
    model = train(heads, load_recipe("default", **changes), ring=True)
    pairs = [(one.labels[d.sample], d.label) for one in tails for d in decode(model, one)]
    truth, said = np.transpose([pair for pair in pairs if pair[0]])
    wrong, made = (said != truth) & ~np.isin(said, (REST, "")), truth != REST
    return [*parts_ms(model, list(tails)), 100 * wrong.mean(), 100 * np.mean((said == truth)[made])]


if __name__ == "__main__":
    values = {name: parse_yaml(text) for name, _, text in (w.partition("=") for w in sys.argv[2:])}
    people = np.array([person(path, values) for path in sorted(Path(sys.argv[1]).glob("*-1"))])
    print("Each person's median, in ms: the median person, and the mean over people")
    for title, column in zip(TITLES, people.T, strict=True):
        print(f"  {title:16} {np.median(column):6.1f} {column.mean():6.1f}")
