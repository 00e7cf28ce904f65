"""emg-ros record

An existing file is refused. Each block goes to the operating system as it arrives, so killing the
command loses only the block in flight, while a power cut can lose more. A lost sample is a row of
`nan`. Across a reconnection, the number of rows is estimated from the host's clock.
"""

import argparse
import contextlib
import math
import sys
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from emg_ros.calibration.feed import Feed, first_seconds
from emg_ros.calibration.plan import check_name
from emg_ros.calibration.recorder import Recorder
from emg_ros.cli.support import sensor
from emg_ros.recordings import Recording
from emg_ros.text import printable


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("-o", "--output", type=Path, required=True, metavar="CSV", help="new file to write")
    add(
        "--seconds",
        type=sensor.seconds,
        metavar="S",
        help="stop after this long (default: at Ctrl-C)",
    )
    add("--label", metavar="NAME", help="give every sample this label")
    sensor.add_arguments(parser, required=True)


def run(arguments: argparse.Namespace) -> None:
    label = None if arguments.label is None else check_name(arguments.label)
    with (
        contextlib.closing(Recorder(arguments.output)) as recorder,
        sensor.opened(arguments) as (feed, _),
    ):
        layout = feed.layout
        stream = f"{len(layout.channels)} channels at {layout.rate_hz:g} Hz"
        print(f"Recording {stream}. Ctrl-C stops it.", file=sys.stderr)
        try:
            with contextlib.suppress(KeyboardInterrupt):  # the usual way to end, and no failure
                for block in _counted(feed, arguments.seconds or math.inf):
                    labels = None if label is None else np.full(len(block), label)
                    recorder.write(Recording("", block, layout.channels, layout.rate_hz, labels))
        finally:
            if sys.stderr.isatty():
                print(file=sys.stderr)
            if recorder.written:
                length = f"{recorder.written / layout.rate_hz:.1f} s of {stream}"
                print(printable(f"Wrote {recorder.path}: {length}, {feed.lost} samples lost"))


def _counted(feed: Feed, seconds: float) -> Iterator[np.ndarray]:
    """The feed's blocks, with a running count on a terminal."""
    count, shown = 0, ""
    for block in first_seconds(feed, seconds):
        yield block
        count += len(block)
        line = f"{count // feed.layout.rate_hz:.0f} s, {feed.lost} samples lost"
        if line != shown and sys.stderr.isatty():
            print(f"\r{line}", end="", file=sys.stderr, flush=True)
        shown = line
