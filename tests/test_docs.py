"""Runs the examples of every page, in order, in one scratch folder a page.

A block whose first line is `# file: NAME` is saved. Other Python blocks run as one script. In console blocks,
each `$ greyzone` line runs, and must exit 0 unless it ends in `# exits N`.
A text block quotes what they print. The commands of a shell block are only parsed.
"""

import re
import shlex
import shutil
import sys
from importlib import import_module
from types import ModuleType

import pytest

from emulator.cli.main import Parser
from tests.paths import CASES, ROOT
from tests.runs import command

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
BLOCK = re.compile(r"^```(\w*)\n(.*?)^```$", re.MULTILINE | re.DOTALL)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_the_examples_run(page, tmp_path, monkeypatch, capsys):
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    shutil.copytree(CASES, tmp_path / "tests" / "cases")
    monkeypatch.chdir(tmp_path)
    monkeypatch.syspath_prepend(tmp_path)
    script = ModuleType("notebook")
    monkeypatch.setitem(sys.modules, script.__name__, script)
    printed = ""
    for language, block in BLOCK.findall(page.read_text(encoding="utf-8")):
        if saved := re.match(r"# file: (\S+)\n", block):
            (tmp_path / saved[1]).write_text(block[saved.end() :], encoding="utf-8")
        elif language == "python":
            exec(compile(block, f"<{page.name}>", "exec"), vars(script))
            printed += capsys.readouterr().out
        elif language == "console":
            for line in re.findall(r"^\$ greyzone (.*)", block.replace("\\\n", " "), re.MULTILINE):
                expected = re.search(r"# exits (\d)", line)
                status, output, errors = command(capsys, *shlex.split(line, comments=True))
                assert status == (int(expected[1]) if expected else 0), f"{line}\n{output}{errors}"
                printed += output
        elif language == "text":
            assert [line for line in block.splitlines() if line not in printed] == [], printed
        elif language == "sh":
            for name, words in re.findall(r"greyzone (\w+)(.*)", block):
                parser = Parser()
                import_module(f"emulator.cli.{name}").configure(parser)
                parser.parse_args(shlex.split(words))


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    prose = BLOCK.sub("", page.read_text(encoding="utf-8"))
    for target, anchor in re.findall(r"\]\((?!https?:)([^)#]*)(?:#([^)]*))?\)", prose):
        path = page.parent / target if target else page
        assert path.exists(), target
        if anchor:
            headings = re.findall(r"^#+ (.*)", path.read_text(encoding="utf-8"), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", each).lower().replace(" ", "-") for each in headings]


def test_every_picture_is_shown():
    manual = "".join(page.read_text(encoding="utf-8") for page in PAGES)
    assert [
        file.name for file in (ROOT / "docs" / "img").iterdir() if f"img/{file.name})" not in manual
    ] == []


def test_the_readme_lists_every_page():
    readme = PAGES[0].read_text(encoding="utf-8")
    assert [page.name for page in PAGES[1:] if f"(docs/{page.name})" not in readme] == []
