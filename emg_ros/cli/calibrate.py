"""emg-ros calibrate

Labels are derived from the signal. Activity is each channel's level in multiples of its own rest,
averaged over the channels, in frames of 50 ms. A gesture starts where activity rises to 1.5 times
the rest just before it, and stays there for 250 ms. An envelope must rise by five times the spread
of its rest. The quiet part of each countdown is `rest`. The reaction time and the relaxing stay
unlabelled, and each attempt is one `trial`. A repetition is asked for again if:

- no contraction starts within 3 s, or the muscle was already tense;
- it is held for less than 80 % of the time;
- over a tenth of it is lost, or a channel is flat for over half of it;
- a channel clips for over half of it. This is asked once in a calibration, every time for a
  maximum, and never with `--accept-faults`;
- after the last round, its pattern over the channels is far from its own movement's and close to
  another's.

A countdown stands still while samples are lost. After three bad attempts the repetition is left
out, and if that movement has no good one yet, the calibration stops.

A wake gesture is labelled from 0.5 s before its onset until 1.6 s after. It is asked for again if
the muscles are still active after 1.5 s, or if any of it is lost. Other movements are labelled
`other` wherever the muscles are active, as five trials. They are asked for again if under 3 s of
them are active, and left out after three attempts. The question whether to record them takes 10 s
without an answer for no.

In the protocol `proportional`, a target is the smoothed activity above rest, from the onset until
you have relaxed. The 95th percentile of a direction's repetitions is 1. The target is 0 at rest and
on the other axes, and `nan` where it is unknown. It measures EMG, not force.

In the protocol `maximum`, a level is the highest RMS over 500 ms. The JSON has each channel's
`rest_level`, its `maximum_level`, and the `movement` that gave it. A warning says if a movement's
best two efforts are over 10 % apart.
"""

import argparse
import contextlib
import functools
import json
import logging
import signal
import sys
import time
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

import joblib
import numpy as np

from emg_ros.calibration import results
from emg_ros.calibration.feed import Feed
from emg_ros.calibration.paper_protocols import make_protocol, suit_recipe
from emg_ros.calibration.plan import OTHER_S, PAPERS, PLANS, WAKE_CUES, Plan, make_plan
from emg_ros.calibration.protocol import Protocol
from emg_ros.calibration.recorder import Recorder
from emg_ros.cli import check
from emg_ros.cli.support import common, recipe_options, sensor, witnesses
from emg_ros.cli.support.calibrate_view import ask, emit, event_view, view
from emg_ros.cli.train import summary
from emg_ros.decoding.model import Model
from emg_ros.decoding.recipe import Recipe, load_recipe
from emg_ros.decoding.training.training import train
from emg_ros.errors import InputError
from emg_ros.evaluation.scores import Outcome
from emg_ros.evaluation.validation import cross_validate
from emg_ros.files import check_output, write_atomically
from emg_ros.labels import OTHER, RESERVED
from emg_ros.recordings import Recording
from emg_ros.text import printable

_RECIPES = {"gestures": "default", "proportional": "regression"} | {name: name for name in PAPERS}
_PROTOCOLS = {"grasp_release": "grasp-release", "reach_to_grasp": "reach-to-grasp"}  # by evaluation
_TURNING_RECIPES = ("in-hand", "dwivedi-2019")
_PIECE_SAMPLES = 4096
_AGREEMENT = 0.9  # of the second strongest effort with the strongest
_OTHERS = f"{OTHER_S:g} s of other movements, which must not move the robot"

log = logging.getLogger(__name__)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add(
        "movements",
        nargs="*",
        metavar="MOVEMENT",
        help="a movement to cue, such as fist, fist=+x or bottle=power",
    )
    add(
        "-o",
        "--output",
        type=Path,
        required=True,
        metavar="FILE",
        help="model to write; for the maximum protocol, the levels as JSON",
    )
    add(
        "--recording",
        type=Path,
        metavar="CSV",
        help="new file for the signal (default: named after FILE and the time)",
    )
    add(
        "--protocol",
        choices=PLANS,
        help="what to cue (default: a grasping recipe's own, or else gestures)",
    )
    add(
        "--repetitions",
        type=int,
        metavar="N",
        help="repetitions of each movement (default: 3 for gestures)",
    )
    add("--hold-s", type=float, metavar="S", help="length of each contraction")
    add("--pause-s", type=float, metavar="S", help="countdown before each contraction")
    add("--wake", action="store_true", help=f"also record a brief wake gesture, {WAKE_CUES} times")
    add(
        "--other",
        action=argparse.BooleanOptionalAction,
        help=f"also record {_OTHERS} (default: ask, in a terminal)",
    )
    recipe_options.add_ordinary(parser)
    add("--accept-faults", action="store_true", help="go on if some channels fail the check")
    add("--recipe", metavar="NAME|FILE", help="filters, features and estimator to use")
    add("--ring", action="store_true", help="the channels circle a limb, in order")
    recipe_options.add_grid(parser)
    add("--envelope", action="store_true", help="the channels are already rectified and smoothed")
    add("--events", action="store_true", help=argparse.SUPPRESS)  # JSON lines, for the console
    witnesses.add_arguments(parser)
    sensor.add_arguments(parser, required=True)


def run(arguments: argparse.Namespace) -> None:
    arguments.protocol = arguments.protocol or _usual_protocol(arguments)
    plan, output = _plan(arguments), arguments.output
    timeline = witnesses.make_timeline(arguments, plan.kind)
    recipe = _recipe(arguments, plan)
    report = emit if arguments.events else lambda **_: None
    check_output(output, [Path(name) for name in (arguments.config, arguments.recipe) if name])
    if output.suffix.lower() == ".csv":
        raise InputError(f"{output}: that would be a recording's name; give those to --recording")
    path = arguments.recording or output.with_name(output.stem + time.strftime("-%F-%H%M%S.csv"))
    offered = arguments.other is None and not arguments.events and _suits_other(plan, recipe)
    if offered and ask(f"Also record {_OTHERS}?"):
        plan = replace(plan, extras=(*plan.extras, OTHER))

    with contextlib.ExitStack() as stack:
        recorder = stack.enter_context(contextlib.closing(Recorder(path)))
        check_output(output, [path])
        feed, graph = stack.enter_context(sensor.opened(arguments, timeline))
        if graph is None:
            _tell("Reading the sensor directly. Disable any robot that listens to it.")
        elif graph.hold_robot():
            _tell("The robot is disabled, and is kept so until this command ends.")
        options = {"envelope": arguments.envelope, "accept_faults": arguments.accept_faults}
        protocol = make_protocol(plan, feed.layout, timeline, **options)
        if arguments.contact == "key":
            _tell("Press Space as the hand touches the object, and again as it lets go.")
        try:
            with (
                witnesses.listening(arguments, timeline, graph),
                (event_view if arguments.events else view)(protocol) as show,
            ):
                if arguments.pose or (arguments.contact and not timeline.channel):
                    feed.catch_up()
                _guide(protocol, feed, show, graph.check_robot if graph else lambda: None)
        finally:
            recording = _keep(protocol, recorder)
            report(recording=str(path) if len(recording) else "")

        if recipe is None:
            _report_maxima(protocol, output)
            return
        trainer = functools.partial(
            train, recipe=recipe, ring=arguments.ring, envelope=arguments.envelope
        )
        report(stage="training")
        with common.progress_bar("Training") as progress:
            model = trainer([recording], progress=progress)
        model.save(output)
        print(printable(f"Wrote {output}: {summary(model)}"), flush=True)
        report(stage="testing", model=str(output))
        if plan.kind in PAPERS:
            report(comparison=_report_paper(arguments, recipe, recording))
        elif plan.kind == "gestures" and set(plan.movements) <= set(model.classes):
            report(score=_report_confusion(trainer, recording, protocol))
        elif plan.kind == "gestures":
            print("It does not name each of your movements. To score it, use `emg-ros evaluate`.")
        if offered and OTHER not in plan.extras:
            _tell(f"With --other, a calibration also records {_OTHERS}.")
        if graph:
            graph.load_model(output)
            print("The decoder now uses it. A robot stays disabled until you call `enable`.")


def _usual_protocol(arguments: argparse.Namespace) -> str:
    if arguments.recipe in _TURNING_RECIPES or arguments.pose:
        return "in-hand"
    evaluation = load_recipe(arguments.recipe or "default").find_labelling().evaluation
    return _PROTOCOLS.get(evaluation, "gestures")


def _plan(arguments: argparse.Namespace) -> Plan:
    movements = arguments.movements
    if not movements and arguments.protocol == "gestures":
        names = sensor.configured(arguments, "shared_control")
        movements = [n.removeprefix("gestures.") for n in names if n.startswith("gestures.")]
    pace = {name: getattr(arguments, name) for name in ("repetitions", "hold_s", "pause_s")}
    extras = {"wake": arguments.wake, "other": bool(arguments.other)}
    return make_plan(arguments.protocol, movements, **extras, **pace)


def _recipe(arguments: argparse.Namespace, plan: Plan) -> Recipe | None:
    if arguments.protocol not in _RECIPES:
        if arguments.recipe:
            raise InputError("--recipe is for training, and the maximum protocol trains nothing")
        return None
    grids = {"feature_options.grids": arguments.grid} if arguments.grid else {}
    recipe = suit_recipe(load_recipe(arguments.recipe or _RECIPES[plan.kind], **grids), plan)
    either = recipe.find_labelling().accepts_signed_targets
    scored_as = _PROTOCOLS.get(recipe.find_labelling().evaluation, "in-hand")
    if plan.kind in PAPERS and (scored_as != plan.kind or either):
        raise InputError(f"recipe {arguments.recipe} cannot learn from the {plan.kind} protocol")
    if not either and recipe.regresses != (plan.kind in ("proportional", "in-hand")):
        learns = "targets" if recipe.regresses else "gestures"
        raise InputError(f"recipe {arguments.recipe} learns {learns}; choose another --protocol")
    ordinary = {*recipe.ordinary_labels, *(arguments.ordinary or ())}
    for name in ordinary & set(plan.extras):
        raise InputError(f"--{name} cannot be used while {name!r} is an ordinary label")
    if plan.extras and recipe.find_labelling().evaluation != "windows":
        raise InputError(f"recipe {arguments.recipe} has no use for --{plan.extras[0]}")
    for name in RESERVED:
        if name in plan.movements and name not in ordinary and not plan.directions:
            log.warning("%r is taken as a gesture; `train` will need --ordinary %s", name, name)
            ordinary.add(name)
    return replace(recipe, ordinary_labels=tuple(sorted(ordinary)))


def _suits_other(plan: Plan, recipe: Recipe | None) -> bool:
    if recipe is None or plan.kind != "gestures" or not recipe.reserves(OTHER):
        return False
    return recipe.find_labelling().keeps_labels


def _guide(
    protocol: Protocol, feed: Feed, show: Callable[[], None], check_robot: Callable[[], None]
) -> None:
    for block in feed:
        protocol.push(block)
        check_robot()
        show()
        if protocol.done:
            return
    raise InputError(f"{feed.name}: it ended before the calibration did")


def _keep(protocol: Protocol, recorder: Recorder) -> Recording:
    """Save what there is, however the protocol ended."""
    handler = signal.signal(signal.SIGINT, signal.SIG_IGN)  # people press Ctrl-C twice
    try:
        recording = results.recording(protocol, str(recorder.path))
        for start in range(0, len(recording), _PIECE_SAMPLES):
            recorder.write(recording[start : start + _PIECE_SAMPLES])
    finally:
        signal.signal(signal.SIGINT, handler)
    if any(finding.advice for finding in protocol.findings):
        print(*check.table(protocol.findings), sep="\n", file=sys.stderr)
        if not protocol.attempts and not all(one.faulty for one in protocol.findings):
            _tell("--accept-faults goes on with the other channels.")
    if len(recording):
        length = f"{len(recording) / protocol.layout.rate_hz:.0f} s"
        counts = f"{len(protocol.takes)} of {len(protocol.attempts)} attempts labelled"
        print(printable(f"Wrote {recorder.path}: {length}, {counts}"), flush=True)
    return recording


def _report_confusion(
    trainer: Callable[..., Model], recording: Recording, protocol: Protocol
) -> dict[str, object] | None:
    """Print the held-out score, and give it too."""
    good = [take.movement for take in protocol.takes if take.movement not in protocol.plan.extras]
    if single := [name for name in good if good.count(name) < 2]:
        log.warning("cannot tell which gestures are confused: %s has one repetition", single[0])
        return None
    try:
        # Starting workers would take longer than these few short folds.
        with common.progress_bar("Testing") as progress, joblib.parallel_config("sequential"):
            outcome, _ = cross_validate(trainer, [recording], 3, progress)
    except InputError as error:
        log.warning("cannot tell which gestures are confused: %s", error)
        return None
    assert isinstance(outcome, Outcome)
    accuracy = outcome.figures()["accuracy"]
    print(f"Held-out repetitions: {accuracy:.0f} % of windows are right.")
    wake = ""
    if cues := outcome.wake.get("wake_cues"):
        woken, false = round(cues * outcome.wake["woken"] / 100), outcome.wake["false_wakes"]
        wake = f"{woken} of {cues} wake gestures are recognised. False wakes: {false}."
        print(wake)
    confusions = results.confusions(outcome)
    for made, decided, share in confusions:
        print(f"  {made} is taken for {decided} in {100 * share:.0f} % of its windows")
    advice = "Make those more distinct, or leave one out, and calibrate again."
    print(advice if confusions else "No gestures are confused.")
    rows, columns, counts = outcome.confusion()
    table = {"made": rows, "decided": columns, "counts": counts.tolist()}
    return {"accuracy": accuracy, "confusions": confusions, "wake": wake, **table}


def _report_paper(
    arguments: argparse.Namespace, recipe: Recipe, recording: Recording
) -> dict[str, object] | None:
    """Print the paper's figures, and give them too."""
    from emg_ros.calibration.paper_figures import compare  # matplotlib is slow to import

    how = {"posed": bool(arguments.pose), "ring": arguments.ring, "envelope": arguments.envelope}
    try:
        with common.progress_bar("Testing") as progress:
            comparison = compare(arguments.protocol, recipe, recording, progress, **how)
    except InputError as error:
        log.warning("cannot score the model: %s", error)
        return None
    print(*check.aligned(list(map(list, comparison.rows)), "<>>"), *comparison.notes, sep="\n")
    return vars(comparison)


def _report_maxima(protocol: Protocol, output: Path) -> None:
    channels, strongest = protocol.layout.channels, {}
    for movement in protocol.plan.movements:
        takes = [take for take in protocol.takes if take.movement == movement]
        peaks = np.array([results.peak_levels(protocol, take) for take in takes])
        strongest[movement] = peaks.max(axis=0)
        totals = np.sort(peaks.sum(axis=1))
        if len(totals) > 1 and totals[-2] < _AGREEMENT * totals[-1]:
            apart = f"{100 * (1 - totals[-2] / totals[-1]):.0f} %"
            log.warning("%s: the best two efforts are %s apart; it may be low", movement, apart)
    found, rows = [], [["channel", "rest", "maximum", "unit", "movement"]]
    for index, (channel, finding) in enumerate(zip(channels, protocol.findings, strict=True)):
        top, movement = max((float(peaks[index]), name) for name, peaks in strongest.items())
        levels = {"rest_level": finding.rest_level, "maximum_level": top}
        found.append({"name": channel.name, "unit": channel.unit, **levels, "movement": movement})
        rows.append([channel.name, *map(check.level, levels.values()), channel.unit, movement])
    write_atomically(output, json.dumps({"channels": found}, indent=2).encode())
    print(*map(printable, [*check.aligned(rows, "<>><<"), f"Wrote {output}"]), sep="\n")


def _tell(line: str) -> None:
    print(line, file=sys.stderr)
