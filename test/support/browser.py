"""Real headless Chromium, and a person at the console."""

import contextlib
import importlib.util
import re
import shutil
import sysconfig
import time
from pathlib import Path

LAPTOP, TABLET = {"width": 1440, "height": 860}, {"width": 820, "height": 1120}
PHONE = {"width": 390, "height": 740}
CHROMIUM = shutil.which("chromium") or shutil.which("chromium-browser")
HAS_BROWSER = bool(CHROMIUM and importlib.util.find_spec("playwright"))
KEYS = {"radial": "w", "flexion": "a", "ulnar": "s", "extension": "d", "fist": "f"}
KEYS |= {"pronation": "q", "supination": "e"}
_MOST_TABS = 80
_FRESH_BODY = (
    "!document.querySelector('.lost, .view:not([hidden]) .stale') && document.body.outerHTML"
)
_BARRIERS = """async () => [
    ...(await axe.run({ resultTypes: ["violations"] })).violations.flatMap(({ id, nodes }) =>
        nodes.map(({ target, failureSummary }) => `${id}: ${target}: ${failureSummary}`)),
    ...(document.documentElement.scrollWidth > innerWidth ? ["it scrolls sideways"] : []),
]"""
# Gives the presses of Tab that lead through the page. Tab stops only at the chosen radio button.
_WATCH_FOCUS = """() => {
    const all = "a, button, input:not([type=radio]), :checked, select, textarea, [tabindex='0']";
    const usable = (one) => one.checkVisibility() && !one.matches(":disabled, option");
    window.unreached = new Set([...document.querySelectorAll(all)].filter(usable));
    document.onkeyup = () => {
        const one = document.activeElement, box = one.getBoundingClientRect();
        const top = document.elementFromPoint(box.x + box.width / 2, box.y + box.height / 2);
        const covered = box.height < 100 && !one.contains(top);
        if (getComputedStyle(one).outlineStyle !== "none" && !covered) unreached.delete(one);
    };
    Object.assign(document.querySelector("h1"), { tabIndex: -1 }).focus();
    return unreached.size;
}"""
_FLAGS = [
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-quic",
    "--disable-sync",
    "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1, EXCLUDE localhost",
    "--enable-unsafe-swiftshader",  # WebGL without a GPU
]


@contextlib.contextmanager
def chromium():
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=CHROMIUM, args=_FLAGS)
        with contextlib.closing(browser):
            yield browser


def own_arm():
    """The URDF of a real arm with Collada meshes, from the package example-robot-data."""
    import pytest

    robots = Path(sysconfig.get_path("purelib"), "cmeel.prefix/share/example-robot-data/robots")
    if not robots.is_dir():
        pytest.skip("needs example-robot-data")
    urdf = (robots / "ur_description/urdf/ur5_robot.urdf").read_text()
    return urdf.replace("package://example-robot-data", f"file://{robots.parent}")


def until(condition, what, timeout_s=60):
    """Gives the condition's first true value."""
    deadline_s = time.monotonic() + timeout_s
    while not (value := condition()):
        assert time.monotonic() < deadline_s, f"timed out waiting for {what}"
        time.sleep(0.05)
    return value


def address(command):
    """The console's, once a `Running` command has printed it."""
    return until(lambda: re.search(r"http://\S+/(?=\n)", command.output()), "the address")[0]


class Person:
    """Sees only the page, and uses only its buttons and keys."""

    def __init__(self, browser, url, size=LAPTOP, **options):
        self.page = browser.new_page(viewport=size, **options)
        self.errors, self.key, self._browser, self._copy = [], None, browser, None
        self.page.on("pageerror", lambda error: self.errors.append(str(error)))
        self.page.goto(url)

    def reads(self, selector):
        return self.page.text_content(selector)

    def waits_for(self, selector, pattern, timeout_s=60):
        try:
            until(lambda: re.search(pattern, self.reads(selector)), pattern, timeout_s)
        except AssertionError as error:
            raise AssertionError(f"{error}, but it says {self.reads(selector)!r}") from None

    def opens(self, view):
        self.page.locator("nav").get_by_role("link", name=view).click()
        self.page.wait_for_selector(f"#{view.lower()}-view")

    def barriers(self):
        """What axe-core finds wrong with the page on a phone or a laptop, and if it is too wide.

        It examines a still copy. The page itself would turn grey while axe-core holds it up.
        """
        from axe_playwright_python.base import AXE_SCRIPT

        if self._copy is None:
            self._copy = self._browser.new_page(bypass_csp=True)
            self._copy.route("**/main.js", lambda route: route.abort())
            self._copy.goto(self.page.url)
            self._copy.evaluate(AXE_SCRIPT)
        body = until(lambda: self.page.evaluate(_FRESH_BODY), "fresh data")
        self._copy.evaluate("body => document.body.outerHTML = body", body)
        found = []
        for size in (PHONE, LAPTOP):
            self._copy.set_viewport_size(size)
            found += [f"{size['width']} px: {one}" for one in self._copy.evaluate(_BARRIERS)]
        return found

    def close(self):
        for page in filter(None, (self.page, self._copy)):
            page.close()

    def tabs_to(self, selector):
        for _ in range(_MOST_TABS):
            if self.page.evaluate("one => document.activeElement.matches(one)", selector):
                return
            self.page.keyboard.press("Tab")
        raise AssertionError(f"Tab never reaches {selector}")

    def out_of_reach(self):
        """The controls that Tab passes over, or reaches without showing the focus."""
        for _ in range(self.page.evaluate(_WATCH_FOCUS)):
            self.page.keyboard.press("Tab")
        return self.page.evaluate("[...unreached].map((one) => one.outerHTML.slice(0, 80))")

    def presses(self, selector):
        """By keyboard alone."""
        self.tabs_to(selector)
        self.page.keyboard.press("Enter")

    def makes(self, gesture):
        """Hold the demo's key for it. Anything else is rest."""
        self.holds(KEYS.get(gesture))

    def holds(self, key):
        if key != self.key:
            if self.key:
                self.page.keyboard.up(self.key)
            if key:
                self.page.keyboard.down(key)
            self.key = key

    def drives(self, gesture, condition):
        """Make the gesture until the condition holds. A busy machine may need Enable again."""

        def step():
            kind = self.page.get_attribute("#control", "data-kind")
            self.makes(gesture if kind in ("ready", "moving", "limited") else "rest")
            if kind == "disabled":
                self.page.evaluate("enable.textContent == 'Enable' && enable.click()")
            return condition()

        until(step, f"the effect of {gesture}")

    def calibrates(self, movements, repetitions, glance=lambda: None):
        self.opens("Calibrate")
        self.page.fill("[name=movements]", ", ".join(movements))
        self.page.fill("[name=repetitions]", str(repetitions))
        self.page.get_by_role("button", name="Start calibration").click()
        self.page.wait_for_selector("#calibrate-view.running")

        def follow():
            self.makes(self.reads("#cue"))
            glance()
            return self.page.is_visible("#calibration-form")

        until(follow, "the calibration", 180)
