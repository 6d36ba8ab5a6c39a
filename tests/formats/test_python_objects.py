import io

import networkx as nx
import oracle
import pandas as pd
import pytest

from boconfl import InputError, read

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
