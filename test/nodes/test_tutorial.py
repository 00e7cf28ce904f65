"""The commands of the tutorial and the README, taken from those pages, do what the pages show."""

import contextlib
import io
import re
import runpy
import shlex
import shutil
import sys
import time

import joblib
import pytest
from threadpoolctl import threadpool_limits

from emg_ros import read_recording
from emg_ros.cli import main
from support.files import ROOT
from support.graph import Running
from support.manual import blocks, commands, shows

TUTORIAL, README = ROOT / "docs" / "tutorial.md", ROOT / "README.md"
*STEPS, WATCH, RUN, CONSOLE = [step for step in commands(TUTORIAL) if step[1]]
MAKING = [step for step in STEPS if step[0].startswith(("python", "emg-ros calibrate"))]
MAPPING, SENSOR = blocks(TUTORIAL, "yaml")


def run_here(line):
    """Run a command in this process, and give all that it printed."""
    program, *words = shlex.split(line)
    with (
        contextlib.redirect_stdout(io.StringIO()) as output,
        contextlib.redirect_stderr(output),
        joblib.parallel_config("sequential"),
        threadpool_limits(1),  # as the command does, where it starts before NumPy
    ):
        if program == "python":
            runpy.run_path(*words, run_name="__main__")
        else:
            assert (program, main(words)) == ("emg-ros", 0), output.getvalue()
    return output.getvalue()


def follow(steps):
    for line, shown in steps:
        output = run_here(line)
        assert shows(output, shown), f"{line}\n{output}"


def started(line):
    program, *words = shlex.split(line)
    return Running(*words, command=[sys.executable]) if program == "python" else Running(*words)


def output_until(line, *awaited):
    """Run a command until it has printed all of these, and end it with Ctrl-C."""
    with started(line) as running:
        deadline_s = time.monotonic() + 120
        while not all(text in running.output() for text in awaited):
            assert running.process.poll() is None
            assert time.monotonic() < deadline_s
            time.sleep(0.1)
        assert running.end() == 0
        return running.output()


@pytest.fixture(scope="module")
def clone(tmp_path_factory):
    """The tutorial's folder beside the examples, with the recordings and the model."""
    clone = tmp_path_factory.mktemp("clone")
    shutil.copytree(ROOT / "examples", clone / "examples")
    (clone / "tutorial").mkdir()
    with contextlib.chdir(clone / "tutorial"):
        follow(MAKING)
    return clone


@pytest.fixture
def folder(clone, monkeypatch, domain):
    monkeypatch.chdir(clone / "tutorial")
    monkeypatch.setenv("ROS_HOME", str(clone))
    return clone / "tutorial"


def test_output_that_differs_from_the_page_is_noticed():
    shown = ["Wrote a.csv: 54 s", "...", "right: 99 % ..."]
    assert shows("Wrote a.csv: 54 s\nmore\nright: 98 % of all", shown)
    assert not shows("Wrote a.csv: 54 s\nright: 60 % of all", shown)
    assert not shows("Wrote b.csv: 54 s\nright: 99 % of all", shown)
    assert not shows("Wrote a.csv: 54 s\nright: 99 % of all\nwarning", shown)


def test_signal_is_checked_scored_and_decoded_as_shown(folder):
    follow(step for step in STEPS if step not in MAKING)


@pytest.mark.ros
def test_calibrated_gestures_move_the_arm(folder):
    (folder / "my_arm.yaml").write_text(MAPPING)
    with started(WATCH[0]) as watcher, started(RUN[0]) as graph:
        assert (graph.process.wait(90), watcher.process.wait(10)) == (0, 0)
        assert shows(graph.output(), RUN[1])
        assert shows(watcher.output(), WATCH[1])


def test_looped_signal_runs_beside_the_console(folder):
    (folder / "my_arm.yaml").write_text(f"{MAPPING}\n{SENSOR}")
    output = output_until(CONSOLE[0], "http://", "streaming from replay", "waiting for enable")
    assert shows(output, CONSOLE[1])


def test_commands_of_the_readme_work(folder, tmp_path, monkeypatch):
    for name, own in (("me.csv", "me.csv"), ("drive.csv", "take.csv")):
        shutil.copy(folder / name, tmp_path / own)
    monkeypatch.chdir(tmp_path)
    replay = f"--source replay --set path={folder / 'cues.csv'} --set speed=50"
    for line, _ in commands(README):
        line = line.removeprefix(".venv/bin/").replace("--source lsl --set name=MyArm", replay)
        if "--console" in line:
            output_until(line, "http://", "streaming from replay", "waiting for enable")
        elif line.startswith("emg-ros") and "--interactive" not in line:
            run_here(line)
        else:
            assert_names_what_exists(line)

    names = {"block": read_recording("take.csv").samples}
    with threadpool_limits(1):
        exec(*blocks(README, "python"), names)
    assert {one.label for one in names["decisions"]} == {"rest", "flexion", "extension", "fist"}


def test_installation_of_the_tutorial_names_what_exists():
    lines = [line for line, shown in commands(TUTORIAL) if not shown]
    assert lines.pop() == "mkdir tutorial && cd tutorial"
    for line in lines:
        assert_names_what_exists(line)


def assert_names_what_exists(line):
    """For the commands that install or launch, which other tests run."""
    match shlex.split(line):
        case ["make", target]:
            assert re.search(rf"^{target}:", (ROOT / "Makefile").read_text(), re.MULTILINE)
        case ["pip", "install", "-e", wanted]:
            assert f"\n{wanted.strip('.[]')} = [" in (ROOT / "pyproject.toml").read_text()
        case ["ros2", "launch", "emg_ros", name, *arguments]:
            row = next(row for row in interfaces().splitlines() if row.startswith(f"| `{name}`"))
            assert all(f"`{one.partition(':=')[0]}`" in row for one in arguments)
        case ["ros2", "service", "call", name, kind, _]:
            assert (
                f"| `{name.removeprefix('/emg/')}` | {kind.replace('/srv', '')} |" in interfaces()
            )
        case ["emg-ros", "demo", "--interactive"]:
            pass  # test_browser.py drives it
        case _:
            assert line == "source .venv/bin/activate", "no test runs this command"


def interfaces():
    return (ROOT / "docs/reference/ros.md").read_text(encoding="utf-8")
