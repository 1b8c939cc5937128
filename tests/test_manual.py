"""The commands that the manual shows print what it says, and its links lead somewhere."""

import re
import shlex
import shutil
from pathlib import Path

import pytest

from tests.cli.running import vrppc

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("*/README.md")), *sorted(ROOT.glob("docs/*.md"))]
PAGES = [page for page in PAGES if not page.parent.name.startswith(".")]
# Times, effort, and the last digit of what a certificate proves.
VARYING = re.compile(r"(?<![\d.])\d+\.\d\d(?!\d)|\d+ (nodes?|cuts)|, and (every|no) plan .*")


def commands(page):
    """Each command of the page's console blocks, with the lines that are shown below it."""
    for block in re.findall(r"(?ms)^```console\n(.*?)^```", page.read_text("utf-8")):
        for part in re.split(r"(?m)^\$ ", block)[1:]:
            command, *shown = part.splitlines()
            yield shlex.split(command), [line for line in shown if line not in ("", "...")]


def steady(line):
    return VARYING.sub("#", line).split()


def named(page):
    return page.relative_to(ROOT).as_posix()


@pytest.mark.parametrize("page", [page for page in PAGES if any(commands(page))], ids=named)
def test_commands_print_what_is_shown(page, tmp_path, monkeypatch):
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    monkeypatch.chdir(tmp_path)
    for (program, *arguments), shown in commands(page):
        if program == "cd":
            monkeypatch.chdir(*arguments)
            continue
        assert program == "vrppc"
        result = vrppc(*arguments)
        assert result.exit_code == 0, result.output
        printed = map(steady, result.output.splitlines())
        for line in shown:
            assert steady(line) in printed, f"{line}\nis not in, or out of order:\n{result.output}"
        for flag in {"--out", "--plot", "--certificate"}.intersection(arguments):
            assert Path(arguments[arguments.index(flag) + 1]).exists()


@pytest.mark.parametrize("page", PAGES, ids=named)
def test_links_lead_somewhere(page):
    text = re.sub(r"(?ms)^```.*?^```", "", page.read_text("utf-8"))
    for path, anchor in re.findall(r'(?:\]\(|src=")(?!http)([^)"#]*)#?([^)"]*)', text):
        target = page.parent / path if path else page
        assert target.exists(), path
        if anchor:
            titles = re.findall(r"(?m)^#+ (.*)", target.read_text("utf-8"))
            assert anchor in [re.sub(r"[^\w -]", "", t).lower().replace(" ", "-") for t in titles]
