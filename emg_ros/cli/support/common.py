"""Options and progress bars that several verbs share."""

import argparse
import contextlib
import functools
import sys
import time
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from pathlib import Path

from emg_ros.cli.support import reading, recipe_options
from emg_ros.decoding.model import Model
from emg_ros.decoding.training.training import default_recipe, train
from emg_ros.progress import Progress
from emg_ros.recordings import ReadOptions, Recording, read_recordings
from emg_ros.recordings.reading import recording_files

_PLAIN_PROGRESS_PERIOD_S = 3.0


def add_rate(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--rate", type=float, metavar="HZ", help="sampling rate, if the recording does not say"
    )


def add_json(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--json", action="store_true", help="print the result as one line of JSON")


def add_report(parser: argparse.ArgumentParser, default: str) -> None:
    meaning = f"page to write (default: {default})"
    parser.add_argument(
        "-o", "--output", type=Path, default=default, metavar="REPORT", help=meaning
    )


def add_training(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("recordings", nargs="+", type=Path, metavar="RECORDING", help="labelled file or folder")
    add("--recipe", metavar="NAME|FILE", help="filters, features and estimator to use")
    recipe_options.add(parser)
    add_rate(parser)
    reading.add_read_options(parser)
    reading.add_motion(parser)
    add("--window-ms", type=float, metavar="N", help="length of the signal behind each decision")
    add("--step-ms", type=float, metavar="N", help="time between decisions")
    add("--ring", action="store_true", help="the channels circle a limb, in order")
    add("--envelope", action="store_true", help="the channels are already rectified and smoothed")


def input_files(paths: Sequence[Path]) -> list[Path]:
    return [file for path in paths for file in recording_files(path)]


def read_all(paths: Sequence[Path], rate_hz: float | None, options: ReadOptions) -> list[Recording]:
    """Each path counts as one wearing."""
    files, recordings = [(path, file) for path in paths for file in recording_files(path)], []
    with progress_bar("Reading") as progress:
        for done, (path, file) in enumerate(files, start=1):
            found = read_recordings(file, rate_hz, options)
            recordings += [replace(one, wearing=str(path)) for one in found]
            progress(done / len(files))
    return recordings


def recipe_name(arguments: argparse.Namespace, recordings: Sequence[Recording]) -> str:
    return arguments.recipe or default_recipe(recordings)


def trainer(arguments: argparse.Namespace, recordings: Sequence[Recording]) -> Callable[..., Model]:
    """`train`, set up for these recordings as the options of `add_training` say."""
    recipe = recipe_options.recipe(recipe_name(arguments, recordings), arguments, recordings[0])
    return functools.partial(train, recipe=recipe, ring=arguments.ring, envelope=arguments.envelope)


@contextlib.contextmanager
def progress_bar(title: str) -> Iterator[Progress]:
    """A bar on a terminal. Elsewhere, a line every few seconds."""
    if sys.stderr.isatty():
        from rich import console, progress

        errors = console.Console(stderr=True)
        with progress.Progress(console=errors, transient=True, redirect_stdout=False) as bar:
            task = bar.add_task(title, total=1)
            yield lambda share: bar.update(task, completed=share)
        return

    shown_s = time.monotonic()

    def show(share: float) -> None:
        nonlocal shown_s
        if time.monotonic() - shown_s >= _PLAIN_PROGRESS_PERIOD_S:
            shown_s = time.monotonic()
            print(f"{title}: {share:.0%}", file=sys.stderr)

    yield show
