"""Make docs/console.png and docs/console.gif from the interactive demo.

With a folder, it puts every view there instead. It needs Chromium and the `dev` extra.
"""

import base64
import contextlib
import io
import json
import sys
import time
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from PIL import Image

DOCS = Path(__file__).resolve().parent
sys.path.append(str(DOCS.parent / "test"))

from emg_ros.nodes.bringup.domain import own_domain  # noqa: E402
from support.browser import KEYS, LAPTOP, PHONE, Person, address, chromium, until  # noqa: E402
from support.graph import Running  # noqa: E402

FILM_SIZE, FILM_WIDTH = {"width": 1280, "height": 800}, 880
FRAME_S, COLOURS, MOST_BYTES = 0.16, 100, 1_500_000
# The page's clock stands still, so that it waits for each frame, and it tells when 3D is drawn.
HOLD_TIME = """
performance.now = () => 0;
window.Worker = class extends Worker {
    postMessage(message, ...more) {
        if (message.state) window.drawing = true;
        this.addEventListener("message", () => (window.drawing = false), { once: true });
        super.postMessage(message, ...more);
    }
};
"""
Frames = list[tuple[dict[str, Any], str | None]]  # each with the key that was then held


def drive(person: Person) -> None:
    """A few gestures, so that the signals show them. The last one is still held."""
    person.drives("rest", lambda: person.reads("#headline") == "Ready")
    for gesture, seconds in (("supination", 0.8), ("rest", 0.7), ("flexion", 0.8), ("rest", 0.7)):
        hold(person, gesture, seconds)
    hold(person, "radial", 0.4)
    person.drives("radial", lambda: person.reads("#headline") == "Moving")


def hold(person: Person, gesture: str, seconds: float) -> None:
    end_s = time.monotonic() + seconds
    person.drives(gesture, lambda: time.monotonic() > end_s)


def fetch_cube(person: Person) -> None:
    """Head for the right-hand cube, take it, lift it to the left, and stop."""

    def tool_m(axis: int) -> float:
        return float(person.reads(f"#place li:nth-child({axis + 1}) b").split()[0])

    def near_cube() -> bool:
        return abs(tool_m(0) - 0.62) < 0.02 and abs(tool_m(1) + 0.14) < 0.02

    hold(person, "rest", 0.5)
    person.drives("extension", lambda: tool_m(1) < -0.11)
    person.drives("pronation", lambda: tool_m(2) < 0.04)
    if not near_cube():
        person.drives("radial", lambda: tool_m(0) > 0.6)
    hold(person, "rest", 0.3)
    person.drives("fist", lambda: "gripping" in person.reads("#robot-facts"))
    hold(person, "rest", 0.5)
    person.drives("supination", lambda: tool_m(2) > 0.12)
    person.drives("flexion", lambda: tool_m(1) > 0.05)
    person.page.keyboard.press("Space")
    person.makes("rest")
    person.page.wait_for_timeout(500)


def record(person: Person) -> tuple[Frames, float]:
    """All that the console sends until the task is done, and the time at which that began."""
    page, frames = person.page, []

    def listen(socket: Any) -> None:
        socket.on("framereceived", lambda data: frames.append((json.loads(data), person.key)))

    page.on("websocket", listen)
    page.route("**/scene.js", lambda route: route.abort())  # which would slow the person down
    page.reload()
    person.drives("rest", lambda: person.reads("#headline") == "Ready")
    page.wait_for_timeout(5000)  # until the signals fill their card
    start_s = frames[-1][0]["time_s"]
    fetch_cube(person)
    return list(frames), start_s


def replay(person: Person, frames: Frames, due_s: float) -> Iterator[Image.Image]:
    """The page's pictures, from that time on. Without a GPU, it cannot draw in real time."""
    page, sockets, news, columns = person.page, [], {}, b""
    page.add_init_script(HOLD_TIME)
    page.route_web_socket("**/stream", lambda socket: sockets.append(socket))
    page.reload()
    until(lambda: page.wait_for_timeout(50) or sockets, "the page")
    for frame, key in frames:
        traces = frame["traces"] or {"columns": ""}
        news = news | frame | {"traces": news.get("traces", {}) | traces}
        columns += base64.b64decode(traces["columns"])
        if frame["time_s"] >= due_s:
            news["traces"]["columns"] = base64.b64encode(columns).decode()
            sockets[0].send(json.dumps(news))
            news, columns, due_s = {}, b"", due_s + FRAME_S
            person.holds(key)
            page.wait_for_timeout(100)
            until(lambda: not page.evaluate("window.drawing"), "the 3D view")
            yield Image.open(io.BytesIO(page.screenshot())).convert("RGB")


def save_film(shots: Iterator[Image.Image], path: Path) -> None:
    size = FILM_WIDTH, FILM_WIDTH * FILM_SIZE["height"] // FILM_SIZE["width"]
    pictures = [one.resize(size, Image.LANCZOS) for one in shots]
    # With one palette and no dithering, a frame holds only what has changed.
    sheet = Image.new("RGB", (size[0], 2 * size[1]))
    sheet.paste(pictures[len(pictures) // 4])
    sheet.paste(pictures[-1], (0, size[1]))
    # The first way suits the wide, dark shades, and the second the small, bright marks.
    ways = (Image.Quantize.MEDIANCUT, Image.Quantize.FASTOCTREE)
    palette = Image.new("P", (1, 1))
    palette.putpalette([part for way in ways for part in sheet.quantize(COLOURS, way).getpalette()])
    first, *others = (one.quantize(palette=palette, dither=Image.Dither.NONE) for one in pictures)
    durations_ms = [round(1000 * FRAME_S)] * len(others) + [1500]
    first.save(path, save_all=True, append_images=others, duration=durations_ms, loop=0)
    assert path.stat().st_size < MOST_BYTES, f"{path} has {path.stat().st_size} bytes"


def tour(person: Person, folder: Path) -> None:
    page, taken = person.page, set()

    def shoot(name: str) -> None:
        for width, size in (("phone", PHONE), ("laptop", LAPTOP)) if name not in taken else ():
            page.set_viewport_size(size)
            page.wait_for_timeout(400)
            page.screenshot(path=folder / f"{name}-{width}.png")
        taken.add(name)

    def glance() -> None:
        if person.reads("#cue-hint").startswith("Next: fist"):
            shoot("ready")
        if person.reads("#cue") == "flexion" and person.reads("#cue-effort b") > "5":
            shoot("cue")

    person.waits_for("#steps-done", "4 of 6")
    shoot("start")
    person.opens("Map")
    page.click("#try")
    person.waits_for("#robot-title", "Mock")
    shoot("map")
    page.click("#end-trial")
    person.opens("Live")
    drive(person)
    shoot("live")
    person.makes("rest")
    page.keyboard.press("Space")
    shoot("stopped")
    page.click("#reset")
    person.opens("Practise")
    shoot("practise")
    for test in ("fitts", "tracking", "tac", "motion"):
        page.check(f"[value={test}]")
        page.fill("[name=trials]", "1")
        page.get_by_role("button", name="Start test").click()
        page.wait_for_selector("#practise-view.running")
        person.waits_for("#test-progress b", "left")
        shoot(test)
        if test != "motion":
            page.click("#end-test")
            page.wait_for_selector("#practice-form")
    until(
        lambda: person.makes(person.reads("#test-order")) or page.is_visible("#results"), "scores"
    )
    shoot("scores")
    person.opens("Calibrate")
    shoot("calibrate")
    person.calibrates(["flexion", "extension", "fist"], 2, glance)
    shoot("calibrated")
    page.click("#realign")
    person.waits_for("#cue-effort", "Listening")
    shoot("realign")


def make_pictures(browser: Any, url: str, frames: Frames, start_s: float) -> None:
    with contextlib.closing(Person(browser, url, FILM_SIZE)) as person:
        save_film(replay(person, frames, start_s), DOCS / "console.gif")
    lifted_s = next(frame["time_s"] for frame, key in frames if key == KEYS["supination"]) + 0.5
    with contextlib.closing(Person(browser, url, device_scale_factor=1.5)) as person:
        next(replay(person, frames, lifted_s)).save(DOCS / "console.png", optimize=True)
        assert not person.errors, person.errors


def main() -> None:
    with own_domain(), chromium() as browser:
        with (
            Running("demo", "--interactive", "--composed") as demo,
            contextlib.closing(Person(browser, address(demo))) as person,
        ):
            if sys.argv[1:]:
                tour(person, Path(sys.argv[1]))
                return
            frames, start_s = record(person)
        with Running("console", "--port", 0) as console:  # which now only serves the page
            make_pictures(browser, address(console) + "#live", frames, start_s)


if __name__ == "__main__":
    main()
