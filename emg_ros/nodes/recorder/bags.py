"""The folder of bags: writing one, and deleting old ones."""

import contextlib
import itertools
import os
import re
import shutil
import tempfile
import time
from collections.abc import Sequence
from pathlib import Path
from typing import Any
from xml.etree import ElementTree

from emg_ros.errors import error_context
from emg_ros.files import share_folder
from emg_ros.nodes.recorder.history import Entry
from emg_ros.plugins import optional

MOST_FAULT_BYTES = 1_000_000_000
_FAULTS = "faults"
_TIME_FORMAT, _OUR_NAME = "%Y-%m-%d_%H-%M-%S", re.compile(r"\d{4}(-\d\d){2}_\d\d(-\d\d){2}\w*")


def choose_folder(given: str) -> Path:
    home = Path(os.environ.get("ROS_HOME") or "~/.ros")
    return Path(given or home / "emg_ros" / "bags").expanduser().absolute()


def save(folder: Path, namespace: str, cause: str, entries: Sequence[Entry]) -> Path:
    """The bag appears only once it is whole. With the `cause` of a latch, it is a fault's."""
    folder = folder / _FAULTS if cause else folder
    words = re.findall(r"[A-Za-z0-9]+", f"{namespace} {cause}"[:100])
    name = "_".join([time.strftime(_TIME_FORMAT), *words])
    with error_context(folder):
        folder.mkdir(parents=True, exist_ok=True)
        names = itertools.chain([name], (f"{name}_{number}" for number in itertools.count(2)))
        path = next(folder / one for one in names if not (folder / one).exists())
        with tempfile.TemporaryDirectory(prefix=".part-", dir=folder) as drafts:
            _write(draft := Path(drafts, path.name), entries)
            return draft.rename(path)


def delete_old_faults(folder: Path, most: int) -> None:
    """The newest stays, whatever its size. Nothing is touched that `save` did not name."""
    with contextlib.suppress(OSError):  # another graph's recorder may be at it too
        ours = [path for path in (folder / _FAULTS).iterdir() if _is_ours(path)]
        ours.sort(key=lambda path: path.stat().st_mtime_ns, reverse=True)
        sizes = itertools.accumulate(_file(path).stat().st_size for path in ours)
        for newer, (path, total) in enumerate(zip(ours, list(sizes), strict=True)):
            if newer and (newer >= most or total > MOST_FAULT_BYTES):
                shutil.rmtree(path)


def _is_ours(path: Path) -> bool:
    return bool(_OUR_NAME.fullmatch(path.name)) and _file(path).is_file()


def _file(bag: Path) -> Path:
    return bag / f"{bag.name}.mcap"


def _write(path: Path, entries: Sequence[Entry]) -> None:
    rosbag2, types = optional("rosbags.rosbag2", "formats"), _typestore()
    to_epoch_ns, connections = time.time_ns() - time.monotonic_ns(), {}
    with rosbag2.Writer(path, version=8, storage_plugin=rosbag2.StoragePlugin.MCAP) as bag:
        version = ElementTree.parse(share_folder() / "package.xml").findtext("version")
        bag.set_custom_data("emg_ros_version", version)
        for time_ns, topic, data in entries:
            if topic.name not in connections:
                kind = f"{topic.kind.__module__.partition('.')[0]}/msg/{topic.kind.__name__}"
                connections[topic.name] = bag.add_connection(topic.name, kind, typestore=types)
            bag.write(connections[topic.name], time_ns + to_epoch_ns, data)


def _typestore() -> Any:
    """A bag carries its messages' definitions, so that it can be read without emg_ros."""
    typesys = optional("rosbags.typesys", "formats")
    store = typesys.get_typestore(typesys.Stores.ROS2_JAZZY)
    ours: dict[str, Any] = {}
    for path in (share_folder() / "msg").glob("*.msg"):
        ours |= typesys.get_types_from_msg(path.read_text("utf-8"), f"emg_ros/msg/{path.stem}")
    store.register(ours)
    return store
