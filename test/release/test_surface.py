"""Every fact that was stored of the release still holds."""

import importlib.util
import json
import re
import runpy
import urllib.request
import zipfile
from pathlib import Path

import pytest

from release import command_surface, decisions, python_surface, ros_surface
from release.common import ROOT, STORED, run, stored, unpack

needs_ros = pytest.mark.skipif(not importlib.util.find_spec("rclpy"), reason="needs ROS 2")
RECIPES = sorted({line.partition(":")[0] for line in stored("recipes")})
CONFIGURATIONS = [
    Path(name).stem
    for name in zipfile.ZipFile(STORED / "files.zip").namelist()
    if re.fullmatch(r"config/\w+\.yaml", name)
]
# Improved on purpose. Stored models keep their own features, and so decide as before.
SUPERSEDED = {
    'calibrate --protocol count=1 default="gestures"': "calibrate --protocol count=1 default=null",
    'grasp-release: features = ["iemg", "wl", "ssc", "zc", "wamp", "band_powers", '
    '"amplitude_bins"]': 'grasp-release: features = ["log_covariance", "amplitudes", "log_bands"]',
    "grasp-release: mixtures.compress = true": "grasp-release: mixtures.compress = false",
    'reach-to-grasp: features = ["rms", "mav", "central_var"]': (
        'reach-to-grasp: features = ["envelope_moments"]'
    ),
    'regression: features = ["rms"]': 'regression: features = ["rms", "covariance_amplitudes"]',
    "several-wearings: feature_options.min_wearing_correlation = 0.7": (
        "several-wearings: feature_options.min_wearing_correlation = 0.0"
    ),
}


@pytest.fixture(autouse=True)
def _in_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture(scope="module")
def released(tmp_path_factory):
    folder = tmp_path_factory.mktemp("released")
    for archive in (STORED / "files.zip", STORED / "decisions.zip"):
        unpack(archive, folder)
    unpack(decisions.MODELS, folder / "models")
    return folder


def assert_kept(name, facts):
    found = set(facts)
    lost = sorted(line for line in stored(name) if not found & {line, SUPERSEDED.get(line)})
    assert not lost, f"these lines of stored/{name}.txt do not hold:\n" + "\n".join(lost)


@pytest.mark.parametrize(
    "probe",
    [
        python_surface.imports,
        python_surface.results,
        command_surface.flags,
        command_surface.outputs,
        command_surface.recipes,
        pytest.param(ros_surface.interfaces, marks=needs_ros),
        pytest.param(ros_surface.options, marks=needs_ros),
        pytest.param(ros_surface.launch_files, marks=needs_ros),
    ],
    ids=lambda probe: probe.__name__,
)
def test_facts_hold(probe):
    assert_kept(probe.__name__, probe())


@needs_ros
@pytest.mark.ros
def test_nodes_keep_their_parameters_topics_and_services(domain):
    assert_kept("graph", ros_surface.graph(stored("graph")))


@needs_ros
def test_copies_of_the_released_launch_files_still_load(released):
    assert_kept("launch_files", ros_surface.launch_files(released / "launch"))


def test_stop_causes_keep_their_names_and_effects():
    source = "".join(path.read_text("utf-8") for path in (ROOT / "emg_ros").rglob("*.py"))
    made = re.findall(r'Effect\.(\w+),\s*"(\w+)"', source)
    for cause, effect in map(str.split, stored("stop_causes")):
        assert f'"{cause}"' in source
        effects = {own for own, name in made if name == cause}
        assert effect in effects or not effects, cause


@pytest.mark.parametrize("name", RECIPES)
def test_model_of_format_1_gives_the_same_decisions(released, name):
    path, samples = released / "models" / f"{name}.model", decisions.signal(released / "models")
    description, *streams = json.loads((released / f"{name}.json").read_text())
    assert decisions.described(path) == description
    for raw, expected in zip((False, True), streams, strict=True):
        found = decisions.decided(path, samples, raw)
        assert [row[:2] for row in found] == [row[:2] for row in expected]
        numbers = [[number for row in rows for number in row[2]] for rows in (found, expected)]
        assert numbers[0] == pytest.approx(numbers[1], rel=1e-3, abs=1e-3)


def first_complaint(configuration):
    """`run` checks every parameter and makes the device, and only then opens the model."""
    hardware = "real" if Path(configuration).stem == "mujoco" else "mock"  # it is a simulation
    return run("run", configuration, "--hardware", hardware, "--model", "absent.model")[2]


@needs_ros
@pytest.mark.parametrize("name", CONFIGURATIONS)
def test_configuration_is_taken_by_name_and_as_it_was_released(released, name, monkeypatch):
    copy = released / "config" / f"{name}.yaml"
    assert "absent.model: no such file" in first_complaint(name)
    monkeypatch.chdir(released / "config" / "dbc")  # where the released hand mapping is found
    assert "absent.model: no such file" in first_complaint(copy)


@needs_ros
def test_bad_configuration_is_refused_before_the_model(released):
    text = (released / "config" / "elbow.yaml").read_text()
    Path("bad.yaml").write_text(text.replace("ids: [1]", "ids: [1, 2]"))
    assert "cubemars.ids" in first_complaint("bad.yaml")


@needs_ros
@pytest.mark.ros
def test_console_serves_its_page_under_the_token_from_the_environment(domain):
    token = "a-token-that-is-long-enough-to-be-taken"
    with ros_surface.started("console", "--port", "0", EMG_ROS_CONSOLE_TOKEN=token) as console:
        address = console.stdout.readline().strip()
        assert re.fullmatch(rf"http://127\.0\.0\.1:\d+/{token}/", address)
        with urllib.request.build_opener(urllib.request.ProxyHandler({})).open(address) as page:
            assert b"<html" in page.read()


@needs_ros
def test_mujoco_robot_runs_as_a_module():
    pytest.importorskip("mujoco")
    path = importlib.util.find_spec("emg_ros.nodes.arms.mujoco_robot").origin
    assert callable(runpy.run_path(path)["main"])
    assert 'if __name__ == "__main__":' in Path(path).read_text("utf-8")
