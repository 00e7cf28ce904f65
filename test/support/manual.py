"""The commands, files and output that the manual's pages show."""

import math
import re
import textwrap

from support.files import ROOT

PAGES = [ROOT / "README.md", ROOT / "CONTRIBUTING.md", *sorted(ROOT.glob("docs/**/*.md"))]
_NUMBER = r"(?<![\w.])(\d+(?:\.\d+)?)"


def blocks(page, language):
    fence = rf"^ *```{language}\n(.*?)^ *```"
    found = re.findall(fence, page.read_text(encoding="utf-8"), re.DOTALL | re.MULTILINE)
    return [textwrap.dedent(text) for text in found]


def commands(page):
    """Each command, with the lines of output that are shown after it."""
    for block in blocks(page, "(?:sh|console)"):
        text = re.sub(r"\\\n\s*", "", block)
        if text.startswith("$ "):
            for line, *shown in map(str.splitlines, re.split(r"^\$ ", text, flags=re.M)[1:]):
                yield line, shown
        else:
            yield from ((line.partition("  #")[0].strip(), []) for line in text.splitlines())


def shows(output, shown):
    """Whether the output is as shown. `...` is any lines, or any part of one."""
    return _matches(output.splitlines(), shown)


def _matches(lines, shown):
    if not shown:
        return not lines
    if shown[0] == "...":
        return any(_matches(lines[start:], shown[1:]) for start in range(len(lines) + 1))
    return bool(lines) and _is_alike(lines[0], shown[0]) and _matches(lines[1:], shown[1:])


def _is_alike(line, shown):
    """Numbers may differ by 3 %, as they do between versions of the libraries."""
    parts = re.split(_NUMBER, " ".join(shown.split()))
    texts = [re.escape(text).replace(re.escape("..."), ".*") for text in parts[::2]]
    found = re.fullmatch(_NUMBER.join(texts), " ".join(line.split()))
    pairs = zip(found.groups(), parts[1::2], strict=True) if found else [(0, 1)]
    return all(math.isclose(float(one), float(other), rel_tol=0.03) for one, other in pairs)
