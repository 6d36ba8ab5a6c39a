"""Small maps as a GIS, a portal or a planner saves them, each with its right values in `expect.json`."""

import json
from pathlib import Path

import networkx as nx
import pytest
from click.testing import CliRunner

import boconfl
from boconfl.cli import main

CASES = sorted(Path(__file__).parents[1].glob("cases/maps/*"))


def only_trench(instance):
    """With one cabinet, the dearest plan's tree is the shortest way to it."""
    graph = nx.Graph()
    graph.add_weighted_edges_from(instance.to_dict()["edges"])
    (cabinet,) = instance.facilities
    return nx.dijkstra_path_length(graph, instance.root, cabinet)


MEASURES = {
    "homes": lambda instance: len(instance.customers),
    "revenue": lambda instance: instance.revenues.sum(),
    "street_cost": lambda instance: instance.edge_costs.sum(),
    "out_of_reach": lambda instance: (~instance.servable).sum(),
    "trench_to_serve_all": only_trench,
}


def test_every_case_is_there():
    assert len(CASES) == 33


@pytest.mark.filterwarnings("ignore:.*cannot be served")
@pytest.mark.parametrize("case", CASES, ids=lambda case: case.name)
def test_a_case_gives_its_right_values(case, tmp_path, monkeypatch):
    expected = json.loads((case / "expect.json").read_text("utf-8"))
    monkeypatch.chdir(case)
    run = CliRunner().invoke(
        main, ["convert", *expected["arguments"], "--out", str(tmp_path / "read.json")], catch_exceptions=False
    )
    assert run.exit_code == 0, run.output
    instance = boconfl.read(tmp_path / "read.json")
    wanted = {name: expected[name] for name in MEASURES if name in expected}
    assert wanted and {name: MEASURES[name](instance) for name in wanted} == pytest.approx(wanted, rel=0.002)
    assert expected.get("says", "households") in run.output
