"""emg-ros evaluate

A trial is a value of the `trial` column, or else one run of a label with the unlabelled samples
before it. For a regressor without that column, twenty equal stretches stand in. Whole trials are
dealt into folds, so no window is scored by a model that saw any of its trial. Only windows that lie
wholly inside one label are scored. A labelling that makes other classes or targets than the
recording has is scored on those. Folds run on all cores.

With a classifier's wake gesture, `wake_cues` counts its cues, `woken` is the percentage of them
that is recognised, and `false_wakes` counts other wakes. The cues are left out of the other
figures, and there must be more than three. `strictness` gives, for five of its values, the
percentages of gestures recognised (`hit`) and of other movements that give motion (`stray` and
`other_stray`). After an ablation, `without` has the figures for each channel or group.
"""

import argparse
import json
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

from emg_ros.cli.support import common, reading, recipe_options
from emg_ros.decoding.model_file import load_model
from emg_ros.errors import InputError
from emg_ros.evaluation.job import FOLDS, EvaluationJob
from emg_ros.files import check_output, write_atomically
from emg_ros.parallel import in_parallel
from emg_ros.progress import Progress, silent
from emg_ros.text import printable

if TYPE_CHECKING:
    from emg_ros.reporting.page import Section

_TRAINING_ONLY = (
    "recipe",
    "window_ms",
    "step_ms",
    "ring",
    "grid",
    "envelope",
    "folds",
    "by_wearing",
    "set",
    "ordinary",
)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    common.add_training(parser)
    add("--folds", type=int, metavar="N", help=f"the largest number of folds (default: {FOLDS})")
    add("--model", type=Path, help="score this model on the recordings, and train nothing")
    common.add_report(parser, "report.html")
    add(
        "--each",
        action="store_true",
        help="score each RECORDING apart, such as one for each person",
    )
    add("--by-wearing", action="store_true", help="hold out each RECORDING whole, not its trials")
    add("--ablate", action="store_true", help="score again without each channel")
    add(
        "--without",
        type=reading.listed,
        action="append",
        metavar="COLUMNS",
        help="a group of channels to ablate, in place of each one; may be repeated",
    )
    common.add_json(parser)


def run(arguments: argparse.Namespace) -> None:
    from emg_ros.evaluation.evaluate import TITLE, as_text  # matplotlib is slow to import
    from emg_ros.reporting.page import report_page

    others = [Path(name) for name in (arguments.model, arguments.recipe) if name]
    inputs = common.input_files(arguments.recordings)
    check_output(arguments.output, [*inputs, *others, *recipe_options.inputs(arguments)])
    if arguments.model and (given := [o for o in _TRAINING_ONLY if getattr(arguments, o)]):
        raise InputError(
            f"--{given[0].replace('_', '-')} is for training, and --model trains nothing"
        )
    if arguments.each and arguments.events:
        raise InputError("--events cannot be used with --each")
    if arguments.folds is not None and arguments.folds < 2:
        raise InputError(f"--folds must be at least 2, not {arguments.folds}")

    with common.progress_bar("Evaluating") as progress:
        if arguments.each:
            tasks = [(arguments, [path], silent) for path in arguments.recordings]
            results = in_parallel(_evaluate, tasks, progress)
        else:
            results = [_evaluate(arguments, arguments.recordings, progress)]
    write_atomically(arguments.output, report_page(TITLE, results))

    for result in results:
        if arguments.json:
            places = {"recordings": result.title, "report": str(arguments.output)}
            print(json.dumps(result.figures | places))
        else:
            print(as_text(result))
    if not arguments.json:
        print(printable(f"Wrote {arguments.output}"))


def _evaluate(arguments: argparse.Namespace, paths: list[Path], progress: Progress) -> "Section":
    from emg_ros.evaluation.evaluate import evaluate

    model = load_model(arguments.model) if arguments.model else None
    recordings = common.read_all(paths, arguments.rate, reading.read_options(arguments, model))
    recordings = recipe_options.annotate(arguments, recordings)
    name = common.recipe_name(arguments, recordings)
    recipe = model.recipe if model else recipe_options.recipe(name, arguments, recordings[0])
    options = arguments.ring, arguments.envelope, arguments.folds or FOLDS, arguments.by_wearing
    job = EvaluationJob(recipe, recordings, model, *options)
    subject = f"Model {arguments.model}" if model else f"Recipe {name}"
    without = arguments.without or (() if arguments.ablate else None)
    return replace(evaluate(job, subject, without, progress), title=", ".join(map(str, paths)))
