"""emg-ros info"""

import argparse
import itertools
import json
import zipfile
from collections import Counter
from collections.abc import Sequence
from operator import itemgetter
from pathlib import Path
from typing import Any

from emg_ros.channels import Channel
from emg_ros.cli.support import common, reading
from emg_ros.decoding.model import Model
from emg_ros.decoding.model_file import is_archive, load_model
from emg_ros.errors import error_context
from emg_ros.recordings import UNKNOWN, Recording, read_recording
from emg_ros.settings import flatten
from emg_ros.text import printable


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", type=Path, metavar="FILE", help="model, recording or folder")
    common.add_rate(parser)
    reading.add_read_options(parser)
    common.add_json(parser)


def run(arguments: argparse.Namespace) -> None:
    path = arguments.file
    with error_context(path):
        is_model = path.is_file() and (path.suffix == ".model" or is_archive(path))
        is_model = is_model and not _is_other_archive(path)
    if is_model:
        facts = _model(load_model(path))
    else:
        facts = _recording(read_recording(path, arguments.rate, reading.read_options(arguments)))
    if arguments.json:
        print(json.dumps(facts))
        return
    columns = facts.pop("columns", [])
    lines = {name: value for name, value in flatten(facts).items() if value not in ([], ())}
    width = max(map(len, lines))
    for name, value in lines.items():
        print(printable(f"{name:{width}}  {_in_words(name, value)}"))
    _print_columns(columns)


def _print_columns(columns: list[dict[str, Any]]) -> None:
    """Neighbours with the same fate share a line."""
    rows = [("column", "is", "why")] if columns else []
    for (kind, used, reason), group in itertools.groupby(
        columns, itemgetter("kind", "used", "reason")
    ):
        names = [column["name"] for column in group]
        for name in names if len(names) <= 4 else [f"{names[0]} to {names[-1]}"]:
            rows.append((name, kind if used else f"{kind}, left out", reason))
    widths = [max(map(len, cells)) for cells in zip(*rows, strict=True)]
    if rows:
        print()
    for row in rows:
        print(printable("  ".join(map(str.ljust, row, widths)).rstrip()))


def _is_other_archive(path: Path) -> bool:
    """NumPy's archives and spreadsheets are zip files too."""
    try:
        with zipfile.ZipFile(path) as archive:
            return "manifest.json" not in archive.namelist()
    except (zipfile.BadZipFile, NotImplementedError, ValueError):
        return path.suffix == ".npz"


def _recording(recording: Recording) -> dict[str, Any]:
    labels = Counter([] if recording.labels is None else recording.labels.tolist())
    rate_hz = recording.rate_hz
    return {
        "kind": "recording",
        **_stream(rate_hz, recording.channels),
        "samples": len(recording),
        "seconds": len(recording) / rate_hz if rate_hz else None,
        "labels": {name: count for name, count in labels.items() if name != UNKNOWN},
        "targets": list(recording.targets),
        "envelope": recording.envelope,
        "left_out": list(recording.left_out),
        "columns": [column._asdict() for column in recording.columns],
    }


def _model(model: Model) -> dict[str, Any]:
    return {
        "kind": "model",
        **_stream(model.rate_hz, model.spec.layout.channels),
        "samples": None,
        "classes": list(model.classes),
        "targets": list(model.targets),
        "axes": list(model.velocities),
        "ring": model.spec.ring,
        "grids": [f"{rows}x{columns}" for rows, columns in model.spec.tuning.grids],
        "envelope": model.spec.envelope,
        "recipe": model.recipe.as_values(),
    }


def _stream(rate_hz: float | None, channels: Sequence[Channel]) -> dict[str, Any]:
    emg = [channel for channel in channels if channel.kind == "emg"]
    return {"rate": rate_hz, "channels": [c.name for c in emg], "units": [c.unit for c in emg]}


def _in_words(name: str, value: Any) -> str:
    if isinstance(value, list | tuple):
        items = dict.fromkeys(value) if name == "units" else value
        return ", ".join(_in_words("", item) for item in items)
    if value in (None, ""):
        return "unknown"
    unit = " Hz" if name == "rate" else " samples" if name.startswith("labels.") else ""
    return (f"{value:g}" if isinstance(value, float) else str(value)) + unit
