"""The examples and the Python of the manual run as they stand."""

import json
import re
import runpy
import shutil
import subprocess
import sys
from dataclasses import replace

import joblib
import numpy as np
import pytest

import emg_ros
from emg_ros.drivers.device import DEVICES
from support.files import ROOT, write_csv
from support.manual import blocks

EXAMPLES = ROOT / "examples"
SCRIPTS = [
    path.name
    for path in sorted(EXAMPLES.glob("*.py"))
    if not path.stem.startswith("simulated") and "import rclpy" not in path.read_text()
]
PRINTS = {
    "evaluate.py": r"second session: (9\d|100) %",
    "from_arrays.py": r"rest, fist, open",
    "read_file.py": r"12000 samples at 1000 Hz\nChannels: emg1 in mV",
    "regression.py": r"error: 0\.0\d",
    "stream.py": r"0\.\d+ s: rest\n1\.\d+ s: fist\n2\.\d+ s: rest\n3\.\d+ s: open\n$",
}


@pytest.fixture(autouse=True)
def simulated(monkeypatch, tmp_path):
    monkeypatch.chdir(tmp_path)
    monkeypatch.syspath_prepend(EXAMPLES)
    with joblib.parallel_config("sequential"):
        yield __import__("simulated")


@pytest.mark.parametrize("name", SCRIPTS)
def test_script_runs(name, capsys):
    runpy.run_path(str(EXAMPLES / name), run_name="__main__")
    assert re.search(PRINTS.get(name, r"\w"), capsys.readouterr().out)


def test_code_of_the_manual_runs(simulated, tmp_path):
    samples, labels = simulated.gestures()
    recording = emg_ros.Recording.from_arrays(samples, 1000, labels=labels)
    write_csv(tmp_path / "me.csv", recording, time=False)
    names = {"samples": samples, "labels": labels, "angle": np.linspace(0, 1, len(samples))}
    for page in ("python.md", "model.md"):
        exec("".join(blocks(ROOT / "docs" / "how-to" / page, "python")), names)
    assert names["report"].accuracy > 95
    assert names["decision"].label == "open"
    assert emg_ros.load_model("trees.model").stream().push(samples)[-1].label == "open"


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    folder = tmp_path_factory.mktemp("plugin")
    source = shutil.copytree(EXAMPLES / "plugin", folder / "source")
    offline = "--no-index", "--no-build-isolation", "--no-compile", "--disable-pip-version-check"
    pip = sys.executable, "-m", "pip", "install", "-q", *offline
    subprocess.run([*pip, "--target", folder / "site", source], check=True)
    return folder / "site"


@pytest.fixture
def plugin(site, monkeypatch):
    monkeypatch.syspath_prepend(site)


def test_plugin_s_estimator_and_output_decode_from_a_saved_model(plugin, simulated):
    samples, labels = simulated.gestures()
    parts = {"estimator": "nearest_mean", "output": "majority", "majority.windows": 3}
    recording = emg_ros.Recording.from_arrays(samples, 1000, labels=labels)
    emg_ros.train(recording, "example", overrides=parts).save("own.model")
    decisions = emg_ros.load_model("own.model").stream().push(simulated.gestures(seed=1)[0])
    settled = [one for one in decisions if one.sample % 1000 > 500]
    assert np.mean([one.label == labels[one.sample] for one in settled]) > 0.95


def test_plugin_s_source_is_recorded(plugin, cli):
    source = "--source", "noise", "--set", "channels=3", "--set", "rate_hz=500"
    assert cli("record", *source, "--seconds", 0.2, "-o", "noise.csv")[0] == 0
    assert emg_ros.read_recording("noise.csv").samples.shape == (100, 3)


def test_plugin_s_device_is_found_and_passes_its_own_test(plugin):
    own = runpy.run_path(str(EXAMPLES / "plugin" / "test_claw.py"))
    assert DEVICES.find("claw") is own["Claw"]
    own["test_claw_closes_and_notices_silence"]()


def test_plugin_s_labelling_trains_with_a_shipped_output(plugin, simulated, cli, tmp_path):
    samples, labels = simulated.gestures()
    recording = emg_ros.Recording.from_arrays(samples, 1000, labels=labels)

    # Each label starts 0.3 s before its movement, as a cue does.
    early = replace(recording, labels=np.r_[labels[300:], labels[-300:]])
    emg_ros.train(early, "example").save("trimmed.model")
    path = write_csv(tmp_path / "exact.csv", recording)
    figures = json.loads(cli("evaluate", path, "--model", "trimmed.model", "--json")[1])
    untrimmed = emg_ros.train(early, "example", overrides={"trimmed.reaction_s": 0})
    assert figures["live_hit"] > 95
    assert figures["live_hit"] > emg_ros.evaluate(recording, model=untrimmed).live_hit
    report = emg_ros.evaluate(recording, "example")
    assert report.accuracy > 95
    assert report.windows == figures["windows"] == 12 * 17  # the trimmed ones are scored too
