"""The page in real Chromium, on the real graph."""

import csv
import re
import signal
from html import escape
from pathlib import Path

import pytest

from emg_ros import load_model
from emg_ros.console.access import TOKEN_VARIABLE
from support.browser import (
    HAS_BROWSER,
    LAPTOP,
    PHONE,
    TABLET,
    Person,
    address,
    chromium,
    own_arm,
    until,
)

pytestmark = [
    pytest.mark.browser,
    pytest.mark.ros,
    pytest.mark.skipif(not HAS_BROWSER, reason="needs `chromium` on PATH, and playwright"),
]
graph = pytest.importorskip("support.graph", reason="needs ROS 2")
MARKUP = "<img src=x>"
VIEWS = ("Start", "Calibrate", "Map", "Practise", "Live")
# Whenever the page changes, it notes what it then says of a robot that has been stopped.
NOTE_STOPPED = """() => {
    window.saidStopped = new Set();
    new MutationObserver(() => {
        if (headline.textContent !== "Emergency stop") return;
        for (const tile of nodes.children) saidStopped.add(tile.innerText.replace(/\\s+/g, " "));
    }).observe(document.body, { subtree: true, childList: true });
}"""


@pytest.fixture(scope="module")
def browser():
    with chromium() as browser:
        yield browser


@pytest.fixture
def visit(browser):
    people = []

    def visit(url, *size):
        people.append(Person(browser, url, *size))
        return people[-1]

    yield visit
    for person in people:
        person.close()
        assert person.errors == []


def check_every_view(person):
    page = person.page
    for view in VIEWS:
        person.presses(f"nav [href='#{view.lower()}']")
        page.wait_for_selector(f"#{view.lower()}-view")
        assert person.barriers() == [], view
        assert person.out_of_reach() == [], view
    page.set_viewport_size(PHONE)
    page.evaluate("scrollTo(0, 0)")
    top, gesture, keys = (page.locator(one).bounding_box() for one in ("#state", "#now", "#keys"))
    assert top["height"] + keys["height"] < PHONE["height"] / 5
    assert gesture["y"] + gesture["height"] < keys["y"]
    page.evaluate("scrollTo(0, 2000)")
    assert page.locator("#estop").bounding_box()["y"] >= 0
    page.set_viewport_size(LAPTOP)


def swap_left_and_right(person, driver):
    """By keyboard: on the mock first, and then for the robot. Gives the saved configuration."""
    page, start = person.page, driver()
    person.presses("#step-mapping a")
    page.wait_for_selector("#mappings select")
    for select in page.locator("#mappings .unknown select:visible").all():
        select.select_option("")
    for gesture, key in (("flexion", "ArrowDown"), ("extension", "ArrowUp")):
        person.tabs_to(f"[name='gestures.{gesture}']")
        page.keyboard.press(key)
    person.presses("#try")
    person.waits_for("#robot-title", "Mock · Ready")
    assert page.is_disabled("#enable")

    def mock_moves_left():
        person.makes("extension" if re.search("Ready|Moving", person.reads("#robot")) else "rest")
        return (
            float(person.reads("#place li:nth-child(2) b")[:-2]) > start.tool_pose.position.y + 0.03
        )

    until(mock_moves_left, "the mock to follow the new mapping")
    person.makes("rest")
    assert (driver().enabled, driver().tool_pose) == (False, start.tool_pose)
    assert person.reads("#mapping-facts") == "changed, and not in use"
    person.presses("#save")
    person.waits_for("#mapping-result", "Saved|did not work")
    person.waits_for("#mapping-facts", "as the robot has it")
    return re.search(r"emg-ros run (\S+)", person.reads("#mapping-result"))[1]


def test_a_newcomer_calibrates_maps_moves_stops_and_practises(probe, visit, tmp_path, monkeypatch):
    from emg_ros.msg import ControlState, DriverState, Intent
    from emg_ros.nodes.bringup.plan import plan

    def heard(kind, topic):
        """The graph's own word, from now."""
        subscription = probe.node.create_subscription(kind, topic, (got := []).append, 1)
        probe.until(lambda: got, topic)
        probe.node.destroy_subscription(subscription)
        return got[0]

    def driver():
        return heard(DriverState, "driver_state")

    def stop_while_calibrating():
        if person.reads("#cue") == "extension" and person.reads("#headline") == "Calibrating":
            assert page.is_disabled("#enable")
            assert page.is_visible("#traces")
            assert page.get_attribute("#cue-picture use", "href").endswith(("#extension", "#rest"))
            page.keyboard.press("Escape")
            person.waits_for("#headline", "Emergency stop")

    monkeypatch.setenv("ROS_HOME", str(tmp_path))
    with graph.Running("demo", "--interactive", "--composed", cwd=tmp_path) as demo:
        person = visit(address(demo))
        page = person.page
        person.waits_for("#channels", "(good.*){8}")
        person.waits_for("#steps [aria-current=step] h3", "Practice")
        check_every_view(person)
        names = page.locator("#classes span").all_text_contents()
        assert names[:4] == ["flexion", "extension", "radial", "ulnar"]
        assert page.is_hidden("#grasp")
        assert int(re.search(r"±(\d+) µV", person.reads("#signal-facts"))[1]) >= 200  # rest is 30

        person.presses("nav [href='#start']")
        ring = page.is_checked("#sensor [name=ring]")
        person.presses("#sensor [name=ring]")
        person.calibrates(["flexion", "extension"], 2, stop_while_calibrating)
        assert "right on held-out repetitions" in person.reads("#cue"), person.reads("#guide")
        assert person.reads("#confused") == "No gestures are confused."
        assert person.barriers() == []
        assert list(heard(Intent, "intent").classes) == ["rest", "extension", "flexion"]
        assert driver().stop.cause == "estop"
        page.click("#reset")
        page.reload()
        person.opens("Start")
        person.waits_for("#step-mapping", "(?s)failed.*uses radial.*which the model does not know")
        assert page.is_checked("#sensor [name=ring]") != ring

        probe.listen(ControlState, "control_state", 1000)
        saved = plan(swap_left_and_right(person, driver)).settings
        assert saved["shared_control"].gestures == {"flexion": "-y", "extension": "+y"}
        assert load_model(saved["decoder"].model).spec.ring != ring
        causes = probe.heard["control_state"]
        probe.until(lambda: any(m.stop.cause == "mapping_changed" for _, m in causes), "its stop")

        person.opens("Live")
        page.wait_for_selector("#labels span")  # the 3D view has drawn
        left, ahead = (page.locator("#labels").get_by_text(axis) for axis in ("+y", "+x"))
        assert left.bounding_box()["x"] < ahead.bounding_box()["x"]
        start_m, picture = driver().tool_pose.position.y, page.locator("#stage").screenshot()
        page.locator("#assistance input").fill("0")
        until(lambda: heard(ControlState, "control_state").assistance == 0, "the new level")
        page.evaluate(NOTE_STOPPED)
        person.drives("extension", lambda: driver().tool_pose.position.y > start_m + 0.05)
        page.focus("#enable")  # the key must stop the robot, and not press this
        page.keyboard.press("Space")
        person.waits_for("#headline", "Emergency stop")
        until(lambda: driver().twist.linear.y == 0, "the arm to stop, with the key still held")
        said = page.evaluate("[...saidStopped]")
        assert "driver emergency stop" in said
        assert [words for words in said if "enabled" in words] == []
        assert page.is_disabled("#enable")
        until(lambda: page.locator("#stage").screenshot() != picture, "the 3D view to follow")
        person.makes("rest")
        person.presses("#keep")
        person.waits_for("#bag", "Kept as a bag")
        assert Path(person.reads("#bag").partition(": ")[2]).is_relative_to(tmp_path)
        assert Path(person.reads("#bag").partition(": ")[2]).exists()
        page.click("#reset")
        person.waits_for("#headline", "Not enabled|Stopped:")
        assert not driver().enabled

        person.drives("rest", lambda: person.reads("#headline") == "Ready")
        person.opens("Practise")
        page.check("[value=motion]")
        page.fill("[name=trials]", "1")
        page.get_by_role("button", name="Start test").click()
        page.wait_for_selector("#practise-view.running")
        assert not driver().enabled
        until(
            lambda: person.makes(person.reads("#test-order")) or page.is_visible("#results"), "it"
        )
        with page.expect_download() as download:
            page.get_by_role("link", name="CSV").click()
        (row,) = csv.DictReader(download.value.path().read_text().splitlines())
        assert row["success"] == "True"
        person.opens("Start")
        person.waits_for("#steps-done", "5 of 6")
        assert demo.end() == 0
        assert demo.survivors() == []


def test_the_page_shows_staleness_keeps_names_as_text_and_reconnects(probe, visit, monkeypatch):
    from std_msgs.msg import String

    from emg_ros.msg import ControlState, EmgSamples, Intent
    from emg_ros.nodes.support.messages import LATCHED

    channels = {"channel_names": [f"{MARKUP}{number}" for number in range(24)]}
    channels |= {"channel_units": [MARKUP] * 24, "channel_kinds": ["emg"] * 24}
    control = ControlState(mode=MARKUP, goal_names=[MARKUP], goal_beliefs=[float("nan")])
    sent = {
        "samples": EmgSamples(rate_hz=200.0, data=[1.0, -1.0] * 24, **channels),
        "intent": Intent(valid=True, label=MARKUP, classes=[MARKUP], probabilities=[1.0]),
        "control_state": control,
    }
    publishers = {
        topic: probe.node.create_publisher(type(m), topic, 1) for topic, m in sent.items()
    }

    def shows_fresh_names():
        for topic, message in sent.items():
            publishers[topic].publish(message)
        shown = [person.reads(part) for part in ("#channels", "#gesture", "#classes", "#goals")]
        return all(MARKUP in one for one in shown) and not page.locator(".stale, .lost").count()

    monkeypatch.setenv(TOKEN_VARIABLE, "the-same-after-a-restart")
    with graph.Running("console", "--port", 0) as console:
        url = address(console)
        person = visit(f"{url}#live", TABLET)
        page, port = person.page, url.split(":")[2].split("/")[0]
        until(shows_fresh_names, "the names")
        assert page.locator("main img").count() == 0
        last, traces = page.evaluate(
            "[channels.lastElementChild, traces].map((one) => one.getBoundingClientRect().bottom)"
        )
        assert last == pytest.approx(traces, abs=1)
        page.wait_for_selector("#signals.stale")
        page.wait_for_selector("#intent.stale")
        page.click("#keep", force=True)
        person.waits_for("#notice", "no recorder serves save_last_minute in /emg")
        assert person.reads("#keep") == "No recorder"

        described = probe.node.create_publisher(String, "robot_description", LATCHED)
        described.publish(String(data=own_arm().replace("wrist3.dae", f"{escape(MARKUP)}.dae")))
        person.waits_for("#surroundings", f"1 of 7 meshes are not drawn: .*{MARKUP}.dae: no such")
        page.mouse.wheel(0, 2000)
        assert page.locator("#estop").bounding_box()["y"] >= 0

        console.process.send_signal(signal.SIGSTOP)  # the connection stays open, and says nothing
        person.waits_for("#headline", "No connection")
        assert page.locator("main [data-level=ok]").count() == 0
        assert page.evaluate("getComputedStyle(intent).filter") == "grayscale(1)"
        page.click("#estop")
        person.waits_for("#notice", "NOT CONFIRMED")
        console.process.kill()
    with graph.Running("console", "--port", port):
        until(shows_fresh_names, "the page to come back by itself")

        stranger = visit(url.replace("same", "fake"))
        assert stranger.reads("body").startswith("Open the whole address")
        # The same console under its other name is another origin, here one that knows the token.
        stranger.page.goto(f"http://localhost:{port}/")
        cdp = stranger.page.context.new_cdp_session(stranger.page)
        cdp.send("Page.setBypassCSP", {"enabled": True})
        stranger.page.reload()
        opens = """url => new Promise(done => Object.assign(new WebSocket(url),
            {onopen: () => done(true), onerror: () => done(false)}))"""
        stream = url.replace("http", "ws", 1) + "stream"
        assert not stranger.page.evaluate(opens, stream)
        assert stranger.page.evaluate(opens, stream.replace("127.0.0.1", "localhost"))
