"""Write stored/ from the release's own tree. No file is ever replaced."""

import json
import os
import re
import tempfile
import zipfile
from pathlib import Path

from release import command_surface, decisions, python_surface, ros_surface
from release.common import ROOT, STORED, unpack


def stop_causes():
    page = (ROOT / "docs/concepts/safety.md").read_text(encoding="utf-8")
    for effect, causes in re.findall(r"^\| (Limit|Pause|Disable|Latch) \|.*\|(.*)\|$", page, re.M):
        yield from (f"{cause} {effect.upper()}" for cause in re.findall(r"`(\w+)`", causes))


def write_facts():
    for probe in (
        python_surface.imports,
        python_surface.results,
        command_surface.flags,
        command_surface.outputs,
        command_surface.recipes,
        ros_surface.interfaces,
        ros_surface.options,
        ros_surface.graph,
        ros_surface.launch_files,
        stop_causes,
    ):
        lines = sorted(set(probe()))
        with (STORED / f"{probe.__name__}.txt").open("x", encoding="utf-8") as file:
            print(*lines, sep="\n", file=file)


def write_archives():
    with zipfile.ZipFile(STORED / "files.zip", "x", zipfile.ZIP_DEFLATED) as archive:
        for pattern in ("config/**/*.yaml", "config/dbc/*.dbc", "launch/*.py"):
            for path in sorted(ROOT.glob(pattern)):
                archive.write(path, path.relative_to(ROOT))
    folder = unpack(decisions.MODELS, Path("models"))
    samples = decisions.signal(folder)
    with zipfile.ZipFile(STORED / "decisions.zip", "x", zipfile.ZIP_DEFLATED) as archive:
        for path in sorted(folder.glob("*.model")):
            found = [decisions.decided(path, samples, raw) for raw in (False, True)]
            text = json.dumps([decisions.described(path), *found], default=float)
            rounded = json.loads(text, parse_float=lambda number: round(float(number), 5))
            archive.writestr(f"{path.stem}.json", json.dumps(rounded))


if __name__ == "__main__":
    os.environ["ROS_AUTOMATIC_DISCOVERY_RANGE"] = "LOCALHOST"
    with tempfile.TemporaryDirectory() as scratch:
        os.chdir(scratch)
        write_facts()
        write_archives()
