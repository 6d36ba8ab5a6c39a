import json

import networkx as nx
import numpy as np
import pytest
import shapely
from click.testing import CliRunner

import boconfl
from boconfl import generators
from boconfl.cli import main

STP = "33D32945 STP File\nSECTION Graph\nNodes 12\nEdges 11\n{}END\nSECTION Terminals\nTerminals 1\nT 5\nEND\nEOF\n"


@pytest.fixture
def files(tmp_path):
    """A path of 12 nodes, and 10 facilities with 40 customers, where facility f serves customer c for 100c + f."""
    (tmp_path / "c01.stp").write_text(STP.format("".join(f"E {v} {v + 1} {v}\n" for v in range(1, 12))))
    rows = ["10 40", *(f"0 {500 + f}" for f in range(1, 11))]
    rows += ["1\n" + " ".join(str(100 * c + f) for f in range(1, 11)) for c in range(1, 41)]
    (tmp_path / "Kcapmp1.txt").write_text("\n".join(rows))
    return tmp_path / "c01.stp", tmp_path / "Kcapmp1.txt"


@pytest.mark.parametrize("homes", [1, 2, 41, 333, 2000])
def test_a_town_is_connected_plane_and_servable(homes):
    town = generators.town(homes, seed=homes)
    assert (len(town.customers), len(town.facilities)) == (homes, -(-homes // 20))
    assert len(nx.node_connected_component(nx.Graph(town.edge_ends.tolist()), town.root_index)) == len(town.nodes)
    assert set(town.assignment_customers) == set(range(homes))
    assert shapely.multilinestrings(town.geography.nodes[town.edge_ends]).is_simple
    assert len(np.unique(town.geography.customers, axis=0)) == homes


@pytest.mark.parametrize("kind", ["random", "ties", "street", "cents"])
@pytest.mark.parametrize("sizes", [(1, 1, 1), (2, 2, 3), (5, 2, 4), (60, 14, 50)])
def test_a_random_instance_has_its_sizes_and_is_connected(kind, sizes):
    instance = generators.random(*sizes, kind=kind, seed=3)
    assert (len(instance.nodes), len(instance.facilities), len(instance.customers)) == sizes
    assert instance.reachable.all() and instance.servable.all()


def test_the_seed_decides(files):
    for make in (
        lambda seed: generators.town(90, seed=seed),
        lambda seed: generators.random(20, 5, 20, seed=seed),
        lambda seed: generators.study(*files, seed=seed),
    ):
        assert make(1).fingerprint == make(1).fingerprint != make(2).fingerprint


def test_the_recipe_of_the_study(files):
    instance = generators.study(*files)
    data = instance.to_dict()
    assert (instance.name, instance.root) == ("c01-mp1", "1")
    assert data["facilities"] == {str(f): 500 + f for f in range(1, 11)}
    assert list(instance.edge_costs) == list(range(1, 12))
    assert all(cost == 100 * int(customer[1:]) + int(facility) for facility, customer, cost in data["assignments"])
    assert list(np.bincount(instance.assignment_customers)) == [3] * 40
    assert set(instance.revenues) <= set(range(1, 101))


def test_classical_confl_keeps_all_assignments_and_opens_the_root(files):
    rows = generators.confl(*files).to_dict()["assignments"]
    assert len(rows) == 401 and [list(row) for row in rows if row[1] == "root"] == [["1", "root", 0]]


@pytest.mark.parametrize("ending", ["osm", "osm.pbf", "geojson", "graphml"])
def test_a_town_map_reads_with_all_its_homes(ending, tmp_path):
    path = tmp_path / f"town.{ending}"
    instance = boconfl.read(path, **generators.write_town_map(150, path, seed=1))
    assert instance.servable.sum() == len(instance.customers) == 150


def generate(*arguments):
    return CliRunner().invoke(main, ["generate", *map(str, arguments)], catch_exceptions=False)


def test_the_command_writes_what_the_functions_give(files, tmp_path):
    for arguments, instance in (
        (["town", "--customers", 50], generators.town(50, seed=4)),
        (["random", "--kind", "cents"], generators.random(60, 15, 60, kind="cents", seed=4)),
        (["study", *files], generators.study(*files, seed=4)),
    ):
        outcome = generate(*arguments, "--seed", 4, "--out", tmp_path / "made.json", "--json")
        assert json.loads(outcome.stdout)["customers"] == len(instance.customers)
        assert boconfl.read(tmp_path / "made.json").fingerprint == instance.fingerprint


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("town --customers 0", "customers must be"),
        ("town --customers 9999999999", "customers must be"),
        ("town --seed -1", "seed must be"),
        ("town --customers 5000000 --out town.png", "cannot be written"),
        ("random --nodes 3 --facilities 4", "facilities must be"),
        ("study c01.stp Kcapmp1.txt --keep 0", "keep must be"),
        ("study c01.stp absent.txt", "absent.txt"),
        ("study Kcapmp1.txt c01.stp", "Steiner graph"),
        ("study c01.stp c01.stp", "facility location"),
    ],
)
def test_bad_requests_get_one_line(arguments, message, files, monkeypatch):
    monkeypatch.chdir(files[0].parent)
    family, *flags = arguments.split()
    outcome = generate(family, "--out", "made.json", *flags)
    assert (outcome.exit_code, outcome.stderr.count("\n")) == (2, 1) and message in outcome.stderr
