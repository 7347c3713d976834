"""Every command in a console block of the cookbook runs, in order, in an empty folder."""

import re
import shlex
from pathlib import Path

import pytest

PAGES = sorted((Path(__file__).parents[2] / "docs" / "cookbook").glob("*.md"))
BLOCK = re.compile(r'^```(\w+)(?: title="([^"]+)")?\n(.*?)^```', re.MULTILINE | re.DOTALL)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.stem)
def test_the_page_runs(page, cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    commands = 0
    for language, title, text in BLOCK.findall(page.read_text(encoding="utf-8")):
        if title:
            Path(title).write_text(text, encoding="utf-8")
        elif language == "console":
            for line in re.findall(r"^\$ (.*)", text, re.MULTILINE):
                program, *words = shlex.split(line)
                assert program == "geoidkit"
                cli(*words)
                assert "-o" not in words or Path(words[words.index("-o") + 1]).exists()
                commands += 1
    assert commands
