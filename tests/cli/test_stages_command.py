"""`boconfl stages`."""

import csv
import json
import signal
from pathlib import Path

import oracle
import pytest

import boconfl
from boconfl.runtime.progress import Progress


@pytest.fixture
def saved(cli):
    boconfl.solve(boconfl.read(oracle.CASES / "small/street-20-8-20-a.json")).save("run", report=False)
    return {path: path.read_bytes() for path in Path("run").iterdir()}


def test_the_plans_are_printed_reported_and_exported_and_the_result_stays(cli, saved):
    arguments = ("stages", "run", "--budgets", "100", "0.2k", "300", "--weights=1", "1", ".5", "--export", "plan.csv")
    summary = json.loads(cli(*arguments, "--json").stdout)
    assert [(row["budget"], row["weight"]) for row in summary["stages"]] == [(100, 1), (200, 1), (300, 0.5)]
    assert (
        summary["revenue"]
        == boconfl.stages(boconfl.load("run"), [100, 200, 300], weights=[1, 1, 0.5]).summary()["revenue"]
    )
    with open("plan.csv", encoding="utf-8-sig") as file:
        assert {"1", "2", "3"} <= {row["stage"] for row in csv.DictReader(file)}
    assert Path(summary["report"]) == Path("run/stages.html") and Path("run/stages.html").exists()
    assert all(path.read_bytes() == content for path, content in saved.items())


def test_ctrl_c_writes_the_plans_so_far(cli, saved, monkeypatch):
    monkeypatch.setattr(Progress, "update", lambda *_: signal.raise_signal(signal.SIGINT))
    printed = cli("stages", "run", "--budgets", 100, 200, "--report", "mine.html", status=130).stdout
    assert "(interrupted)" in printed and "Price of staging" in printed and Path("mine.html").exists()


def test_mistakes_get_one_line_and_write_nothing(cli, saved):
    Path("notes.html").write_text("mine")
    for arguments, message in (
        (("--budgets", 200, 100), "must rise"),
        (("--budgets", 100, -5), "'-5' is not an amount"),
        (("--budgets", "100,200,300"), "with spaces"),
        (("--budgets", 100, "--export", "plan.pdf"), "a plan is exported as"),
        (("--budgets", 100, "--export", "plan.csv", "--report", "notes.html"), "did not write this"),
        ((), "--budgets"),
    ):
        assert message in cli("stages", "run", *arguments, status=2).stderr
    assert {*Path().rglob("*.*")} == {*saved, Path("notes.html")}
