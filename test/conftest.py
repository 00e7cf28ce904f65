import importlib.util
import os
import random

import pytest
from hypothesis import HealthCheck, settings

from emg_ros.cli import main
from emg_ros.decoding.model_file import save_model
from emg_ros.decoding.recipe import load_recipe
from emg_ros.decoding.training.training import train
from emg_ros.sim.motor_units import SimulatedMuscles
from emg_ros.sim.muscles import perform, simulated_person
from support.files import write_csv

settings.register_profile(
    "seeded", derandomize=True, deadline=None, max_examples=40, suppress_health_check=HealthCheck
)
settings.load_profile("seeded")
os.environ["ROS_AUTOMATIC_DISCOVERY_RANGE"] = "LOCALHOST"
os.environ.pop("ROS_STATIC_PEERS", None)
if os.environ.get("ROS_DISTRO") == "humble":
    os.environ["ROS_LOCALHOST_ONLY"] = "1"
HAS_ROS = importlib.util.find_spec("rclpy") is not None
collect_ignore = [] if HAS_ROS else ["nodes", "test_install.py", "test_reference.py"]
if not importlib.util.find_spec("coal"):  # it has no wheel for the oldest NumPy
    collect_ignore += ["control/test_shapes.py", "safety/keep_out/test_clearance.py"]


def pytest_report_header():
    return [] if HAS_ROS else ["ROS 2 is not installed, so the tests that need it are left out"]


@pytest.fixture(scope="session", autouse=True)
def _ros_home(tmp_path_factory):
    """So that no recorder leaves a bag in the user's own."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("ROS_HOME", str(tmp_path_factory.mktemp("ros_home")))
        yield


@pytest.fixture
def domain(monkeypatch):
    """A ROS domain that no other test has."""
    import domain_coordinator

    with domain_coordinator.domain_id(lambda: random.SystemRandom().randint(20, 100)) as number:
        monkeypatch.setenv("ROS_DOMAIN_ID", str(number))
        yield number


@pytest.fixture
def probe(domain):
    from support.graph import Probe

    probe = Probe()
    yield probe
    probe.close()


@pytest.fixture(scope="session")
def calibration():
    return simulated_person()[0][0]


@pytest.fixture(scope="session")
def model(calibration):
    return train([calibration], load_recipe("default"), ring=True)


@pytest.fixture(scope="session")
def model_path(model, tmp_path_factory):
    path = tmp_path_factory.mktemp("model") / "simulated.model"
    save_model(model, path)
    return path


@pytest.fixture(scope="session")
def take():
    """Four seconds that the model has not seen."""
    cues = [(name, 0.8, 1.0) for name in ("rest", "flexion", "rest", "fist")]
    return perform(SimulatedMuscles(seed=1), cues)


@pytest.fixture(scope="session")
def take_path(take, tmp_path_factory):
    return write_csv(tmp_path_factory.mktemp("take") / "take.csv", take)


@pytest.fixture
def cli(capsys, tmp_path, monkeypatch):
    """Run the command in this process, in an empty folder. Gives exit code, output and errors."""
    monkeypatch.chdir(tmp_path)
    return lambda *words: (main(list(map(str, words))), *capsys.readouterr())


@pytest.fixture
def refusal(cli):
    """Run a command that must fail with one line. Gives that line."""

    def run(*words):
        code, output, errors = cli(*words)
        assert (code, output, errors.count("\n")) == (2, "", 1), errors
        return errors

    return run
