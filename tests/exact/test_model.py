"""The model's files, and the wrapper around HiGHS."""

import highspy
import numpy as np
import oracle
import pytest
from click.testing import CliRunner
from scipy.sparse import random_array

import boconfl
from boconfl.cli.exact import command
from boconfl.exact import write_model
from boconfl.models import highs as door
from boconfl.models.highs import Model, Status

NAMES = ["a b", "a_b", "e1", "<= 5", "\\* x", "Größe", "x" * 300, "End", "1+1", "a\nb", "a-b", "[", ":"]


def optimum(path):
    highs = highspy.Highs()
    highs.silent()
    highs.setOptionValue("mip_rel_gap", 0)
    highs.readModel(str(path))
    highs.run()
    return highs.getObjectiveValue()


@pytest.mark.parametrize("suffix", [".lp", ".mps"])
def test_a_written_model_has_the_fronts_optima_whatever_the_ids(tmp_path, suffix):
    data = oracle.random_data(3)
    exact = oracle.brute_force(data)
    name = dict(zip([f"n{i}" for i in range(7)] + list(data["customers"]), NAMES, strict=True))
    for table in ("edges", "assignments"):
        data[table] = [[name[first], name[second], cost] for first, second, cost in data[table]]
    for table in ("facilities", "customers"):
        data[table] = {name[key]: amount for key, amount in data[table].items()}
    instance, path = boconfl.Instance.from_dict(data | {"root": name["n0"]}), tmp_path / f"model{suffix}"
    for cost, lost in exact[::3]:
        write_model(instance, path, epsilon=lost)
        assert optimum(path) == pytest.approx(cost)


@pytest.mark.filterwarnings("ignore:.*cannot be (served|reached)")
@pytest.mark.parametrize("suffix", [".lp", ".mps"])
@pytest.mark.parametrize("source", oracle.AWKWARD, ids=lambda path: path.stem)
def test_by_default_the_model_serves_all_who_can_be_served(tmp_path, source, suffix):
    path = tmp_path / f"model{suffix}"
    assert CliRunner().invoke(command, [str(source), "--write-model", str(path)]).exit_code == 0
    assert optimum(path) == pytest.approx(oracle.known_front(source)[-1][0])


@pytest.mark.parametrize("suffix", [".lp", ".mps"])
def test_a_written_model_has_every_digit(tmp_path, suffix):
    data = oracle.random_data(0)
    data["customers"] |= {"c0": 123_456_789_012_345, "c1": 0.1234567890123456}
    data["facilities"] = dict.fromkeys(data["facilities"], 987_654_321.01234)
    write_model(boconfl.Instance.from_dict(data), path := tmp_path / f"model{suffix}", epsilon=123_456_789_012_344)
    highs = highspy.Highs()
    highs.silent()
    highs.readModel(str(path))
    model = highs.getLp()
    assert {123_456_789_012_345, 0.1234567890123456} <= set(model.a_matrix_.value_)
    assert 987_654_321.01234 in model.col_cost_ and 123_456_789_012_344 in model.row_upper_


@pytest.mark.filterwarnings("ignore::boconfl.InputWarning")
@pytest.mark.parametrize("seed", range(12))
def test_a_written_model_keeps_the_rules(tmp_path, seed):
    data, path = oracle.random_rules(seed), tmp_path / ("model.lp" if seed % 2 else "model.mps")
    instance, exact = boconfl.Instance.from_dict(data), oracle.brute_force_with_rules(data)
    if not exact:
        with pytest.raises(boconfl.InputError, match="required"):
            write_model(instance, path)
    for cost, lost in [*exact[::3], *((cost, None) for cost, _ in exact[-1:])]:
        write_model(instance, path, epsilon=lost)
        assert optimum(path) == pytest.approx(cost)


def test_a_file_that_is_not_ours_is_kept(case, tmp_path):
    (tmp_path / "mine.lp").write_text("Minimize x")
    with pytest.raises(boconfl.InputError, match="left as it is"):
        write_model(case("twins")[0], tmp_path / "mine.lp")
    with pytest.raises(boconfl.InputError, match=r"\.lp or \.mps"):
        write_model(case("twins")[0], tmp_path / "model.txt")


def covering_lp():
    model = Model()
    model.add_columns(np.ones(300), 0, np.inf)
    model.add_rows(random_array((300, 300), density=0.05, random_state=1), 1, np.inf)
    return model


def test_our_runs_and_the_callers_with_three_threads_work_in_either_order():
    def callers_run():
        highs = highspy.Highs()
        highs.silent()
        highs.setOptionValue("threads", 3)
        highs.minimize(highs.addVariable(2, 5))
        return highs.getModelStatus().name, highs.getObjectiveValue()

    door.release_threads()
    model = covering_lp()
    assert model.run(bool) is Status.OPTIMAL
    first = model.objective
    assert callers_run() == ("kOptimal", 2)
    model.set_costs(np.arange(300), 2)
    assert model.run(bool) is Status.OPTIMAL
    assert model.objective == pytest.approx(2 * first)
    assert covering_lp().run(bool) is Status.OPTIMAL
    assert callers_run() == ("kOptimal", 2)
    door.release_threads()


def test_an_lp_that_fails_says_so():
    model = Model()
    model.add_columns([-1.0], 0, np.inf)
    with pytest.warns(boconfl.InputWarning, match="HiGHS failed.*nbounded"):
        assert model.run(bool) is Status.ERROR


@pytest.mark.parametrize("kind", [door._Highs, highspy.Highs], ids=["private", "public"])
def test_a_stopped_run_says_so_and_the_next_one_goes_on(monkeypatch, kind):
    monkeypatch.setattr(door, "_Highs", kind)
    model = covering_lp()
    assert model.run(lambda: True) is Status.STOPPED
    assert model.run(lambda: False, iterations=5) is Status.STOPPED
    assert model.run(lambda: False) is Status.OPTIMAL
    assert model.duals.sum() == pytest.approx(model.objective)
    model.set_bounds(np.arange(300), 0, 0)
    assert model.run(lambda: False) is Status.INFEASIBLE
