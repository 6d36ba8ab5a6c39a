import shutil
import sys
from dataclasses import replace
from pathlib import Path

import numpy as np
import oracle
import pytest

import boconfl
from boconfl.experiments.benchmarks.harness import tiled
from boconfl.experiments.benchmarks.harness.baseline import Baseline
from boconfl.experiments.benchmarks.harness.families import small
from boconfl.experiments.benchmarks.harness.measuring import Solver
from boconfl.experiments.machine import peak_megabytes
from boconfl.experiments.processes import in_fresh_process
from boconfl.experiments.quality import cost_ratios


def test_a_benchmark_judges_by_the_given_front(tmp_path, command):
    cases = shutil.copytree(oracle.CASES / "awkward", tmp_path / "cases/awkward")
    arguments = (
        "bench",
        "awkward",
        "--data",
        tmp_path,
        "--out",
        tmp_path,
        "--only",
        "tenths",
        "--only",
        "twins",
    )
    assert "| 2 of 2 | all | yes |" in command(*arguments).stdout
    (cases / "twins.front.csv").write_text("cost,lost_revenue\n0,0\n")
    assert command(*arguments).exit_code == 0
    assert "| 1 of 2 | all | no |" in (tmp_path / "awkward.md").read_text(encoding="utf-8")


@pytest.mark.parametrize(
    ("published", "status", "said"),
    [(10, 0, "0.0000%, 1 of 1"), (8, 1, "over the published"), (20, 1, "under the proved")],
)
def test_optima_are_compared_with_the_published_value(tmp_path, command, published, status, said):
    files = {
        "optima.csv": f"family,file,value,kind\nsteinlib,b01.stp,{published},optimal\n",
        "confl/published_values.csv": "steiner,ufl,lower,upper,proven\n",
        "steinlib/b01.stp": "33D32945\nSECTION Graph\nNodes 3\nEdges 2\nE 1 2 4\nE 2 3 6\nEND\n"
        "SECTION Terminals\nTerminals 2\nT 1\nT 3\nEND\nEOF\n",
    }
    for name, text in files.items():
        (tmp_path / name).parent.mkdir(exist_ok=True)
        (tmp_path / name).write_text(text)
    answer = command("bench", "optima", "--data", tmp_path, "--time-limit", 1)
    assert (answer.exit_code, said in answer.stdout) == (status, True)


def test_a_point_that_is_not_real_is_caught():
    def flattering(instance, **options):
        result = boconfl.solve(instance, **options)
        return replace(result, front=replace(result.front, points=result.points * [0.5, 1]))

    with pytest.raises(Exception, match="point"):
        Solver(flattering).measure(boconfl.read(oracle.SMALL[0]), None)


def test_the_time_to_reach_a_front_is_read_at_a_common_reference():
    run = Solver(boconfl.solve).measure(boconfl.read(oracle.SMALL[0]), None)
    points, history = np.array([[0.0, 10], [2, 4], [10, 0]]), np.array([[1.0, 20], [2, 30], [3, 48]])
    run = replace(run, points=points, history=history)
    assert run.seconds_to_reach(np.array([[0.0, 10], [4, 5], [99, 0]])) == 2
    assert run.seconds_to_reach(np.array([[0.0, 10], [1, 1]])) == np.inf


def test_a_fresh_process_does_not_inherit_our_peak_memory():
    ballast = np.ones(40_000_000)
    if np.isnan(peak_megabytes()):
        pytest.skip("this system does not report it")
    assert in_fresh_process(peak_megabytes) < ballast.nbytes / 1e6 < peak_megabytes()


@pytest.mark.parametrize("arguments", [["nonsense"], ["large"], ["small", "--set", "shaking"]])
def test_bad_arguments_get_one_line(command, arguments):
    answer = command("bench", *arguments)
    assert (answer.exit_code, len(answer.stderr.splitlines())) == (2, 1)


def test_cost_is_compared_at_equal_revenues():
    ours, other = np.array([[0.0, 100], [30, 50], [110, 0]]), np.array([[0.0, 100], [100, 0]])
    assert set(cost_ratios(ours, other, 100)) == {0.3, 1.1}
    assert cost_ratios(ours, other, 100, hull=True)[[0, -1]].tolist() == [15, 1.1]


def test_the_hull_of_a_tiled_city_is_that_of_its_exact_front(monkeypatch):
    monkeypatch.setattr(tiled, "_district", lambda seed: small("street", 6, 3, 4, seed))
    monkeypatch.setattr(tiled, "_hull", tiled._hull.__wrapped__)
    hull, front = tiled.tiled_hull(3), boconfl.solve_exact(tiled.tiled_city(3)).points
    assert set(map(tuple, hull)) <= set(map(tuple, front))
    assert (front[:, 0] >= np.interp(-front[:, 1], -hull[:, 1], hull[:, 0]) - 1e-9).all()


def test_the_baseline_solves_the_same_instance_once():
    instance, release = boconfl.read(oracle.SMALL[0]), Baseline(Path(sys.executable))
    run = release.solve(instance, seed=1)
    assert np.array_equal(run.points, boconfl.solve(instance, seed=1).points)
    assert release.solve(instance, seed=1, time_limit=None) is run
