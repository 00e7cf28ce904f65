import importlib.util
import json
import os
import shutil
import signal

import pytest

from support.files import MYO, needs_data
from support.graph import Running

pytestmark = pytest.mark.ros
needs_launch = pytest.mark.skipif(
    not (importlib.util.find_spec("launch_ros") and shutil.which("ros2")),
    reason="`ros2 launch` is not on PyPI; it needs a full ROS 2 installation",
)


@pytest.mark.parametrize(
    "flags", [["--composed"], pytest.param(["--recordings", MYO / "12345-1"], marks=needs_data)]
)
def test_demo_places_the_cube_and_leaves_a_picture(domain, tmp_path, flags):
    with Running("demo", "--headless", "--json", *flags, cwd=tmp_path) as demo:
        assert demo.process.wait(90) == 0
        result = json.loads(demo.output().splitlines()[-1])
    assert result["placed"]
    assert result["error_m"] < 0.04
    assert (tmp_path / result["picture"]).read_bytes().startswith(b"\x89PNG")


@pytest.mark.parametrize(("scene", "checks"), [("grasp", 9), ("in-hand", 3)])
def test_grasping_scene_passes_each_of_its_checks(domain, tmp_path, scene, checks):
    words = "demo", "--scene", scene, "--headless", "--json", "--composed"
    with Running(*words, cwd=tmp_path) as demo:
        assert demo.process.wait(90) == 0, demo.output()
        result = json.loads(demo.output().splitlines()[-1])
    assert list(result["checks"].values()) == [True] * checks


@needs_launch
@pytest.mark.parametrize("name", ["demo", "teleop", "intent", "prosthesis", "exoskeleton"])
def test_launch_file_runs_to_its_end(domain, tmp_path, model_path, take_path, name):
    arguments = [] if name == "demo" else [f"model:={model_path}", f"replay:={take_path}"]
    arguments += ["hardware:=mock"] if name in ("prosthesis", "exoskeleton") else []
    words = ("launch", "emg_ros", f"{name}.launch.py", *arguments)
    with Running(*words, command=["ros2"], cwd=tmp_path) as launch:
        assert launch.process.wait(90) == 0
        assert ("was placed" if name == "demo" else "recording has ended") in launch.output()
        assert "ERROR" not in launch.output()
        assert "WARN" not in launch.output()


@needs_launch
@pytest.mark.parametrize("after", ["waiting for a model", "]: enabled"])
def test_ctrl_c_ends_each_process_of_the_demo_cleanly(probe, tmp_path, after):
    with Running("launch", "emg_ros", "demo.launch.py", command=["ros2"], cwd=tmp_path) as launch:
        probe.until(lambda: after in launch.output(), after, 60)
        os.killpg(launch.process.pid, signal.SIGINT)
        assert launch.process.wait(20) == 0
        assert launch.output().count("process has finished cleanly") == 6
