import io

import networkx as nx
import numpy as np
import oracle
import pandas as pd
import pytest

from boconfl import InputError, InputWarning, read, write

pytestmark = pytest.mark.filterwarnings("error::boconfl.InputWarning")


@pytest.fixture
def frames(texts):
    return {name: pd.read_csv(io.StringIO(text), dtype=str, keep_default_na=False) for name, text in texts.items()}


@pytest.mark.parametrize(
    "form",
    [
        lambda frame: frame,
        lambda frame: frame.set_index(frame.columns[0]),
        lambda frame: frame.to_dict("records"),
        lambda frame: frame.to_dict("list"),
        lambda frame: list(frame.itertuples(index=False, name=None)),
    ],
    ids=["frames", "indexed", "records", "columns", "tuples"],
)
def test_tables(form, frames, village):
    assert read({"name": "village", **{name: form(frame) for name, frame in frames.items()}}).to_dict() == village


def test_a_hole_in_a_frame_is_named(frames):
    frames["facilities"]["cost"] = [1.0, None]
    with pytest.raises(InputError, match="facilities, row 2: the cost is missing"):
        read(frames)


def test_a_graph_as_the_table_of_edges(frames, village):
    graph = nx.Graph()
    graph.add_weighted_edges_from(village["edges"])
    assert read(frames | {"edges": graph, "name": "village"}).to_dict() == village


@pytest.mark.parametrize("kind", [nx.Graph, nx.DiGraph, nx.MultiGraph])
def test_a_graph_with_facilities_customers_and_prizes(kind):
    graph = kind()
    graph.add_weighted_edges_from([(0, 1, 5), (1, 2, 6), ("mill", 1, 2)])
    graph.add_nodes_from([(1, {"opening_cost": 3}), (2, {"prize": 4}), ("mill", {"revenue": 9})])
    assert oracle.brute_force(read(graph, root=0).to_dict()) == [[0, 13], [10, 4], [16, 0]]
    with pytest.raises(InputError, match="there is no root"):
        read(graph)
    graph.add_edge(0, 2)
    with pytest.raises(InputError, match=r"edge \(0, 2\): the cost is missing"):
        read(graph, root=0)


SITES = {
    "root": "r",
    "edges": [("r", "a", 1), ("r", "b", 2)],
    "facilities": {"a": 1, "b": 1},
    "customers": {"x": 5, "y": 5, "z": 5, "w": 5},
}
COSTS = pd.DataFrame([[1, np.nan, 3, 0], [np.inf, 2, None, 4]], index=["a", "b"], columns=list("xyzw"))
ALLOWED = [["a", "x", 1], ["a", "z", 3], ["a", "w", 0], ["b", "y", 2], ["b", "w", 4]]


@pytest.mark.parametrize(
    "matrix", [COSTS, COSTS.T, COSTS.reset_index(), COSTS.to_numpy(), COSTS.to_dict("index"), COSTS.to_dict()]
)
def test_a_matrix_allows_only_its_finite_costs(matrix):
    assert read(SITES | {"assignments": matrix}).to_dict()["assignments"] == ALLOWED


def test_a_matrix_with_a_row_for_each_pair():
    pairs = COSTS.reset_index(names="facility").melt("facility", var_name="customer", value_name="cost")
    with pytest.warns(InputWarning, match="3 of the 8 pairs .* not allowed"):
        assert read(SITES | {"assignments": pairs}).to_dict()["assignments"] == ALLOWED
    with pytest.raises(InputError, match="the cost"):
        read(SITES | {"assignments": pairs[1:]})


@pytest.mark.parametrize("ending", ["csv", "xlsx"])
def test_a_matrix_in_a_file(ending, tmp_path):
    def saved_with(costs):
        write(read(SITES | {"assignments": COSTS}), folder := tmp_path / str(costs.size))
        (folder / "assignments.csv").unlink()
        path = folder / f"assignments.{ending}"
        costs.to_csv(path, sep=";", decimal=",") if ending == "csv" else costs.to_excel(path)
        return folder

    assert read(saved_with(COSTS)).to_dict()["assignments"] == ALLOWED
    with pytest.raises(InputError, match="row 3, column 6: unknown customer 'v'"):
        read(saved_with(COSTS.assign(v=[None, 7])))


def test_a_graph_without_costs_names_its_attributes():
    graph = nx.Graph([("r", "a", {"length": 7, "lanes": 2})], root="r")
    tables = SITES | {"edges": graph, "facilities": {"a": 1}, "assignments": [("a", home, 1) for home in "xyzw"]}
    graph.nodes["a"]["prize"] = 9
    for source in (graph, tables):
        with pytest.raises(InputError, match=r"they have 'length', 'lanes'.*edge_cost='length'"):
            read(source)
        assert read(source, edge_cost="length").edge_costs.tolist() == [7]


@pytest.mark.parametrize(("root", "offices"), [(None, ["a", "b"]), ("b", ["b", "a"]), ("r", ["r", "b"])])
def test_a_named_root_replaces_the_first_office_unless_it_is_one(root, offices):
    instance = read(SITES | {"assignments": ALLOWED, "root": "a", "other_roots": ["b"]})
    for source in (instance, instance.to_dict(), instance.to_frames(), instance.to_networkx()):
        again = read(source, root=root)
        assert [again.root, *again.other_roots] == offices
