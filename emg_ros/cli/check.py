"""emg-ros check

With no sensor chosen, it prints a command for each LSL stream, Myo armband and USB serial port that
it finds, and opens none. With a sensor, it listens while you relax and then contract once. `rest`
and `peak` are RMS over 200 ms, without offset and mains. `hum` is the fraction of the power at 50
or 60 Hz. `clipped`, `flat` and `missing` are fractions of the windows. With `--envelope`, only
`missing` and `flat` are judged. The exit code is 1 if it finds no sensor, or a faulty channel.

`check`, `record` and `calibrate` keep only EMG channels, and name any others in a warning. They
reconnect a lost sensor. After `--wait` seconds without samples, they save what they have and exit
with 2. `--config` and `--graph` need ROS.
"""

import argparse
import json
import logging
import shlex
import sys
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import asdict

import numpy as np

from emg_ros.calibration.feed import first_seconds
from emg_ros.calibration.survey import Finding, survey
from emg_ros.cli.support import common, sensor
from emg_ros.errors import InputError, error_context
from emg_ros.sources.source import SOURCES
from emg_ros.text import printable

_SEARCH_S, _LISTEN_S, _LONGEST_S = 3.0, 6.0, 600.0

log = logging.getLogger(__name__)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.epilog = "With no sensor chosen and no CONFIG, it lists the sensors that it can find."
    parser.add_argument(
        "system",
        nargs="?",
        metavar="CONFIG",
        help="say what the running system lacks for this configuration's arm; nothing is moved",
    )
    sensor.add_arguments(parser, required=False)
    add = parser.add_argument
    add("--search", nargs="+", metavar="SOURCE", help="search only these kinds of source")
    add(
        "--seconds",
        type=sensor.seconds,
        metavar="S",
        help=f"time to search (default: {_SEARCH_S:g}) or to listen (default: {_LISTEN_S:g})",
    )
    add("--envelope", action="store_true", help="the channels are already rectified and smoothed")
    common.add_json(parser)


def run(arguments: argparse.Namespace) -> int:
    if (arguments.seconds or 0) > _LONGEST_S:
        raise InputError(f"--seconds must be at most {_LONGEST_S:g}")
    if arguments.system is not None:
        return _inspect(arguments)
    if not sensor.is_chosen(arguments):
        if arguments.set:
            raise InputError("--set needs --source or --config")
        return _search(arguments)
    if arguments.search:
        raise InputError("--search finds sensors; leave it out to check the one you chose")
    return _listen(arguments)


def table(findings: Sequence[Finding]) -> list[str]:
    """A line for each channel, and then the advice."""
    rows = [["channel", "rest", "peak", "unit", "hum", "clipped", "flat", "missing", "verdict"]]
    troubled: dict[str, list[str]] = {}
    for one in findings:
        name, unit = printable(one.channel.name), printable(one.channel.unit)
        shares = one.hum_share, one.clipped_share, one.flat_share, one.missing_share
        levels = map(level, (one.rest_level, one.peak_level))
        rows.append([name, *levels, unit, *(f"{s:.0%}" for s in shares), one.verdict])
        if one.advice:
            troubled.setdefault(one.advice, []).append(name)
    advice = [f"{', '.join(names)}: {text}" for text, names in troubled.items()]
    return aligned(rows, "<>><>>>><") + advice


def aligned(rows: Sequence[Sequence[str]], sides: str) -> list[str]:
    formats = [
        f"{side}{max(1, *map(len, column))}"
        for side, column in zip(sides, zip(*rows, strict=True), strict=True)
    ]
    return ["  ".join(map(format, row, formats)).rstrip() for row in rows]


def level(value: float) -> str:
    return f"{value:.0f}" if abs(value) >= 100 else f"{value:.3g}"


def _inspect(arguments: argparse.Namespace) -> int:
    if sensor.is_chosen(arguments) or arguments.search or arguments.set or arguments.envelope:
        raise InputError("CONFIG checks a robot; check its sensor apart, with --config CONFIG")
    from emg_ros.nodes.arms.inspection import inspect_system

    checks = inspect_system(arguments.system, arguments.namespace, arguments.seconds or _SEARCH_S)
    if arguments.json:
        print(json.dumps({"checks": list(map(asdict, checks))}))
    else:
        rows = [["ok" if one.ok else "MEND", one.subject, printable(one.detail)] for one in checks]
        print(*aligned(rows, "<<<"), sep="\n")
    return 0 if all(one.ok for one in checks) else 1


def _search(arguments: argparse.Namespace) -> int:
    names = arguments.search or SOURCES.names()
    for name in arguments.search or ():
        SOURCES.find(name)
    timeout_s, found = arguments.seconds or _SEARCH_S, []
    print(printable(f"Searching for {timeout_s:g} s"), file=sys.stderr)
    with ThreadPoolExecutor(len(names)) as pool:
        searches = {n: pool.submit(lambda n: SOURCES.find(n).search(timeout_s), n) for n in names}
    for name, search in searches.items():
        try:
            found += [(name, one) for one in search.result()]
        except Exception as error:  # a missing library or adapter must not hide the other sensors
            log.warning("%s was not searched: %s", name, error)

    if arguments.json:
        print(json.dumps({"found": [{"source": name, **asdict(one)} for name, one in found]}))
        return 0 if found else 1
    for name, one in found:
        words = ["emg-ros", "check", "--source", name]
        for option, value in one.options.items():
            words += ["--set", f"{option}={value if isinstance(value, str) else json.dumps(value)}"]
        print(printable(one.description), printable(shlex.join(words)), sep="\n    ")
    if not found:
        print(printable(f"No sensor was found. Name one with --source: {', '.join(names)}"))
    return 0 if found else 1


def _listen(arguments: argparse.Namespace) -> int:
    listen_s, blocks, count = arguments.seconds or _LISTEN_S, [], 0
    with sensor.opened(arguments) as (feed, graph):
        layout = feed.layout
        if graph and graph.hold_robot():
            print("The robot is disabled.", file=sys.stderr)
        print(f"Listening for {listen_s:g} s: relax, then make one firm fist.", file=sys.stderr)
        with common.progress_bar("Listening") as progress:
            for block in first_seconds(feed, listen_s):
                blocks.append(block)
                count += len(block)
                progress(count / layout.rate_hz / listen_s)
    with error_context(feed.name):
        findings = survey(np.concatenate(blocks), layout, envelope=arguments.envelope)

    if arguments.json:
        channels = [asdict(one) for one in findings]
        for entry, one in zip(channels, findings, strict=True):
            entry.update(entry.pop("channel"), advice=one.advice)
        facts = {"rate": layout.rate_hz, "samples": count, "lost": feed.lost}
        print(json.dumps(facts | {"channels": channels}))
    else:
        stream = f"{len(findings)} channels at {layout.rate_hz:g} Hz"
        print(printable(f"{feed.name}: {stream}, {feed.lost} of {count} samples lost"))
        print(*table(findings), sep="\n")
    return 1 if any(one.faulty for one in findings) else 0
