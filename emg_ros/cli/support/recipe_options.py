"""The options that change a recipe's values, or give it what it labels by."""

import argparse
import codecs
import contextlib
import json
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np

from emg_ros.channels import Channel, Layout, conversion
from emg_ros.decoding.labellings._onsets import find_envelope
from emg_ros.decoding.recipe import Recipe, load_recipe, override
from emg_ros.errors import InputError, error_context
from emg_ros.files import opening, read_text
from emg_ros.labels import RESERVED
from emg_ros.recordings import Recording, read_recording
from emg_ros.recordings.events import with_events
from emg_ros.recordings.reading import recording_files
from emg_ros.settings import flatten
from emg_ros.yaml_files import parse_yaml


def add_set(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--set",
        action="append",
        metavar="NAME=VALUE",
        help="change a value of the recipe; `emg-ros recipes NAME` lists them",
    )


def add_ordinary(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--ordinary",
        action="append",
        choices=RESERVED,
        help="this label is a gesture like any other; may be repeated",
    )


def add_grid(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--grid",
        action="append",
        metavar="ROWSxCOLUMNS",
        help="the channels form this grid, row by row; repeat it for several",
    )


def add(parser: argparse.ArgumentParser) -> None:
    add_set(parser)
    add_grid(parser)
    add_ordinary(parser)
    parser.add_argument(
        "--events",
        type=Path,
        action="append",
        metavar="FILE",
        help="times of grasps and releases, as labels; one file for each recording, in their order",
    )
    parser.add_argument(
        "--mvc",
        type=Path,
        metavar="FILE",
        help="maximum contractions for reach-to-grasp: a recording, or the JSON from `calibrate`",
    )


def inputs(arguments: argparse.Namespace) -> list[Path]:
    given = [*(arguments.motion or ()), *([arguments.mvc] if arguments.mvc else ())]
    return [*(arguments.events or ()), *(file for path in given for file in recording_files(path))]


def overrides(arguments: argparse.Namespace) -> dict[str, Any]:
    values = dict(map(_assignment, arguments.set or ()))
    if ordinary := getattr(arguments, "ordinary", None):
        values["ordinary_labels"] = ordinary
    if grids := getattr(arguments, "grid", None):
        values["feature_options.grids"] = grids
    timing = {name: getattr(arguments, name, None) for name in ("window_ms", "step_ms")}
    return values | {name: value for name, value in timing.items() if value is not None}


def recipe(name: str, arguments: argparse.Namespace, first: Recording) -> Recipe:
    """The named recipe, as the options change it for recordings like this one."""
    chosen = load_recipe(name, **overrides(arguments))
    if arguments.mvc is None:
        return chosen
    key = f"{chosen.labelling}.maximum_levels"
    if key not in flatten(chosen.as_values()):
        raise InputError(f"recipe {name} has no use for --mvc")
    layout, maxima = _maxima(arguments, chosen, first.layout.rate_hz)
    with error_context(arguments.mvc):
        convert = conversion(layout, first.emg.layout, first.name)
    levels = convert(np.array([maxima]))[0].tolist()
    return override(chosen.as_values(), {key: levels})


def annotate(arguments: argparse.Namespace, recordings: Sequence[Recording]) -> list[Recording]:
    if not arguments.events:
        return list(recordings)
    if len(arguments.events) != len(recordings):
        raise InputError(
            f"--events needs one file for each unbroken recording, and gives "
            f"{len(arguments.events)} for {len(recordings)}"
        )
    return list(map(with_events, recordings, arguments.events))


def _assignment(text: str) -> tuple[str, Any]:
    name, equals, value = map(str.strip, text.partition("="))
    if name and equals:
        with contextlib.suppress(InputError):
            return name, parse_yaml(value)
    raise InputError(f"--set takes NAME=VALUE, as in window_ms=150 or features=[mav,wl]: {text!r}")


def _maxima(
    arguments: argparse.Namespace, chosen: Recipe, rate_hz: float
) -> tuple[Layout, list[float]]:
    path = arguments.mvc
    with error_context(path):
        start = b"" if path.is_dir() else opening(path).removeprefix(codecs.BOM_UTF8).lstrip()
        if not start.startswith(b"{"):
            strongest = read_recording(path, arguments.rate).emg
            levels = find_envelope(strongest, chosen.filters, arguments.envelope).levels
            return Layout(rate_hz, strongest.channels), levels.max(axis=0, initial=0).tolist()
        try:
            found = json.loads(read_text(path))["channels"]
            channels = tuple(Channel(str(one["name"]), str(one["unit"])) for one in found)
            return Layout(rate_hz, channels), [float(one["maximum_level"]) for one in found]
        except (ValueError, LookupError, TypeError, RecursionError):
            raise InputError("not the JSON that `calibrate --protocol maximum` writes") from None
