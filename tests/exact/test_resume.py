"""Unfinished runs, workers and the command."""

import itertools
import json
import random
import shutil
import signal
import subprocess
import sys
import time
import zipfile
from concurrent.futures import Future, ThreadPoolExecutor
from pathlib import Path

import oracle
import pytest
from click.testing import CliRunner

import boconfl
from boconfl.cli.exact import command
from boconfl.exact.branch.branching import Branching

STORED = Path(__file__).parents[1] / "files" / "exact-run-v1.npz"
#: A seed of `random_rules` that has all four.
ALL_RULES = 7


def stopped(solve, instance, monkeypatch, steps, **options):
    """The result after Ctrl-C, this many nodes into the run."""
    count, explore = itertools.count(), Branching.explore

    def interrupting(*args):
        left = explore(*args)
        if next(count) == steps:
            signal.raise_signal(signal.SIGINT)
        return left

    with monkeypatch.context() as patch:
        patch.setattr(Branching, "explore", interrupting)
        try:
            return solve(instance, **options)
        except boconfl.Interrupted as interrupt:
            return interrupt.result


def shuffled(instance, rng):
    data = instance.to_dict()
    for table in ("edges", "assignments"):
        rng.shuffle(data[table])
    for table in ("facilities", "customers"):
        data[table] = dict(rng.sample(list(data[table].items()), len(data[table])))
    return boconfl.Instance.from_dict(data)


def test_a_run_goes_on_after_each_stop_in_whatever_order_its_rows_come(cold, case, claims_hold, monkeypatch, tmp_path):
    instance, exact = case("cents-30-10-30-a")
    rng, counts = random.Random(0), []
    while len(counts) < 50:
        result = stopped(cold, shuffled(instance, rng), monkeypatch, 20, folder=tmp_path)
        claims_hold(result, exact)
        counts.append(int(result.proved.sum()))
        if result.complete:
            break
    assert result.complete and counts == sorted(counts)
    assert any(0 < count < len(exact) for count in counts)


def test_a_finished_run_needs_no_more_work(case, monkeypatch, tmp_path):
    instance, exact = case("street-20-8-20-a")
    boconfl.solve_exact(instance, folder=tmp_path, budgets=(0, 100))
    boconfl.solve_exact(instance, folder=tmp_path)
    monkeypatch.delattr(Branching, "explore")
    again = boconfl.solve_exact(instance, folder=tmp_path)
    assert again.complete and again.points.tolist() == exact


@pytest.mark.parametrize(
    "file, name, strategy",
    [
        ("v1", "street-30-10-30-a", "branch"),
        ("v1-decimal", "cents-30-10-30-a", "branch"),
        ("v1-sweep", "ties-20-8-20-a", "sweep"),
    ],
)
def test_version_1_still_goes_on(case, claims_hold, tmp_path, file, name, strategy):
    instance, exact = case(name)
    shutil.copy(STORED.with_name(f"exact-run-{file}.npz"), tmp_path / "exact-run.npz")
    before = boconfl.solve_exact(instance, folder=tmp_path, strategy=strategy, time_limit=0)
    assert before.proved.any() and not before.complete
    claims_hold(before, exact)
    assert boconfl.solve_exact(instance, folder=tmp_path, strategy=strategy).points.tolist() == exact
    with zipfile.ZipFile(tmp_path / "exact-run.npz") as archive:
        assert json.loads(archive.read("boconfl-exact-run.json"))["version"] == 1


@pytest.mark.filterwarnings("ignore:.*fit nowhere")
def test_version_2_still_goes_on(claims_hold, tmp_path):
    data = oracle.random_rules(ALL_RULES, 7, 4, 7)
    instance, exact = boconfl.Instance.from_dict(data), oracle.brute_force_with_rules(data)
    shutil.copy(STORED.with_name("exact-run-v2.npz"), tmp_path / "exact-run.npz")
    before = boconfl.solve_exact(instance, folder=tmp_path, time_limit=0)
    assert not before.complete
    claims_hold(before, exact)
    assert boconfl.solve_exact(instance, folder=tmp_path).points.tolist() == exact


@pytest.mark.filterwarnings("ignore:.*fit nowhere")
def test_a_run_with_rules_goes_on_after_each_step(cold, claims_hold, monkeypatch, tmp_path):
    data, rng = oracle.random_rules(ALL_RULES, 7, 4, 7), random.Random(0)
    instance, exact = boconfl.Instance.from_dict(data), oracle.brute_force_with_rules(data)
    assert instance.capacitated and instance.required.any() and instance.other_roots
    results = [stopped(cold, instance, monkeypatch, 2, folder=tmp_path)]
    while not results[-1].complete and len(results) < 50:
        results.append(stopped(cold, shuffled(instance, rng), monkeypatch, 2, folder=tmp_path))
    assert results[-1].complete and len(results) > 2
    for result in results:
        claims_hold(result, exact)


def test_a_second_run_in_the_folder_is_refused(cold, case, monkeypatch, tmp_path):
    path = oracle.CASES / "small" / "street-20-8-20-a.json"
    arguments, explore, rivals = ["exact", path, "--out", tmp_path], Branching.explore, []

    def with_a_rival(*args):
        if not rivals:
            rivals.append(subprocess.run([sys.executable, "-m", "boconfl", *arguments], capture_output=True, text=True))
        return explore(*args)

    monkeypatch.setattr(Branching, "explore", with_a_rival)
    assert cold(case(path.stem)[0], folder=tmp_path).complete
    assert rivals[0].returncode == 2 and "another run" in rivals[0].stderr


def test_other_work_in_the_folder_is_refused_and_kept(case, tmp_path):
    instance, other = case("street-30-10-30-a")[0], case("twins")[0]
    shutil.copy(STORED, tmp_path / "exact-run.npz")
    with pytest.raises(boconfl.InputError, match="another instance"):
        boconfl.solve_exact(other, folder=tmp_path)
    with pytest.raises(boconfl.InputError, match="strategy 'branch'"):
        boconfl.solve_exact(instance, folder=tmp_path, strategy="sweep")
    assert (tmp_path / "exact-run.npz").read_bytes() == STORED.read_bytes()
    boconfl.solve(other).save(tmp_path / "solved")
    with pytest.raises(boconfl.InputError, match="another instance"):
        boconfl.solve_exact(instance, folder=tmp_path / "solved")


def test_a_damaged_or_newer_run_is_refused(case, tmp_path):
    instance, path, data = case("street-30-10-30-a")[0], tmp_path / "exact-run.npz", STORED.read_bytes()
    for damaged in (b"", b"my notes", data[: len(data) // 2], data[:300] + bytes(2000) + data[2300:]):
        path.write_bytes(damaged)
        with pytest.raises(boconfl.InputError, match="damaged"):
            boconfl.solve_exact(instance, folder=tmp_path)
    with zipfile.ZipFile(path, "w") as archive:
        archive.writestr("boconfl-exact-run.json", '{"version": 3}')
    with pytest.raises(boconfl.InputError, match="version 3"):
        boconfl.solve_exact(instance, folder=tmp_path)


def test_two_processes(cold, case):
    instance, exact = case("street-30-10-30-b")
    result = cold(instance, workers=2)
    assert result.complete and result.points.tolist() == exact


def test_an_executor_with_many_short_slices(cold, case, monkeypatch):
    instance, exact = case("random-30-10-30-a")
    monkeypatch.setattr("boconfl.exact.scheduling.dispatch._SLICE", 0.0)
    with ThreadPoolExecutor(2) as executor:
        result = cold(instance, executor=executor, workers=7)
    assert result.complete and result.points.tolist() == exact


def test_the_command_on_a_dask_cluster(tmp_path):
    distributed = pytest.importorskip("distributed")
    path = oracle.CASES / "small" / "street-30-10-30-b.json"
    options = {"host": "127.0.0.1", "scheduler_port": 0, "dashboard_address": "127.0.0.1:0", "protocol": "tcp://"}
    with distributed.LocalCluster(n_workers=2, threads_per_worker=1, processes=False, **options) as cluster:
        run = CliRunner().invoke(command, [str(path), "--out", str(tmp_path), "--scheduler", cluster.scheduler_address])
        assert run.exit_code == 0 and cluster.scheduler.task_prefixes
    result = boconfl.load(tmp_path)
    assert result.complete and result.points.tolist() == oracle.known_front(path)


def test_a_lost_worker_loses_no_node(cold, case, tmp_path):
    class Failing(ThreadPoolExecutor):
        def submit(self, *task):
            return super().submit(int, "a lost worker")

    instance, exact = case("street-20-8-20-b")
    with Failing() as executor, pytest.warns(boconfl.InputWarning, match="a worker failed"):
        assert cold(instance, executor=executor, folder=tmp_path).status == "solver error"
    assert cold(instance, folder=tmp_path).points.tolist() == exact


@pytest.mark.parametrize("times", [3, 10**6])
def test_a_cancelled_task_is_sent_again(cold, case, recwarn, times):
    class Cancelling(ThreadPoolExecutor):
        def submit(self, *task):
            if next(count) >= times:
                return super().submit(*task)
            (future := Future()).cancel()
            return future

    count, (instance, exact) = itertools.count(), case("street-20-8-20-b")
    with Cancelling() as executor:
        result = cold(instance, executor=executor)
    if times == 3:
        assert result.complete and result.points.tolist() == exact and not recwarn
    else:
        assert result.status == "solver error" and "keeps cancelling" in str(recwarn.pop().message)


def test_the_command(tmp_path):
    path = oracle.CASES / "small" / "street-20-8-20-a.json"
    arguments = [str(path), "--out", str(tmp_path), "--json"]
    part = json.loads(CliRunner().invoke(command, [*arguments, "--budgets", "0", "100"]).stdout)
    assert part["status"] == "finished" and not part["complete"] and part["proved_stretches"]
    assert json.loads(CliRunner().invoke(command, arguments).stdout)["complete"]
    assert boconfl.load(tmp_path).points.tolist() == oracle.known_front(path)


@pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX signals")
@pytest.mark.parametrize("kill", [False, True])
def test_the_command_keeps_its_work_when_it_is_ended(case, claims_hold, tmp_path, kill):
    path = oracle.CASES / "small" / "street-60-14-60-a.json"
    arguments = [sys.executable, "-m", "boconfl", "exact", path, "--out", tmp_path, "--strategy", "sweep"]
    with subprocess.Popen(arguments, stdout=subprocess.DEVNULL) as process:
        while process.poll() is None and not (tmp_path / "exact-run.npz").exists():
            time.sleep(0.05)
        process.send_signal(signal.SIGKILL if kill else signal.SIGINT)
    assert process.returncode == (-signal.SIGKILL if kill else 130)
    instance, exact = case(path.stem)
    result = (
        boconfl.solve_exact(instance, folder=tmp_path, strategy="sweep", time_limit=0)
        if kill
        else boconfl.load(tmp_path)
    )
    assert not result.complete and result.seconds > 0
    claims_hold(result, exact)
