"""Reading the manual's Markdown."""

import re

from tests.harness.tools import ROOT

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def page(name):
    return (ROOT / name).read_text()


def sections(text):
    """The text below each heading."""
    _, *parts = re.split(r"^#+ (.*)\n", text, flags=re.M)
    return dict(zip(parts[::2], parts[1::2], strict=True))


def rows(text):
    """The other cells of each table row that begins with code."""
    found = re.findall(r"^\| `([^`]+)` \|(.*)\|$", text, re.M)
    return {key: [cell.strip() for cell in rest.split("|")] for key, rest in found}


def blocks(text, language):
    return re.findall(rf"^```{language}\n(.*?)^```", text, re.M | re.S)
