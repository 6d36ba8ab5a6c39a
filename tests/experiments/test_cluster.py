"""A real scheduler and two workers on loopback, each in a folder of its own."""

import subprocess
import sys
import time
from contextlib import ExitStack

import oracle
import pytest

distributed = pytest.importorskip("distributed")

CASE = oracle.CASES / "small" / "street-20-8-20-b.json"
STUDY = f"""
[[instances]]
files = '{CASE}'
[[configurations]]
method = "hybrid"
seeds = 2
[[configurations]]
method = "classic"
delta = [0.1, 0.5]
seeds = 3
[[configurations]]
method = "exact"
spread = true
"""


def start(stack, folder, *arguments):
    folder.mkdir(exist_ok=True)
    process = stack.enter_context(subprocess.Popen([sys.executable, "-m", *map(str, arguments)], cwd=folder))
    stack.callback(process.kill)
    return process


def wait_for(condition):
    deadline = time.monotonic() + 180
    while not (value := condition()):
        assert time.monotonic() < deadline
        time.sleep(0.02)
    return value


def fronts(folder):
    return {path.relative_to(folder): path.read_text() for path in folder.glob("runs/*/*/*.csv")}


def test_a_cluster_gives_the_local_results_though_a_worker_is_killed(tmp_path, command, rows_of):
    study = tmp_path / "study.toml"
    study.write_text(STUDY, encoding="utf-8")
    assert command("run", study, "--out", tmp_path / "local", "--workers", 1).exit_code == 0
    with ExitStack() as stack:
        options = {"host": "127.0.0.1", "scheduler_port": 0, "dashboard_address": "127.0.0.1:0"}
        cluster = stack.enter_context(distributed.LocalCluster(n_workers=0, **options))
        client, address = stack.enter_context(distributed.Client(cluster)), cluster.scheduler_address
        flags = "--host 127.0.0.1 --nthreads 1 --no-nanny --no-dashboard --dashboard-address 127.0.0.1:0 --name"
        workers = {
            name: start(stack, tmp_path / name, "distributed.cli.dask_worker", address, *flags.split(), name)
            for name in ("doomed", "spared")
        }
        client.wait_for_workers(2, timeout=180)
        doomed = next(state for state in cluster.scheduler.workers.values() if state.name == "doomed")
        arguments = "run", study, "--out", "out", "--scheduler", address
        driver = start(stack, tmp_path / "driver", "boconfl.experiments", *arguments)
        wait_for(lambda: doomed.processing)
        workers["doomed"].kill()
        assert driver.wait(300) == 0
        tasks = set(cluster.scheduler.task_prefixes)
    assert fronts(tmp_path / "driver/out") == fronts(tmp_path / "local")
    rows = rows_of(tmp_path / "driver/out/results.csv")
    assert [row["status"] for row in rows] == ["finished"] * 9
    assert (rows[-1]["reference"], int(rows[-1]["points"])) == ("exact", len(oracle.known_front(CASE)))
    assert tasks > {"perform"}, "the exact solver's branches must be among the cluster's tasks"
