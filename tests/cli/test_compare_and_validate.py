import json
import math
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from oracle import CASES, known_front
from plans import random_result

import boconfl
from boconfl import validation

TINY = CASES / "awkward" / "junction-pays.json"


def write_runs(path, middles):
    Path(path).write_text("# runs\n" + "\n".join(f"0 10\n{middle} 5\n20 0\n" for middle in middles))


def test_a_result_equals_its_own_table(cli):
    random_result().save("out", report=False)
    found = json.loads(cli("compare", "out", "out/front.csv", "--json", "--plot", "a.svg").stdout)
    assert found["runs"]["out"] == found["runs"]["out/front.csv"]
    assert found["epsilon"]["out"]["out/front.csv"] == 1
    assert Path("a.svg").stat().st_size > 1000


def test_sets_get_medians_and_corrected_rank_tests(cli):
    write_runs("good.dat", [2, 3, 4, 5, 6])
    write_runs("poor.dat", [7, 8, 9, 10, 11])
    found = json.loads(cli("compare", "poor.dat", "good.dat", "--json").stdout)
    assert found["reference_point"] == [20, 10]
    assert found["spread"]["good.dat"]["hypervolume"] == {
        "min": 70,
        "q1": 75,
        "median": 80,
        "q3": 85,
        "max": 90,
    }
    assert found["epsilon"]["good.dat"]["poor.dat"] == 1
    assert found["epsilon"]["poor.dat"]["good.dat"] == 2
    # Of the 252 ways to split ten ranks, two are this one-sided.
    test = found["tests"][0]
    assert (test["p"], test["corrected_p"], test["better"]) == (
        pytest.approx(2 / 252),
        pytest.approx(6 / 252),
        "good.dat",
    )
    text = cli("compare", "poor.dat", "good.dat", "--plot", "a.png", "--plot-difference", "b.pdf").stdout
    assert "reference point (20; 10)" in text and "Holm" in text
    assert Path("a.png").exists() and Path("b.pdf").exists()


def test_equal_sets_do_not_differ_and_odd_values_are_carried():
    same = boconfl.compare({"a": [[[0, 1], [1, 0]]] * 3, "b": np.array([[[0, 1], [1, 0]]] * 3)})
    assert [(test["p"], test["better"]) for test in same.tests] == [(1, None)] * 3
    assert boconfl.compare([[[1, 1]]], reference=[[0, 1]]).spread["front 1"]["epsilon"]["median"] == math.inf
    negative = boconfl.compare([[[-1, 2]], [[0, 2]]])
    assert "n/a" in repr(negative) and negative.additive_epsilon["front 2"]["front 1"] == 1


def test_a_folder_of_results_is_a_set_and_other_instances_are_warned_of(cli):
    first = random_result(0)
    first.save("runs/1", report=False)
    random_result(1, first.instance).save("runs/2", report=False)
    random_result(2).save("other", report=False)
    alone = cli("compare", "runs", "--json")
    assert (len(json.loads(alone.stdout)["runs"]["runs"]), alone.stderr) == (2, "")
    assert "2 different instances" in cli("compare", "runs", "other").stderr
    assert "2 different instances" in cli("compare", "runs", "--reference", "other").stderr


def test_moocores_examples_compare(cli, shared):
    files = [shared / "data" / "moocore" / name for name in ("wrots_l10w100_dat", "wrots_l100w10_dat")]
    found = json.loads(cli("compare", *files, "--json").stdout)
    assert [len(runs) for runs in found["runs"].values()] == [100, 100]


def test_validate_tabulates_each_instance_and_seed(cli):
    twins = CASES / "awkward" / "twins.json"
    rows = json.loads(cli("validate", TINY, twins, "--seeds", 2, "--json", "--plot", "a.png").stdout)["rows"]
    sizes = [len(known_front(path)) for path in (TINY, TINY, twins, twins)]
    assert [(row["points_found"], row["epsilon"], row["complete"]) for row in rows] == [(n, 1, True) for n in sizes]
    assert Path("a.png").exists()


def test_validate_names_where_the_heuristic_is_worst(monkeypatch):
    whole = boconfl.solve(boconfl.read(TINY))
    holed = replace(whole, front=whole.front.take(np.array([0, 2, 3])))
    monkeypatch.setattr(boconfl, "solve", lambda instance, seed, **options: holed if seed == 5 else whole)
    found = boconfl.validate(TINY, seeds=[4, 5])
    assert (found.worst["seed"], found.worst["points_found"], found.worst["epsilon"]) == (5, 3, 1.5)
    assert "seed 5, epsilon 1.500000, at cost 9 and lost revenue 2" in repr(found)


def test_validate_loads_the_kernels_before_it_times_a_run(monkeypatch):
    solve, limits = boconfl.solve, []

    def noted(instance, **options):
        limits.append(options.get("time_limit"))
        return solve(instance, **options)

    monkeypatch.setattr(boconfl, "solve", noted)
    validation._warm_up.cache_clear()
    boconfl.validate([TINY, TINY], seeds=1, time_limit=5, method="classic")
    assert limits == [None, 5, 5]


def test_validate_says_when_the_exact_front_is_unfinished(cli):
    text = cli("validate", CASES / "small" / "random-20-8-20-a.json", "--seeds", 1, "--exact-time-limit", 0).stdout
    assert "unfinished, gap" in text and "every exact point" not in text
