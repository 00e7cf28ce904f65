"""The options that say what to take from a recording."""

import argparse
import math
from pathlib import Path
from typing import TYPE_CHECKING

from emg_ros.errors import InputError
from emg_ros.recordings import ReadOptions
from emg_ros.recordings.reading import recording_files

if TYPE_CHECKING:
    from emg_ros.decoding.model import Model


def add_read_options(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group(
        "what to read", "COLUMNS are names, patterns, numbers or ranges: 'biceps,EMG*,3-6'"
    ).add_argument
    for option, meaning in (
        ("--channels", "the EMG channels, in this order"),
        ("--targets", "continuous values to learn"),
        ("--extras", "further inputs, such as acceleration or force"),
    ):
        add(option, type=listed, default=(), metavar="COLUMNS", help=meaning)
    add("--label", default="", metavar="COLUMN", help="the column of labels")
    add(
        "--variable",
        type=listed,
        default=(),
        metavar="NAMES",
        help="the EMG in a MATLAB, NumPy or HDF5 file, such as emg or struct.field",
    )
    add(
        "--topic",
        "--stream",
        "--sheet",
        default="",
        metavar="NAME",
        help="topic of a bag, stream of an XDF, sheet of a workbook",
    )
    add("--channel-count", type=int, default=0, metavar="N", help="channels in a bag's flat arrays")
    add("--encoding", default="", metavar="NAME", help="code page of a text file, such as cp1250")


def add_motion(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("targets from motion capture").add_argument
    add(
        "--motion",
        type=Path,
        action="append",
        metavar="FILE|FOLDER",
        help="an object's pose, or the --targets; one file for each recording, in their order",
    )
    add(
        "--motion-delay-s",
        type=float,
        metavar="S",
        help="how long after the EMG the motion file starts",
    )


def read_options(arguments: argparse.Namespace, model: "Model | None" = None) -> ReadOptions:
    """For a model, its channels are looked for, and its extra inputs are read too."""
    inputs = model.spec.layout.channels if model else ()
    extras = tuple(channel.name for channel in inputs if channel.kind != "emg")
    return ReadOptions(
        channels=arguments.channels,
        label=arguments.label,
        targets=arguments.targets,
        variables=arguments.variable,
        stream=arguments.topic,
        encoding=arguments.encoding,
        extras=arguments.extras or extras,
        channel_count=arguments.channel_count,
        model_channels=tuple(channel.name for channel in inputs if channel.kind == "emg"),
        motion=_motion_files(arguments),
        motion_delay_s=getattr(arguments, "motion_delay_s", None) or 0.0,
    )


def _motion_files(arguments: argparse.Namespace) -> dict[Path, Path]:
    paths, delay_s = getattr(arguments, "motion", None), getattr(arguments, "motion_delay_s", None)
    if delay_s is not None and not (paths and math.isfinite(delay_s)):
        raise InputError("--motion-delay-s takes a finite number, and needs --motion")
    if not paths:
        return {}
    emg, motion = (
        [file for path in given for file in recording_files(path)]
        for given in (arguments.recordings, paths)
    )
    if len(emg) != len(motion):
        raise InputError(
            f"--motion needs one file for each recording, and gives {len(motion)} for {len(emg)}"
        )
    return dict(zip(emg, motion, strict=True))


def listed(text: str) -> tuple[str, ...]:
    return tuple(part.strip() for part in text.split(",") if part.strip())
