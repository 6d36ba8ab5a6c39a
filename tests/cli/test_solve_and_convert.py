import json
from pathlib import Path

import pytest
from oracle import CASES, known_front

import boconfl
from boconfl.cli import main

TINY = CASES / "awkward" / "junction-pays.json"


def test_solve_saves_the_front_and_names_its_plans(cli):
    text = cli("solve", TINY, "--out", "out").stdout
    assert boconfl.load("out").points.tolist() == known_front(TINY)
    for words in (
        "4 points by hybrid",
        "cheapest",
        "knee",
        "most profitable",
        "most served",
        "Gap",
        "report.html",
    ):
        assert words in text


def test_flags_reach_the_solver_and_json_stands_alone(cli):
    flags = [
        "--method",
        "classic",
        "--delta",
        0.25,
        "--no-phase2",
        "--seed",
        7,
        "--time-limit",
        "inf",
        "--json",
    ]
    summary = json.loads(cli("solve", TINY, "--out", "out", *flags).stdout)
    assert summary["settings"].items() >= {"delta": 0.25, "phase2": False, "seed": 7, "time_limit": None}.items()
    assert (summary["method"], summary["points"]) == ("classic", len(boconfl.load("out")))


def test_a_saved_result_can_be_improved_in_place(cli):
    cli("solve", TINY, "--out", "out")
    cli("solve", TINY, "--out", "out", "--start-from", "out", "--time-limit", 0)
    assert boconfl.load("out").points.tolist() == known_front(TINY)


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["solve", "missing.json", "--out", "out"], "missing.json"),
        (["solve", TINY], "--out"),
        (["solve", TINY, "--out", "out", "--workers", 0], "--workers"),
        (["solve", TINY, "--out", "out", "--time-limit", "nan"], "time limit"),
        (["solve", TINY, "--out", "out", "--delta", 0.1], "no option 'delta'"),
        (["solve", TINY, "--out", "out", "--start-from", "."], "no saved result"),
        (["convert", TINY, "--out", "out.txt"], ".txt"),
        (["convert", TINY, "--out", TINY], "the source itself"),
        (["compare", "missing.csv"], "missing.csv"),
        (["compare", "."], "holds no result"),
        (["validate", TINY, "--plot", "a.doc"], ".png"),
        (["slove"], "slove"),
        (["--fast"], "--fast"),
    ],
)
def test_bad_input_gets_one_line_and_leaves_nothing(cli, arguments, cause):
    assert cause in cli(*arguments, status=2).stderr
    assert list(Path().iterdir()) == []


@pytest.mark.parametrize("out", ["front.csv", "front.csv/below", "."])
def test_an_unusable_folder_is_refused_before_solving(cli, out, monkeypatch):
    Path("front.csv").write_text("mine")
    monkeypatch.setattr(boconfl, "solve", lambda *arguments, **options: pytest.fail("it began to solve"))
    assert "front.csv" in cli("solve", TINY, "--out", out, status=2).stderr
    assert Path("front.csv").read_text() == "mine"


def test_warnings_and_assumptions_are_plain_lines_beside_the_output(cli):
    data = json.loads((CASES / "awkward" / "out-of-reach.json").read_text())
    data |= {"name": "a\x1b[2J", "assumptions": {"trench_cost": 45}, "credit": "© the makers"}
    Path("in.json").write_text(json.dumps(data))
    lines = cli("convert", "in.json", "--out", "tables").stderr.splitlines()
    assert lines[0].startswith("warning: ") and "cannot be reached" in lines[0]
    assert lines[-3:] == ["Assumed when the map was read:", "  trench cost  45", "© the makers"]
    assert "a\\x1b[2J: " in cli("solve", "in.json", "--out", "out").stdout


def test_convert_keeps_the_problem_through_every_format(cli):
    source = TINY
    for out in ("tables", "book.xlsx", "packed.json.gz"):
        sizes = json.loads(cli("convert", source, "--out", out, "--json").stdout)
        source = out
    assert boconfl.read(source).fingerprint == boconfl.read(TINY).fingerprint
    assert sizes["customers"] == len(json.loads(TINY.read_text())["customers"])


def test_every_listed_command_has_help_and_the_version_prints(cli):
    for name in main.list_commands(None):
        assert f"boconfl {name}" in cli(name, "--help").stdout
    assert cli("--version").stdout == f"boconfl {boconfl.__version__}\n"
