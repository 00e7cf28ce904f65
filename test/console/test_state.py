import asyncio
import csv
import io
import json
import time

import pytest

from emg_ros.console.practice import Practice
from emg_ros.console.state import StateCache
from emg_ros.control.commands import DriverState
from emg_ros.decision import Decision
from emg_ros.errors import InputError
from emg_ros.safety.guard import ESTOP, NOT_ENABLED
from emg_ros.stops import NO_STOP, Effect, Stop

FORMULA = "=1+1"
LOST = Stop(Effect.DISABLE, "sensor_lost", "the sensor is lost")
HELD = Stop(Effect.LATCH, "estop", "the button is still pressed")
EDGE = Stop(Effect.LIMIT, "workspace", "at the edge")


def decided(label, confidence=1.0):
    return Decision(0, label, confidence, {"rest": 0.5, FORMULA: 0.5})


@pytest.mark.parametrize(
    ("control", "driver", "decision", "words"),
    [
        (LOST, ESTOP, decided("rest"), "Emergency stop. Once it is safe, press Reset"),
        (LOST, NOT_ENABLED, decided("rest"), "Stopped: the sensor is lost. Once that"),
        (NO_STOP, EDGE, decided(FORMULA), "at the edge. It is still enabled"),
        (NO_STOP, HELD, decided("rest"), "The button is still pressed. Once it is safe"),
        (NO_STOP, NO_STOP, decided("rest"), "because you are at rest"),
        (NO_STOP, NO_STOP, decided("rest", 0.2), "because the gesture is unclear"),
    ],
)
def test_the_status_gives_the_most_telling_reason_and_the_way_back(
    control, driver, decision, words
):
    cache = StateCache()
    cache.post("control", {"stop": control})
    cache.post("driver", DriverState(not driver, 1, driver))
    cache.post("intent", decision)
    assert words in "{headline}. {advice}".format(**cache.view()["status"])


def test_a_driver_that_falls_silent_is_not_shown_as_it_last_was(monkeypatch):
    cache, now_s = StateCache(), time.monotonic()
    monkeypatch.setattr(time, "monotonic", lambda: now_s)
    cache.post("driver", DriverState(True, 1, NO_STOP, (0.1, 0, 0, 0, 0, 0)))
    assert (cache.view()["stale"], cache.status().headline) == ([], "Moving")
    now_s += 0.6
    assert (cache.view()["stale"], cache.status().headline) == (["driver"], "The driver is silent")


def test_no_node_is_shown_as_well_once_its_topics_say_otherwise(monkeypatch):
    cache, now_s = StateCache(), time.monotonic()
    monkeypatch.setattr(time, "monotonic", lambda: now_s)
    names = ("acquisition", "features", "decoder", "shared_control", "driver")
    for name in names:
        cache.post_health(name, {"level": "ok", "says": "enabled", "facts": {}})
    cache.post("samples", True)
    cache.post("intent", decided("rest"))
    cache.post("control", {"stop": NO_STOP})
    cache.post("driver", DriverState(True, 1, NO_STOP))

    def well():
        return [node["name"] for node in cache.view()["nodes"] if node["level"] == "ok"]

    assert well() == list(names)
    cache.post("driver", DriverState(False, 1, ESTOP))
    assert [node["says"] for node in cache.view()["nodes"][3:]] == ["emergency stop"] * 2
    assert well() == ["acquisition", "features", "decoder"]
    cache.post("intent", Decision(0, stop=LOST))
    assert well() == ["acquisition"]
    cache.post("driver", DriverState(True, 1, NO_STOP))
    now_s += 0.6
    assert well() == []


def test_a_hand_is_moving_while_its_joints_travel_and_not_while_they_jitter(monkeypatch):
    cache, now_s, headlines = StateCache(), time.monotonic(), []
    monkeypatch.setattr(time, "monotonic", lambda: now_s)
    for index_rad in (0.5, 0.505, 0.495, 0.6, 0.7, 0.705, 0.695):
        now_s += 0.2
        cache.post("driver", DriverState(True, 1, NO_STOP))
        cache.post_joints({"index": index_rad})
        headlines.append(cache.status().headline)
    assert headlines == ["Enabled"] * 3 + ["Moving"] * 3 + ["Enabled"]


def test_practice_is_timed_by_the_decisions_and_its_download_holds_no_formula():
    cache = StateCache()
    with pytest.raises(InputError, match="no gestures are being decoded"):
        Practice(cache, {"task": "motion"})
    cache.post("intent", decided("rest"))
    practice = Practice(cache, {"task": "motion", "trials": 1})

    async def arrive_in_one_burst():
        running = asyncio.create_task(practice.run())
        await asyncio.sleep(0)
        labels = ["rest"] * 50 + [FORMULA] * 10
        cache.decisions.extend((decided(label), 0.05 * i) for i, label in enumerate(labels))
        await asyncio.wait_for(running, 30)

    asyncio.run(arrive_in_one_burst())
    (row,) = csv.DictReader(io.StringIO(practice.download("practice.csv")))
    assert (row["gesture"], row["seconds"]) == (f"'{FORMULA}", "0.5")
    assert json.loads(practice.download("practice.json"))["success_rate"] == 1
