"""The manual says what the code does, and builds as a site without a broken link."""

import argparse
import importlib
import inspect
import re
import shlex
import subprocess
import sys

import pytest
import yaml

from emg_ros.nodes.base import ALL_KINDS, node_class
from emg_ros.nodes.bringup.configuration import read_configuration
from support.files import ROOT
from support.manual import PAGES, blocks, commands

REFERENCE = ROOT / "docs" / "reference"
WRITTEN = [page for page in PAGES if page.parent != REFERENCE]


def without_code(page):
    return re.sub(r"```.*?```", "", page.read_text(encoding="utf-8"), flags=re.DOTALL)


def anchors(page):
    headings = re.findall(r"^#+ (.+)", without_code(page), re.MULTILINE)
    return [re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings]


def test_reference_is_current(tmp_path):
    subprocess.run([sys.executable, ROOT / "docs" / "make_reference.py", tmp_path], check=True)
    made, kept = ({p.name: p.read_bytes() for p in f.iterdir()} for f in (tmp_path, REFERENCE))
    stale = [name for name in {*made, *kept} if made.get(name) != kept.get(name)]
    assert not stale, "run `make docs`"


def test_site_builds_strictly_and_loads_nothing_from_elsewhere(tmp_path):
    subprocess.run([sys.executable, "-m", "mkdocs", "build", "-d", tmp_path], cwd=ROOT, check=True)
    pages = list(tmp_path.rglob("*.html"))
    assert len(pages) > len(list(REFERENCE.iterdir()))
    loaded = r'<(?:script|link|img)\b[^>]*\b(?:src|href)="(?:https?:)?//[^"]*'
    assert [url for page in pages for url in re.findall(loaded, page.read_text("utf-8"))] == []


def test_links_lead_somewhere_in_the_plain_files():
    broken = []
    for page in PAGES:
        for name, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", without_code(page)):
            target = page.parent / (name or page.name)
            if not target.exists() or (anchor and anchor not in anchors(target)):
                broken.append(f"{page.relative_to(ROOT)}: {name}#{anchor}")
    assert broken == []


def test_pages_that_the_code_names_exist():
    patterns = "emg_ros/**/*.py", "config/**/*.yaml", "benchmarks/*.py", "test/**/*.py"
    text = "".join(path.read_text("utf-8") for one in patterns for path in ROOT.glob(one))
    named = set(re.findall(r"\bdocs/[\w/-]+\.md", text))
    assert named
    assert [name for name in named if not (ROOT / name).exists()] == []


def test_every_command_in_the_manual_is_understood():
    lines = [line for page in WRITTEN for line, _ in commands(page) if line.startswith("emg-ros ")]
    assert lines
    for line in lines:
        _, verb, *words = shlex.split(line.partition(" > ")[0], comments=True)
        parser = argparse.ArgumentParser(line, allow_abbrev=False)
        importlib.import_module(f"emg_ros.cli.{verb}").add_arguments(parser)
        parser.parse_args(words)


def test_every_configuration_in_the_manual_is_taken_by_its_nodes(tmp_path):
    texts = [text for page in WRITTEN for text in blocks(page, "yaml") if text.startswith("/**")]
    assert texts
    for text in texts:
        (tmp_path / "part.yaml").write_text(text, encoding="utf-8")
        sections = read_configuration(tmp_path / "part.yaml", "/emg")
        for name in sections.keys() - {"*"}:
            node_class(name).parse(sections[name])


@pytest.mark.parametrize("kind", ALL_KINDS)
def test_node_lists_the_topics_and_services_that_it_makes(kind):
    node = node_class(kind)
    making = r'(?:create_\w+|listen|_subscribe|SlowService)\(\s*(?:self,\s*)?[\w.]+,\s*"([\w/]+)"'
    made = re.findall(making, inspect.getsource(node))
    assert made
    assert [name for name in made if f" {name} (" not in (node.__doc__ or "")] == []


def test_every_released_stop_cause_stands_at_its_level():
    page = (ROOT / "docs/concepts/safety.md").read_text(encoding="utf-8")
    for line in (ROOT / "test/release/stored/stop_causes.txt").read_text().splitlines():
        cause, level = line.split()
        assert re.search(rf"^\| {level.capitalize()} \|.*`{cause}`", page, re.MULTILINE), line


def test_citation_has_the_package_s_version():
    version = yaml.safe_load((ROOT / "CITATION.cff").read_text(encoding="utf-8"))["version"]
    assert f"<version>{version}</version>" in (ROOT / "package.xml").read_text()


def test_every_message_field_has_a_comment():
    for path in [*ROOT.glob("msg/*.msg"), *ROOT.glob("srv/*.srv")]:
        lines = [line for line in path.read_text().splitlines() if line not in ("", "---")]
        assert [line for line in lines if "#" not in line] == []
