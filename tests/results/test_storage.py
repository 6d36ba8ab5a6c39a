import csv
import errno
import io
import json
import os
import subprocess
import sys
import zipfile
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from plans import random_instance, random_result, random_ruled_result

import boconfl
from boconfl.bounds.bound import Bound
from boconfl.instances.geography import Geography
from boconfl.storage.folder import claimed

FILES = ["front.csv", "report.html", "result.npz"]
VERSION_1 = Path(__file__).parents[1] / "files" / "result-version-1"


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


def table_points(folder):
    with open(folder / "front.csv", newline="") as file:
        return [[float(row["cost"]), float(row["lost_revenue"])] for row in csv.DictReader(file)]


def rewrite(folder, member, change):
    with zipfile.ZipFile(folder / "result.npz") as archive:
        members = {name: archive.read(name) for name in archive.namelist()}
    members[member] = change(members[member])
    with zipfile.ZipFile(folder / "result.npz", "w") as archive:
        for name, data in members.items():
            archive.writestr(name, data)


def npy(array):
    stream = io.BytesIO()
    np.save(stream, array)
    return stream.getvalue()


@pytest.mark.parametrize("seed", range(4))
def test_everything_comes_back(seed, tmp_path):
    rng = np.random.default_rng(seed)
    places = Geography(
        rng.random((12, 2)), rng.random((15, 2)), True, {(0, 1): rng.random((3, 2))}, np.arange(15) - 1 & 7
    )
    instance = replace(random_instance(seed), name="Žiri\0", geography=places, credit="©", assumptions={"a": 1.5})
    bound = Bound(np.array([[0.5, 3.0]]), np.array([[np.inf, -1.0]]))
    result = random_result(seed, instance, bound=bound, resolution=0.5, history=rng.random((3, 2)))
    result = replace(result, proved=rng.random(len(result)) < 0.5, statistics={"swaps": np.int64(3)})
    result.save(tmp_path / "new" / "out")
    loaded = boconfl.load(tmp_path / "new" / "out")
    assert sorted(contents(tmp_path / "new" / "out")) == FILES
    assert table_points(tmp_path / "new" / "out") == loaded.points.tolist() == result.points.tolist()
    assert all(loaded.solution(i) == result.solution(i) for i in range(len(result)))
    assert loaded.instance.to_dict() == instance.to_dict()
    for name in ("method", "settings", "seconds", "status", "complete", "resolution", "statistics", "gap"):
        assert getattr(loaded, name) == getattr(result, name)
    np.testing.assert_equal(vars(loaded.instance.geography), vars(places))
    np.testing.assert_equal(
        [loaded.proved, loaded.history, loaded.bound.steps], [result.proved, result.history, bound.steps]
    )


def test_version_1_still_loads():
    result = boconfl.load(VERSION_1)
    assert result.points.tolist() == table_points(VERSION_1)
    assert result.settings["seed"] == 1
    assert len(result.solution(-1).assignment) == 12


def version_in(folder):
    return json.loads(np.load(folder / "result.npz")["boconfl-result.json"])["version"]


def test_rules_and_diversions_come_back(tmp_path):
    for result in filter(None, map(random_ruled_result, range(12))):
        result.save(tmp_path, report=False)
        loaded = boconfl.load(tmp_path)
        assert loaded.instance.to_dict() == result.instance.to_dict()
        np.testing.assert_equal(loaded.front.backbones, result.front.backbones)
        assert version_in(tmp_path) == result.instance.to_dict()["version"]


def test_what_is_only_shown_comes_back_in_version_1(tmp_path):
    data = random_instance(0).to_dict()
    site = next(iter(data["facilities"]))
    data |= {"crs": "EPSG:25832", "positions": {"n0": [10.0, 48.0]}, "facility_columns": {"id": {site: "007"}}}
    data["customer_columns"] = {"flats": {"c1": 3, "c2": 0.5}}
    data["existing"] = {"edges": [data["edges"][0][:2]], "facilities": [site], "assignments": []}
    random_result(0, boconfl.Instance.from_dict(data)).save(tmp_path, report=False)
    assert boconfl.load(tmp_path).instance.to_dict() == data
    assert version_in(tmp_path) == 1


def test_version_2_still_loads():
    folder = VERSION_1.with_name("result-version-2")
    result = boconfl.load(folder)
    assert version_in(folder) == 2
    assert result.points.tolist() == table_points(folder)
    assert any(len(backbone.diversions) for backbone in result.front.backbones)
    assert result.instance.required.any() and result.instance.other_roots


def test_a_newer_version_asks_for_an_upgrade(tmp_path):
    random_result().save(tmp_path, report=False)
    rewrite(tmp_path, "boconfl-result.json", lambda text: json.dumps(json.loads(text) | {"version": 3}))
    with pytest.raises(boconfl.InputError, match=r"version 3.*upgrade"):
        boconfl.load(tmp_path)


@pytest.mark.parametrize(
    ("member", "change", "cause"),
    [
        ("points.npy", lambda data: npy(np.load(io.BytesIO(data)) * 0.5), "states a cost"),
        ("owners.npy", lambda data: npy(np.array([print], object)), "holds object"),
        ("owners.npy", lambda data: data[:-4], "wrong shape"),
        ("edge_changes.npy", lambda data: npy(np.array([-5], np.int32)), "do not fit"),
        ("instance.json", lambda data: data.replace(b'"n1"', b"1"), "not text"),
        ("instance.json", lambda data: b"[" * 100_000, "recursion"),
    ],
)
def test_an_edited_file_is_refused(member, change, cause, tmp_path):
    random_result().save(tmp_path, report=False)
    rewrite(tmp_path, member, change)
    with pytest.raises(boconfl.InputError, match=f"result.npz: damaged.*{cause}"):
        boconfl.load(tmp_path)


def test_mangled_bytes_load_unchanged_or_are_refused(tmp_path):
    result, rng = random_result(), np.random.default_rng(0)
    result.save(tmp_path, report=False)
    whole, refused = (tmp_path / "result.npz").read_bytes(), 0
    for trial in range(400):
        data = bytearray(whole)
        data[rng.integers(len(data))] = rng.integers(256)
        (tmp_path / "result.npz").write_bytes(data if trial % 5 else data[: rng.integers(len(data))])
        try:
            assert boconfl.load(tmp_path).points.tolist() == result.points.tolist()
        except boconfl.InputError:
            refused += 1
    assert refused > 200


def test_a_folder_without_a_result_is_named(tmp_path):
    with pytest.raises(boconfl.InputError, match="no saved result"):
        boconfl.load(tmp_path)
    with pytest.raises(boconfl.InputError, match="missing: cannot be read"):
        boconfl.load(tmp_path / "missing")


@pytest.mark.parametrize("name", FILES)
def test_files_that_are_not_ours_are_never_overwritten(name, tmp_path):
    random_result().save(tmp_path)
    (tmp_path / name).write_text("cost,lost_revenue\n1,2\n")
    before = contents(tmp_path)
    with pytest.raises(boconfl.InputError, match=f"{name}: boconfl did not write this"):
        random_result(1).save(tmp_path)
    assert contents(tmp_path) == before


def test_saving_again_keeps_other_files_and_leaves_no_stale_report(tmp_path):
    (tmp_path / "notes.txt").write_text("mine")
    random_result().save(tmp_path)
    random_result(1).save(tmp_path, report=False)
    assert sorted(contents(tmp_path)) == ["front.csv", "notes.txt", "result.npz"]
    assert table_points(tmp_path) == random_result(1).points.tolist()


@pytest.mark.parametrize("room", range(3))
def test_a_full_disk_leaves_the_earlier_result(room, tmp_path, monkeypatch):
    random_result().save(tmp_path)
    before, files = contents(tmp_path), iter(range(room))

    def fsync(descriptor):
        if next(files, None) is None:
            raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

    monkeypatch.setattr(os, "fsync", fsync)
    with pytest.raises(OSError, match="cannot save the result: No space"):
        random_result(1).save(tmp_path)
    assert contents(tmp_path) == before


def test_a_report_that_fails_does_not_lose_the_front(tmp_path, monkeypatch):
    monkeypatch.setattr("boconfl.report.write_report", lambda result, path: 1 / 0)
    with pytest.raises(ZeroDivisionError):
        random_result().save(tmp_path)
    assert boconfl.load(tmp_path).points.tolist() == random_result().points.tolist()


@pytest.mark.parametrize("name", FILES)
def test_results_are_kept_while_another_program_holds_a_file(name, tmp_path, monkeypatch):
    def refuse(source, target, move=os.replace):
        if Path(target) == tmp_path / name:
            raise PermissionError(errno.EACCES, "Access is denied")
        move(source, target)

    random_result().save(tmp_path)
    with monkeypatch.context() as patch:
        patch.setattr(os, "replace", refuse)
        for result in map(random_result, (1, 2, 3)):
            with pytest.warns(boconfl.InputWarning, match=f"close {name}"):
                result.save(tmp_path)
            assert boconfl.load(tmp_path).points.tolist() == result.points.tolist()
    assert boconfl.load(tmp_path).points.tolist() == table_points(tmp_path) == result.points.tolist()
    assert sorted(contents(tmp_path)) == FILES


HOLDER = """
import pathlib, sys
from boconfl.storage.lock import locked

with locked(pathlib.Path(sys.argv[1])):
    print(flush=True)
    sys.stdin.read()
"""


def test_a_run_keeps_others_out_until_it_is_killed(tmp_path):
    with subprocess.Popen([sys.executable, "-c", HOLDER, tmp_path], stdin=-1, stdout=-1) as other:
        other.stdout.readline()
        with pytest.raises(boconfl.InputError, match="another run is using this folder"):
            random_result().save(tmp_path)
        other.kill()
    assert not contents(tmp_path)
    with claimed(tmp_path):
        random_result().save(tmp_path, report=False)
    assert sorted(contents(tmp_path)) == ["front.csv", "result.npz"]


def test_a_run_that_fails_leaves_no_folder(tmp_path):
    with pytest.raises(ZeroDivisionError), claimed(tmp_path / "out"):
        raise ZeroDivisionError
    assert not contents(tmp_path)


KILLED_SAVES = """
import os, signal, sys
import boconfl, boconfl.report

result, replace = boconfl.load(sys.argv[1]), os.replace
for renames, folder in enumerate(sys.argv[2:]):
    if os.fork() == 0:
        left, me = iter(range(renames)), os.getpid()
        os.replace = lambda *paths: replace(*paths) if next(left, -1) >= 0 else os.kill(me, signal.SIGKILL)
        result.save(folder)
        os._exit(0)
    print(os.waitstatus_to_exitcode(os.wait()[1]))
"""


@pytest.mark.skipif(not hasattr(os, "fork"), reason="needs fork and SIGKILL")
def test_a_kill_at_any_rename_leaves_one_whole_result(tmp_path):
    old, new = random_result(0), random_result(1)
    new.save(tmp_path / "new")
    folders = [tmp_path / str(renames) for renames in range(8)]
    for folder in folders:
        old.save(folder)
    whole = [contents(folders[0]), contents(tmp_path / "new")]
    command = [sys.executable, "-c", KILLED_SAVES, tmp_path / "new", *folders]
    assert subprocess.check_output(command, text=True).split() == ["-9"] * 7 + ["0"]
    for renames, folder in enumerate(folders):
        saved = renames > 3
        assert boconfl.load(folder).points.tolist() == (new if saved else old).points.tolist()
        assert all((folder / name).read_bytes() == whole[saved][name] for name in ("front.csv", "report.html"))
        old.save(folder)
        assert sorted(contents(folder)) == FILES
