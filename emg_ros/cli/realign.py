"""emg-ros realign

It finds the band's turn to a quarter of an electrode, a band worn upside down, and changes of gain.
Then it moves each class towards the windows that it labels itself. Turns need a model that was
trained with `--ring`, and no channel dead in training. Only `lda` models adapt.

It declines if the signal is too short, a gesture is missing, quite different turns fit alike, or
nothing fits. It then warns, writes the model unchanged and exits with 0. If the band has clearly
moved and just one gesture is in doubt, it realigns and names that gesture. A missing gesture can go
unnoticed if it resembles another. A wake gesture is turned with the band.
"""

import argparse
import logging
from collections.abc import Callable
from pathlib import Path

from emg_ros.cli.support import common, reading
from emg_ros.decoding.adaptation.adaptation import Adaptation, realign
from emg_ros.decoding.model_file import load_model
from emg_ros.files import check_output
from emg_ros.text import printable

log = logging.getLogger(__name__)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("model", type=Path, metavar="MODEL", help="a trained model")
    add(
        "recordings", nargs="+", type=Path, metavar="RECORDING", help="recording of the new wearing"
    )
    add("-o", "--output", type=Path, required=True, metavar="MODEL", help="model to write")
    common.add_rate(parser)
    reading.add_read_options(parser)


def run(arguments: argparse.Namespace, adapt: Callable[..., Adaptation] = realign) -> None:
    check_output(arguments.output, common.input_files(arguments.recordings))
    model = load_model(arguments.model)
    options = reading.read_options(arguments, model)
    result = adapt(model, common.read_all(arguments.recordings, arguments.rate, options))
    result.model.save(arguments.output)
    if result.accepted:
        print(printable(f"Wrote {arguments.output}, {result.message}"))
    else:
        log.warning("%s", result.message)
