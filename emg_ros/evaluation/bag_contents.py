"""What a bag holds of a graph's samples and decoders."""

import bisect
import json
import tempfile
from collections import defaultdict
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from emg_ros.channels import Channel, Layout
from emg_ros.decoding.model import Model
from emg_ros.decoding.model_file import load_model
from emg_ros.errors import InputError, error_context
from emg_ros.recordings.formats.bag import read_messages

_TOPICS = ("samples", "intent", "grasp_intent", "decoder_state", "decoder_model")
Key = tuple[int, int, int]  # of a decision: its run, last sample and stamp


class Run:
    """One run of a stream, which may have gaps."""

    def __init__(self, first: Any) -> None:
        facts = zip(first.channel_names, first.channel_units, first.channel_kinds, strict=True)
        self.layout = Layout(first.rate_hz, tuple(Channel(*one) for one in facts))
        self._starts: list[int] = []
        self._blocks: list[np.ndarray] = []

    def add(self, message: Any) -> None:
        self._starts.append(message.first_sample)
        self._blocks.append(message.data.reshape(-1, len(self.layout.channels)))

    def samples(self, start: int, stop: int) -> np.ndarray | None:
        """None if any of them is missing."""
        index, parts = bisect.bisect_right(self._starts, start) - 1, []
        while start < stop:
            if not 0 <= index < len(self._starts) or (first := self._starts[index]) > start:
                return None
            parts.append(self._blocks[index][start - first : stop - first])
            start, index = start + len(parts[-1]), index + 1
        return np.concatenate(parts)


@dataclass
class RecordedDecoder:
    intents: list[tuple[int, Any]] = field(default_factory=list)  # with the time of receipt
    grasps: dict[Key, Any] = field(default_factory=dict)
    states: dict[Key, tuple[bool, Any]] = field(default_factory=dict)  # changed, and its memory
    files: dict[str, bytes] = field(default_factory=dict)  # by `model_id`

    def models(self) -> dict[str, Model]:
        with tempfile.TemporaryDirectory() as folder:
            path, found = Path(folder, "model"), {}
            for model_id, file in self.files.items():
                path.write_bytes(file)
                try:
                    found[model_id] = load_model(path)
                except InputError as error:
                    raise InputError(f"its {str(error).removeprefix(f'{folder}/')}") from None
            return found


@dataclass
class BagContents:
    runs: dict[int, Run]  # by `run_id`
    decoders: dict[str, RecordedDecoder]  # by namespace


def key_of(intent: Any) -> Key:
    stamp = intent.header.stamp
    return intent.run_id, intent.last_sample, stamp.sec * 10**9 + stamp.nanosec


def read_bag(path: Path) -> BagContents:
    runs: dict[int, Run] = {}
    decoders: dict[str, RecordedDecoder] = defaultdict(RecordedDecoder)
    with error_context(path):
        for topic, time_ns, message in read_messages(path, _TOPICS):
            namespace, _, name = topic.rpartition("/")
            try:
                if name != "samples":
                    _note(decoders[namespace or "/"], name, time_ns, message)
                elif len(message.data):
                    if message.run_id not in runs:
                        runs[message.run_id] = Run(message)
                    runs[message.run_id].add(message)
            except (AttributeError, LookupError, TypeError, ValueError):
                raise InputError(f"{topic} has a message that emg_ros did not send") from None
    return BagContents(runs, {name: one for name, one in sorted(decoders.items()) if one.intents})


def _note(decoder: RecordedDecoder, name: str, time_ns: int, message: Any) -> None:
    if name == "decoder_model":
        decoder.files[message.layout.dim[0].label] = message.data.tobytes()
    elif name == "decoder_state":
        state = json.loads(message.data)
        decoder.states[tuple(state["before"])] = state["changed"], state["memory"]
    elif name == "grasp_intent":
        decoder.grasps[key_of(message)] = message
    else:
        key_of(message)  # so that another type is refused here
        decoder.intents.append((time_ns, message))
