"""Every python and sh block of the manual runs, page by page, in order, in an empty folder."""

import json
import os
import re
import subprocess
import sys
import textwrap
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
BLOCK = re.compile(r"^ *```(python|sh|bash)\n(.*?)^ *```$", re.MULTILINE | re.DOTALL)
# CI runs these itself. From here they would install packages or start the tests again.
SET_UP = re.compile(
    r"(\w+=\S+ +)*(\S*/)?(make|pip|pytest|git clone|cd boconfl|(python3?|py) -m (pip|venv|pytest))\b"
    r"|.*(activate|\.ci/run)\b"
)
RUNNER = """
import json, subprocess, sys

names = {"__name__": "__main__"}
for kind, place, code in json.load(sys.stdin):
    print("running", place, flush=True)
    if kind == "python":
        exec(compile(code, place, "exec"), names)
    else:
        subprocess.run(["bash", "-e", "-o", "pipefail", "-c", code], check=True)
"""


def blocks(text):
    for match in BLOCK.finditer(text):
        kind, code = match[1], textwrap.dedent(match[2])
        if kind != "python":
            lines = code.replace("\\\n", " ").splitlines()
            code = "\n".join(line for line in lines if not SET_UP.match(line))
        yield kind, f"the block at line {text.count(chr(10), 0, match.start()) + 1}", code


def run_page(text, folder):
    path = os.pathsep.join([str(Path(sys.executable).parent), os.environ["PATH"]])
    return subprocess.run(
        [sys.executable, "-c", RUNNER],
        input=json.dumps(list(blocks(text))),
        cwd=folder,
        env=os.environ | {"PATH": path, "MPLBACKEND": "Agg"},
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        text=True,
        timeout=900,
    )


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_the_examples_run(page, tmp_path):
    run = run_page(page.read_text("utf-8"), tmp_path)
    assert run.returncode == 0, run.stdout[-3000:]


def test_a_broken_example_is_noticed_and_set_up_is_skipped(tmp_path):
    good = "```sh\nmake nothing\necho 7 > n\n```\n```python\nn = int(open('n').read())\n```\n"
    assert run_page(good + "```python\nassert n == 7\n```\n", tmp_path).returncode == 0
    assert run_page(good + "```python\nassert n == 8\n```\n", tmp_path).returncode != 0
    assert run_page("```sh\nfalse\ntrue\n```\n", tmp_path).returncode != 0


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_to_files(page):
    prose = re.sub(r"```.*?```|`[^`\n]*`", "", page.read_text("utf-8"), flags=re.DOTALL)
    targets = re.findall(r"\]\((?!\w+:)([^)#]+)", prose)
    assert [target for target in targets if not (page.parent / target).exists()] == []


def test_the_architecture_names_files_that_exist():
    text = (ROOT / "docs" / "architecture.md").read_text("utf-8")
    named = re.findall(r"`((?:instances|heuristics|models|hybrid|experiments|tests)/[\w/.]*)`", text)
    assert named and [path for path in named if not (ROOT / path).exists()] == []
