"""emg-ros replay"""

import argparse
import csv
import json
import sys
from datetime import datetime
from pathlib import Path
from typing import Any

from emg_ros.errors import InputError, error_context
from emg_ros.evaluation.bag_contents import BagContents, read_bag
from emg_ros.evaluation.bag_replay import Replayed, replay
from emg_ros.files import check_output, write_atomically
from emg_ros.text import printable, spreadsheet_safe


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("bag", type=Path, metavar="BAG", help="a bag that the recorder saved")
    how = parser.add_mutually_exclusive_group().add_argument
    how("--decisions", action="store_true", help="print each decision, as CSV")
    how("--json", action="store_true", help="print the result as one line of JSON")
    parser.add_argument(
        "--save-model", type=Path, metavar="FILE", help="write the first decoder's last model"
    )


def run(arguments: argparse.Namespace) -> int:
    if arguments.save_model:
        check_output(arguments.save_model)
    bag = read_bag(arguments.bag)
    with error_context(arguments.bag):
        found = {name: list(replay(one, bag.runs)) for name, one in bag.decoders.items()}
        if not any(one.decision for windows in found.values() for one in windows):
            raise InputError(_why_not(bag))
    if arguments.save_model:
        *_, file = next(one.files for one in bag.decoders.values() if one.files).values()
        write_atomically(arguments.save_model, file)
    results = {name: _result(windows) for name, windows in found.items()}
    same = not any(result["different"] for result in results.values())
    if arguments.decisions:
        _print_decisions(found)
    elif arguments.json:
        print(json.dumps({"same": same, "decoders": results}))
    else:
        for name, result in results.items():
            print(printable(f"{name}: {_sentences(result)}"))
    return 0 if same else 1


def _why_not(bag: BagContents) -> str:
    if not bag.decoders:
        return "it holds no decisions"
    if not any(one.files for one in bag.decoders.values()):
        return "it holds no model; for a bag that the recorder did not save, use emg-ros decode"
    return "it holds too little unbroken signal to replay a decision; that takes up to 10 s"


def _result(windows: list[Replayed]) -> dict[str, Any]:
    replayed = [one for one in windows if one.decision]
    different = [one for one in replayed if not one.same]
    lead_in = next((index for index, one in enumerate(windows) if one.decision), len(windows))
    return {
        "replayed": len(replayed),
        "seconds": round(sum(one.intent.step_s for one in replayed), 1),
        "different": len(different),
        "first_difference": _row(different[0]) if different else None,
        "lead_in": lead_in,
        "left_out": len(windows) - len(replayed) - lead_in,
    }


def _sentences(result: dict[str, Any]) -> str:
    count = f"{result['replayed']} decisions, over {result['seconds']} s of signal,"
    text = f"all {count} are the same." if result["replayed"] else "nothing can be replayed."
    if first := result["first_difference"]:
        text = f"{result['different']} of {count} differ. The first is at {first['time']}: "
        text += f"{first['recorded']} then, and {first['replayed']} now."
    if result["lead_in"]:
        text += f" The {result['lead_in']} before them only settle the filters."
    if result["left_out"]:
        text += f" {result['left_out']} are left out, after a break in the bag."
    return text


def _row(one: Replayed) -> dict[str, Any]:
    heard = datetime.fromtimestamp(one.time_ns / 1e9).astimezone()
    intent, ours = one.intent, one.decision
    return {
        "time": heard.isoformat(timespec="milliseconds"),
        "sample": intent.last_sample,
        "recorded": _verdict(intent, list(intent.axis_values)),
        "replayed": _verdict(ours, list(ours.axes.values())) if ours else "",
        "same": one.same if ours else "",
    }


def _verdict(decision: Any, axes: list[float]) -> str:
    """Of an intent, or a `Decision`."""
    if not decision.valid:
        return f"stop: {decision.stop.cause}"
    label = [f"{decision.label} ({decision.confidence:.4f})"] if decision.label else []
    return " ".join(label + [f"{value:.4g}" for value in axes])


def _print_decisions(found: dict[str, list[Replayed]]) -> None:
    writer = csv.writer(sys.stdout, lineterminator="\n")
    writer.writerow(["decoder", "time", "sample", "recorded", "replayed", "same"])
    for name, windows in found.items():
        for one in windows:
            writer.writerow(map(spreadsheet_safe, map(str, [name, *_row(one).values()])))
