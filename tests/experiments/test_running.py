import os
import shutil
from pathlib import Path

import numpy as np
import oracle
import pytest

from boconfl.experiments.processes import Processes, WorkerDied

CASE = oracle.CASES / "small" / "street-20-8-20-a.json"
STORED = Path(__file__).parents[1] / "files" / "study-1"
STUDY = """
seeds = 2
[[instances]]
family = "=cases"
files = "*.json"
[[configurations]]
name = "a|b $x$ 100%"
method = "hybrid"
[[configurations]]
method = "classic"
delta = [0.1, 0.5]
phase2 = [false, true]
[published]
"=cases: both" = { "0.1" = "94–98" }
"""


@pytest.fixture(scope="module")
def finished(tmp_path_factory, command):
    home = tmp_path_factory.mktemp("study")
    for path in (CASE, CASE.with_suffix(".front.csv")):
        shutil.copy(path, home)
    (home / "study.toml").write_text(STUDY, encoding="utf-8")
    assert command("run", home / "study.toml", "--out", home / "out", "--workers", 1).exit_code == 0
    return home


@pytest.fixture
def home(finished, tmp_path):
    return shutil.copytree(finished, tmp_path / "moved")


def test_each_run_has_a_row_with_indicators_of_its_front(finished, rows_of):
    rows = rows_of(finished / "out/results.csv")
    assert len(rows) == 10
    row = next(r for r in rows if (r["delta"], r["phase2"], r["seed"]) == ("0.5", "False", "1"))
    assert (row["instance"], row["method"], row["family"]) == (CASE.stem, "classic", "'=cases")
    file = finished / "out/runs" / CASE.stem / "classic_delta=0.5_phase2=false/seed-1.csv"
    front, exact = np.loadtxt(file, delimiter=",", skiprows=1).tolist(), oracle.known_front(CASE)
    costs = [cost for cost, _ in front] + [float(row["worst_cost"])]
    area = sum((costs[i + 1] - cost) * (exact[0][1] - lost) for i, (cost, lost) in enumerate(front))
    assert int(row["points"]) == len(front)
    assert float(row["hypervolume"]) == pytest.approx(area)
    assert float(row["share_found"]) == pytest.approx(sum(point in front for point in exact) / len(exact))
    additive = max(min(max(a[0] - b[0], a[1] - b[1]) for a in front) for b in exact)
    assert float(row["additive_epsilon"]) == pytest.approx(additive)
    assert max(float(r["relative_hypervolume"]) for r in rows) == 1


def test_a_second_call_does_only_what_is_missing_and_a_bad_file_stops_nothing(home, command, rows_of):
    lost, *kept = sorted(home.glob("out/runs/*/classic*/*.csv"))
    front, stamps = lost.read_bytes(), [path.stat().st_mtime_ns for path in kept]
    lost.unlink()
    (home / "broken.json").write_text("{")
    answer = command("run", home / "study.toml", "--out", home / "out", "--workers", 1)
    assert answer.exit_code == 1
    assert "1 runs done now, 10 failed" in answer.stdout
    assert lost.read_bytes() == front
    assert [path.stat().st_mtime_ns for path in kept] == stamps
    failed = [row for row in rows_of(home / "out/results.csv") if row["status"] == "failed"]
    assert len(failed) == 10
    assert all("broken.json" in row["error"] for row in failed)


def test_a_failing_configuration_is_recorded_and_reported(home, command, rows_of):
    with open(home / "study.toml", "a") as file:
        file.write('[[configurations]]\nname = "odd"\nmethod = "classic"\ndelta = -1\nseeds = 1')
    assert command("run", home / "study.toml", "--out", home / "out", "--workers", 1).exit_code == 1
    assert [row["status"] for row in rows_of(home / "out/results.csv")] == ["finished"] * 10 + ["failed"]
    assert command("report", home / "out").exit_code == 0
    assert "delta" in rows_of(home / "out/tables/failures.csv")[0]["error"]


def test_runs_with_other_settings_or_data_are_never_mixed_in(home, command):
    answer = command("run", home / "study.toml", "--out", home / "out", "--time-limit", 5)
    assert (answer.exit_code, "time_limit None, not 5.0" in answer.stderr) == (2, True)
    shutil.copy(CASE.with_name("street-20-8-20-b.json"), home / CASE.name)
    answer = command("run", home / "study.toml", "--out", home / "out")
    assert (answer.exit_code, "with instance" in answer.stderr) == (2, True)


@pytest.mark.parametrize("name", ["results.csv", "study.json"])
def test_files_of_others_are_left_alone(tmp_path, command, name):
    (tmp_path / name).write_text("mine")
    assert command("run", "--quick", "--out", tmp_path).exit_code == 2
    assert command("report", tmp_path).exit_code == 2
    assert [(path.name, path.read_text()) for path in tmp_path.iterdir()] == [(name, "mine")]


def test_the_report_has_its_tables_and_figures(home, command, rows_of):
    assert command("report", home / "out").exit_code == 0
    runs, tables = rows_of(home / "out/results.csv"), home / "out/tables"
    ranges = {row["Δ"]: row for row in rows_of(tables / "ranges.csv")}
    best = max(float(r["hypervolume"]) for r in runs if r["method"] == "classic")
    shares = [100 * float(r["hypervolume"]) / best for r in runs if (r["delta"], r["phase2"]) == ("0.5", "True")]
    assert ranges["'=cases: both"]["hybrid"] == f"{100 * float(runs[0]['hypervolume']) / best:.0f}"
    assert ranges["'=cases: both"]["0.5"].split("–")[0] == f"{min(shares):.0f}"
    assert ranges["'=cases: both, published"]["0.1"] == "94–98"
    assert ranges["'=cases: both, runs at the cap"]["0.1"] == "0 of 2"
    assert rows_of(tables / "paired.csv")[-1]["hypervolume: better, equal, worse"] == "0, 0, 2"
    assert r"a\textbar{}b \$x\$ 100\%" in (tables / "summary.tex").read_text(encoding="utf-8")
    assert r"| a\|b \$x\$ 100% |" in (tables / "summary.md").read_text(encoding="utf-8")
    assert f"numpy {np.__version__}" in (home / "out/report.md").read_text(encoding="utf-8")
    for name in ("seconds", "hypervolume", "points"):
        assert (home / f"out/figures/{name}-by-delta.png").read_bytes().startswith(b"\x89PNG")


def test_a_run_that_gave_up_is_counted_as_such(tmp_path, command, rows_of):
    (record,) = shutil.copytree(STORED, tmp_path / "out").glob("runs/*/*/*.json")
    record.write_text(record.read_text().replace('"finished"', '"too large"'))
    assert command("report", tmp_path / "out").exit_code == 0
    assert rows_of(tmp_path / "out/tables/summary.csv")[0]["too large"] == "1"


def test_a_folder_of_version_1_is_still_read(tmp_path, command, rows_of):
    assert command("report", shutil.copytree(STORED, tmp_path / "out")).exit_code == 0
    assert [(row["method"], row["epsilon"]) for row in rows_of(tmp_path / "out/results.csv")] == [("hybrid", "1.0")]


def test_a_process_that_dies_fails_its_own_task_only():
    with Processes(1) as processes:
        before, dying, after = (processes.submit(*task) for task in ([os.getpid], [os._exit, 3], [os.getpid]))
        with pytest.raises(WorkerDied, match="status 3"):
            dying.result()
        assert len({before.result(), after.result(), os.getpid()}) == 3
