"""emg-ros analyze"""

import argparse
import importlib
import json
import logging
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from emg_ros import analysis
from emg_ros.cli.support import common, reading
from emg_ros.errors import InputError
from emg_ros.files import check_output, write_atomically
from emg_ros.progress import Progress, stage
from emg_ros.recordings import Recording, read_recording
from emg_ros.recordings.columns.table import in_short
from emg_ros.text import printable

if TYPE_CHECKING:
    from emg_ros.reporting.page import Section

ANALYSES = {
    "fatigue": "Trends of amplitude and frequency; with a force, the freshness similarity index.",
    "synergies": "The few patterns that make up the envelopes, across tasks and recordings.",
    "activity": "Bursts and levels of each muscle, their profiles, and their repeatability.",
    "coupling": "Conditional Granger causality between the muscles.",
    "effort": "An amplitude that resists the heartbeat, and its ratios to a mechanical channel.",
    "tremor": "Wave trains in the envelope, and AUC diagrams between two groups.",
}
# For each option: the kind of column that serves without it, and how many columns it takes.
_MECHANICAL = {"force": ("force", 1), "vibration": ("acceleration", 3)}
_TOGETHER = "All recordings"
_CAUTION = "These are measurements of a signal. They diagnose nothing."

log = logging.getLogger(__name__)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    analyses = parser.add_subparsers(dest="analysis", metavar="NAME", required=True)
    for name, summary in ANALYSES.items():
        verb = analyses.add_parser(name, help=summary, description=summary)
        add = verb.add_argument
        add(
            "recordings",
            nargs="+",
            type=Path,
            metavar="RECORDING",
            help="file, or a folder that counts as one recording",
        )
        common.add_report(verb, f"{name}.html")
        common.add_json(verb)
        common.add_rate(verb)
        add("--envelope", action="store_true", help="the channels are rectified and smoothed")
        if name in ("fatigue", "effort"):
            add("--force", metavar="COLUMN", help="column of a force, torque or pressure")
        if name == "effort":
            add("--vibration", metavar="COLUMNS", help="up to three axes of a mechanomyogram")
        if name == "synergies":
            add(
                "--rank",
                type=int,
                metavar="N",
                help="number of synergies (default: enough for 90 %% of the variance)",
            )
            add(
                "--method",
                choices=("nmf", "mcr-als"),
                default="nmf",
                help="how to factorise (default: nmf)",
            )
        if name == "activity":
            add("--mvc", type=Path, metavar="RECORDING", help="the maximum contractions")
            meaning = "fraction of its muscle's peak that a burst must pass (default: %(default)s)"
            add("--threshold", type=float, default=0.1, metavar="FRACTION", help=meaning)
            add(
                "--features",
                default="",
                metavar="NAMES",
                help="features of each burst, such as mav,wl,zc",
            )
        if name == "coupling":
            add(
                "--order",
                type=int,
                metavar="N",
                help="past samples in each model (default: chosen by AIC)",
            )
        if name == "tremor":
            add(
                "--against",
                nargs="+",
                type=Path,
                metavar="RECORDING",
                help="a second group to compare with",
            )
        reading.add_read_options(verb)
    parser.set_defaults(mvc=None, against=None)


def run(arguments: argparse.Namespace) -> None:
    paths = [*arguments.recordings, *(arguments.against or ())]
    others = [arguments.mvc] if arguments.mvc else []
    check_output(arguments.output, common.input_files([*paths, *others]))
    if arguments.against and min(len(arguments.recordings), len(arguments.against)) < 2:
        raise InputError("each group needs two or more recordings, and a folder counts as one")
    from emg_ros.reporting.page import plain, report_page  # matplotlib is slow to import

    # Both are slow to import as well, so only those of the chosen analysis are.
    report = importlib.import_module(f"emg_ros.analysis.reports.{arguments.analysis}")
    mvc = _read(arguments, arguments.mvc) if arguments.mvc else None
    results, sections = [], []
    with common.progress_bar("Analysing") as progress:
        for done, path in enumerate(paths):
            part = stage(progress, 0.9 * done / len(paths), 0.9 / len(paths))
            result, section = _analyse(arguments, report, _read(arguments, path), mvc, part)
            results.append(result)
            sections.append(replace(section, figures={"recording": str(path)} | section.figures))
        if len(paths) > 1 and (together := _compare(arguments, report, results)):
            named = {"recordings": list(map(str, paths))} | together.figures
            sections.append(replace(together, figures=named))
        page = report_page(f"emg_ros: {arguments.analysis}", sections, _CAUTION)
    write_atomically(arguments.output, page)

    for section in sections:
        if arguments.json:
            print(json.dumps(plain(section.figures | {"report": str(arguments.output)})))
        else:
            print(printable(section.title), *map(printable, section.summary), sep="\n  ")
    if not arguments.json:
        print(printable(f"Wrote {arguments.output}"))


def _analyse(
    arguments: argparse.Namespace,
    report: Any,
    recording: Recording,
    mvc: Recording | None,
    progress: Progress,
) -> tuple[Any, "Section"]:
    result: Any
    match arguments.analysis:
        case "fatigue":
            force = _mechanical(arguments, recording, "force")
            result = analysis.measure_fatigue(recording, force, progress=progress)
        case "effort":
            force, vibration = (_mechanical(arguments, recording, name) for name in _MECHANICAL)
            result = analysis.measure_effort(recording, force, vibration, progress=progress)
        case "synergies":
            rank, method = arguments.rank, arguments.method
            result = analysis.find_synergies(recording, rank, method, progress=progress)
        case "coupling":
            result = analysis.measure_coupling(recording, arguments.order, progress=progress)
        case "tremor":
            result = analysis.measure_tremor(recording, progress=progress)
        case _:
            options = mvc, arguments.threshold, reading.listed(arguments.features)
            result = analysis.measure_activity(
                recording, *options, progress=stage(progress, 0, 0.4)
            )
            reference, later = (mvc or recording).name, stage(progress, 0.4, 0.6)
            return result, report.describe(recording.name, result, reference, later)
    return result, report.describe(recording.name, result)


def _compare(arguments: argparse.Namespace, report: Any, results: list[Any]) -> "Section | None":
    count = len(arguments.recordings)
    if arguments.against:
        return report.compare("The two groups", results[:count], results[count:])
    try:
        if arguments.analysis == "synergies":
            return report.compare(_TOGETHER, list(map(str, arguments.recordings)), results)
        if arguments.analysis in ("activity", "coupling"):
            return report.compare(_TOGETHER, results)
    except InputError as error:  # each recording's own results still stand
        log.warning("%s", error)
    return None


def _read(arguments: argparse.Namespace, path: Path) -> Recording:
    """Named mechanical columns become the first extra inputs: the force, then the vibration."""
    options = reading.read_options(arguments)
    flags = [name for name in _MECHANICAL if hasattr(arguments, name)]
    named = [column for name in flags for column in reading.listed(getattr(arguments, name) or "")]
    if named and options.extras:
        raise InputError("give either --extras, or --force and --vibration")
    kinds = tuple(_MECHANICAL[name][0] for name in flags)
    options = replace(options, extras=tuple(named) or options.extras, extra_kinds=kinds)
    recording = read_recording(path, arguments.rate, options)
    return replace(recording, envelope=recording.envelope or arguments.envelope)


def _mechanical(
    arguments: argparse.Namespace, recording: Recording, name: str
) -> np.ndarray | None:
    """The columns that the option names. Without any such option, the file's own, if clear."""
    (kind, most), channels = _MECHANICAL[name], recording.channels
    extras = [place for place, channel in enumerate(channels) if channel.kind != "emg"]
    vibration = getattr(arguments, "vibration", None)
    if named := arguments.force or vibration:
        forces = (1 if vibration else len(extras)) if arguments.force else 0
        places = extras[:forces] if name == "force" else extras[forces:]
    else:
        moving = np.fmax.reduce(recording.samples) > np.fmin.reduce(recording.samples)
        places = [place for place in extras if channels[place].kind == kind and moving[place]]
    if len(places) <= most:
        return recording.samples[:, places] if places else None
    listing = in_short([channels[place].name for place in places])
    if named:
        raise InputError(f"--{name} takes at most {most} of these columns: {listing}")
    log.warning(
        "%s: to use the %s, choose with --%s among: %s", recording.name, name, name, listing
    )
    return None
