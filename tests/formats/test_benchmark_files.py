import gzip
import re

import numpy as np
import oracle
import pytest

from boconfl import InputError, InputWarning, read

pytestmark = pytest.mark.filterwarnings("ignore:.*cannot be (served|reached)", "ignore:.*read as uncapacitated")

GRAPH = (
    "33D32945 STP File\nSECTION Comments\nName: x\nEND\nSECTION Graph\nNodes 3\nEdges 2\nE 1 2 5\nE\t2\t3\t6.5\nEND\n"
)
UFL_FRONT = [[0, 2], [6, 1], [9, 0]]


@pytest.mark.parametrize(
    ("text", "root", "front"),
    [
        (GRAPH + "SECTION Terminals\nTerminals 2\nT 3\nT 2\nEND\nEOF\n", None, [[0, 1], [6.5, 0]]),
        (GRAPH + "SECTION Terminals\nTerminals 2\nRootP 1\nTP 3 9\nEND\nEOF\n", None, [[0, 9], [11.5, 0]]),
        (GRAPH + "SECTION Terminals\nTerminals 1\nTP 3 9\nEND\nEOF\n", 2, [[0, 9], [6.5, 0]]),
        (" 3 2\n 1 2 5\n 2 3 6.5\n 2\n 3 2\n", None, [[0, 1], [6.5, 0]]),
        ("2 2\ncapacity 5.\ncapacity 7\n10\n1 4\n10\n3 9\n", None, UFL_FRONT),
        ("FILE: x\n2 2 0\n1 5 1 3\n2 7 4 9\n", None, UFL_FRONT),
    ],
)
def test_each_layout_has_the_front_worked_out_on_paper(text, root, front, saved):
    assert oracle.brute_force(read(saved("a", text), root=root).to_dict()) == front


@pytest.mark.parametrize("family", ["steinlib", "pcstp-crr", "pcstp-jmp", "rpcst-cologne"])
def test_public_stp_files(family, shared):
    paths = sorted((shared / "data" / family).glob("*.stp"))
    paths = paths[:: 1 + len(paths) // 10]  # the files of a family are written alike
    assert paths
    for path in paths:
        text = path.read_text()
        data = read(path, root=1 if family.startswith("pcstp") else None).to_dict()
        edges = sorted(re.findall(r"^E\s+(\d+)\s+(\d+)\s+(\S+)", text, re.M), key=lambda edge: -float(edge[2]))
        cheapest = {frozenset((u, v)): float(cost) for u, v, cost in edges if u != v}
        prizes = {node: float(prize or 1) for node, prize in re.findall(r"^TP?\s+(\d+)[ \t]*(\S*)", text, re.M)}
        assert {frozenset((u, v)): cost for u, v, cost in data["edges"]} == cheapest, path
        assert (data["customers"], data["facilities"]) == (prizes, dict.fromkeys(prizes, 0)), path
        assert data["root"] == (next(iter(prizes)) if family == "steinlib" else "1"), path


@pytest.mark.parametrize(("name", "twin"), [("steinb1", "b01"), ("steinb18", "b18"), ("steinc5", "c05")])
def test_or_library_steiner_files_equal_their_stp_twins(name, twin, shared):
    stp = read(shared / "data" / "steinlib" / f"{twin}.stp")
    assert read(shared / "data" / "steiner-orlib" / f"{name}.txt", root=stp.root).fingerprint == stp.fingerprint


def test_published_ufl_solutions_cost_what_they_say(shared):
    solutions = [path for path in shared.glob("data/ufl-*/*") if path.suffix in (".opt", ".bub")]
    assert solutions
    for path in solutions:
        *chosen, published = path.read_text().split()
        instance, chosen = read(path.with_suffix("")), np.array(chosen, int)
        costs = instance.assignment_costs.reshape(len(instance.facilities), len(chosen))
        total = instance.opening_costs[np.unique(chosen)].sum() + costs[chosen, np.arange(len(chosen))].sum()
        assert total == pytest.approx(float(published), abs=0.01), path


def test_kratica_files(shared):
    paths = sorted(shared.glob("data/ufl-kratica/Kcap*"))
    assert paths
    for path in paths:
        instance, numbers = read(path), np.array(path.read_text().split(), float)
        size = int(numbers[0])
        assert instance.opening_costs.tolist() == numbers[3 : 2 + 2 * size : 2].tolist()
        assert instance.assignment_costs.tolist() == numbers[2 + 2 * size :].reshape(size, -1).T[1:].ravel().tolist()


TINY_HOLMBERG = "2 3\n100 10\n100 10\n1 1 1\n5 50 50\n50 5 5\n"


def cost_of_serving_all(instance):
    return oracle.brute_force_with_rules(instance.to_dict())[-1][0]


def test_lines_that_fit_both_layouts_are_holmbergs_unless_the_user_says_otherwise(saved):
    with pytest.warns(InputWarning, match="Holmberg's.*--layout orlib"):
        assert cost_of_serving_all(read(saved("a", TINY_HOLMBERG))) == 35
    with pytest.warns(InputWarning, match="capacities .* are left out"):
        assert cost_of_serving_all(read(saved("a", TINY_HOLMBERG), layout="orlib")) == 66


@pytest.mark.parametrize("space", [" ", "\n"])
def test_lines_that_show_no_layout_are_asked_about(space, saved):
    path = saved("a", "2 3\n" + space.join(TINY_HOLMBERG.split()[2:]))
    with pytest.raises(InputError, match="--layout orlib or --layout holmberg"):
        read(path)
    assert cost_of_serving_all(read(path, layout="holmberg")) == 35


@pytest.mark.filterwarnings("ignore:.*NUL bytes")
@pytest.mark.parametrize("last", ["9 1\n", "9 1\n\0\0\0", "9 1\n\0\0\x003. 4.\n", "\0\0 9 1\n"])
def test_holmberg_capacities_bind_and_padding_is_no_data(last, saved):
    assert cost_of_serving_all(read(saved("a", "2 2\n3 10\n3 20\n2 2\n1 9\n" + last))) == 32


@pytest.mark.filterwarnings("ignore:.*NUL bytes")
def test_all_holmberg_files(shared):
    paths = sorted(shared.glob("data/sscflp-holmberg/p*.gz"))
    assert len(paths) == 71
    for path in paths:
        instance = read(path)
        m, n, *numbers = map(float, gzip.decompress(path.read_bytes()).partition(b"\0")[0].split())
        sites = np.column_stack([instance.capacities, instance.opening_costs]).ravel()
        assert (len(instance.facilities), len(instance.customers)) == (m, n)
        assert [*sites, *instance.demands, *instance.assignment_costs] == numbers, path


def test_the_largest_prize_is_suggested_as_the_root(saved):
    with pytest.raises(InputError, match="such as '3', which has the largest prize"):
        read(saved("a", GRAPH + "SECTION Terminals\nTerminals 2\nTP 2 9\nTP 3 10\nEND\nEOF\n"))
