"""emg-ros decode

The columns are `sample` (the last one used, from 0), `time` in seconds, and then `label` and
`confidence`, or a regressor's targets. A regressor with a wake gesture has both. An invalid
decision leaves its values empty. A label that a spreadsheet could run as a formula gets a leading
`'`.
"""

import argparse
import csv
import sys
from pathlib import Path

from emg_ros.cli.support import common, reading
from emg_ros.decoding.model import decode
from emg_ros.decoding.model_file import load_model
from emg_ros.errors import InputError
from emg_ros.recordings import read_recording
from emg_ros.text import spreadsheet_safe


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("model", type=Path, metavar="MODEL", help="a trained model")
    parser.add_argument("recording", type=Path, metavar="RECORDING", help="file or folder")
    common.add_rate(parser)
    reading.add_read_options(parser)
    parser.add_argument(
        "--raw", action="store_true", help="each window's verdict, before rejection and smoothing"
    )
    parser.add_argument(
        "--strictness",
        type=float,
        metavar="N",
        help="from 0.2 to 5: higher ignores more untrained movements (default: the model's)",
    )
    parser.add_argument("--frozen", action="store_true", help="do not adapt to the recording")


def run(arguments: argparse.Namespace) -> None:
    if arguments.raw and arguments.strictness is not None:
        raise InputError("--strictness cannot be used with --raw, which rejects nothing")
    model = load_model(arguments.model)
    options = reading.read_options(arguments, model)
    recording = read_recording(arguments.recording, arguments.rate, options)
    with common.progress_bar("Decoding") as progress:
        decisions = decode(
            model,
            recording,
            raw=arguments.raw,
            strictness=arguments.strictness,
            frozen=arguments.frozen,
            progress=progress,
        )
    if not decisions:
        raise InputError(f"{recording.name}: shorter than one window of {model.spec.width} samples")

    rate_hz = recording.layout.rate_hz
    writer = csv.writer(sys.stdout, lineterminator="\n")
    fields = ["label", "confidence"] if model.classes or model.wakes else []
    if model.names_phases:
        fields.append("phase")
    columns = [*fields, *map(spreadsheet_safe, model.targets or model.axes)]
    writer.writerow(["sample", "time", *columns])
    for decision in decisions:
        own = vars(decision) | {"label": spreadsheet_safe(decision.label)}
        values = [*(own[name] for name in fields), *decision.axes.values()]
        time_s = round(decision.sample / rate_hz, 6)
        writer.writerow(
            [decision.sample, time_s, *(values if decision.valid else [""] * len(columns))]
        )
