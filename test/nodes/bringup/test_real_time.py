import gc
import subprocess
import sys
import weakref

import pytest

from emg_ros.nodes.bringup import real_time
from emg_ros.nodes.bringup.plan import plan

CHILD = """
import os, resource, sys, threading, time
from emg_ros.nodes.bringup.real_time import raise_priority
if sys.argv[1] == "refused":
    resource.setrlimit(resource.RLIMIT_RTPRIO, (0, 0))
    os.geteuid() or os.setuid(65534)
other = threading.Thread(target=time.sleep, args=(60,), daemon=True)
other.start()
raise_priority(7)
print(os.sched_getparam(0).sched_priority, os.sched_getparam(other.native_id).sched_priority)
"""


def child(case):
    return subprocess.run(
        [sys.executable, "-c", CHILD, case], capture_output=True, text=True, check=True
    )


def test_every_thread_gets_the_priority():
    if subprocess.run(["chrt", "-r", "7", "true"], check=False).returncode:
        pytest.skip("this system allows no real-time priority")
    assert child("allowed").stdout.split() == ["7", "7"]


def test_refusal_is_a_warning_that_says_what_to_do():
    ended = child("refused")
    assert (ended.stdout.split(), "raise `ulimit -r` to 7" in ended.stderr) == (["0", "0"], True)


def test_a_priority_for_all_nodes_adds_no_node(tmp_path, model_path, take_path):
    (tmp_path / "my.yaml").write_text("/**: {ros__parameters: {priority: 20}}")
    graph = plan(str(tmp_path / "my.yaml"), model=str(model_path), replay=str(take_path))
    priorities = {name: settings.priority for name, settings in graph.settings.items()}
    assert priorities == {"acquisition": 20, "features": 20, "decoder": 20}


def test_garbage_is_collected_when_asked_and_at_no_other_time(monkeypatch):
    class Cycle:
        def __init__(self):
            self.own = self

    monkeypatch.setattr(real_time, "_YOUNG_PERIOD_S", 0.0)
    with real_time.collecting_between_callbacks() as collect:
        garbage = [weakref.ref(Cycle()) for _ in range(5000)]
        assert all(one() for one in garbage)
        collect()
        assert not any(one() for one in garbage)
    assert (gc.isenabled(), gc.get_freeze_count()) == (True, 0)
