"""emg-ros train

Training uses only the windows in which every channel is sound. If a channel's fault touches a tenth
of any label's windows, `train` and `calibrate` name the channel, the fault and the label, and go on
as follows:

- Mains hum that is under 95 % of the channel's power is left to the recipe's notches at 50 and 60
  Hz, and that much hum is accepted on that channel in use too.
- A channel that is flat, clipped, missing or otherwise humming in over half of a label's windows is
  never used, even once it is mended. On a ring, `realign` then declines.
- A channel with such a fault in fewer windows is used, and those windows are left out.

At most half of the channels are left out. If that is not enough, the label keeps the windows that
it has, and training refuses a label with fewer than five.

Each column of `--extras` gives its mean and standard deviation over the window. It is not filtered,
adds nothing to effort, and makes training ignore `--ring`. The model finds it by name, and refuses
a stream without it. One that is not finite counts as a failed channel, but one that freezes on a
value is not noticed. Up to 40 % of the number of EMG channels may fail.
"""

import argparse
from pathlib import Path

from emg_ros.cli.support import common, reading, recipe_options
from emg_ros.decoding.model import Model
from emg_ros.files import check_output
from emg_ros.text import printable


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "-o", "--output", type=Path, required=True, metavar="MODEL", help="model to write"
    )
    common.add_training(parser)


def run(arguments: argparse.Namespace) -> None:
    inputs = [*common.input_files(arguments.recordings), Path(arguments.recipe or "")]
    check_output(arguments.output, inputs + recipe_options.inputs(arguments))
    recordings = common.read_all(
        arguments.recordings, arguments.rate, reading.read_options(arguments)
    )
    recordings = recipe_options.annotate(arguments, recordings)
    with common.progress_bar("Training") as progress:
        model = common.trainer(arguments, recordings)(recordings, progress=progress)
    model.save(arguments.output)
    print(printable(f"Wrote {arguments.output}: {summary(model)}"))


def summary(model: Model) -> str:
    """What the model gives, and from what."""
    count = len(model.channels)
    layout = f"{count} {'channel' if count == 1 else 'channels'} at {model.rate_hz:g} Hz"
    if sites := model.estimator.needed_channels:
        layout = f"{', '.join(model.channels[site] for site in sites)} of {layout}"
    gives = [", ".join(model.classes)] if model.classes else []
    if model.axes:
        gives.append(f"axes {', '.join(model.axes)}")
    if model.wakes:
        gives.append("a wake gesture")
    return f"{'; '.join(gives)}, from {layout}"
