"""The manual's examples run. A block with a title is a file; `sh` blocks install or take long, and do not run."""

import re
import shlex
from pathlib import Path

import pytest

from tests.conftest import write

ROOT = Path(__file__).parent.parent
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
BLOCK = re.compile(r'^```(\w+)(?: title="(.+?)")?\n(.*?)^```', re.MULTILINE | re.DOTALL)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.stem)
def test_examples_run_and_links_lead_somewhere(page, cli):
    text = page.read_text(encoding="utf-8")
    for language, title, code in BLOCK.findall(text):
        if title:
            write(title, code)
        if language == "python":
            compiled = compile(code, page.name, "exec")
            if not title:
                exec(compiled, {"__name__": "example"})
        for line in re.findall(r"^\$ wsc (.*)", code, re.MULTILINE):
            status, _, errors = cli(*shlex.split(line))
            assert status == 0, (line, errors)
    for target, _, anchor in (link.partition("#") for link in re.findall(r"\]\((?!http)(.+?)\)", text)):
        path = page.parent / target if target else page
        assert path.exists(), target
        if anchor:
            headings = re.findall(r"^#+ (.*)", path.read_text(encoding="utf-8"), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-") for heading in headings]
