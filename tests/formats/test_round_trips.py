import csv
import random
import warnings
from dataclasses import replace
from pathlib import Path

import numpy as np
import openpyxl
import oracle
import pytest

from boconfl import read, write
from boconfl.instances.facade import to_frames, to_networkx
from boconfl.instances.geography import Geography
from boconfl.instances.instance import Existing, Instance
from boconfl.instances.parsing import workbook
from boconfl.instances.support.errors import InputError

pytestmark = pytest.mark.filterwarnings("ignore:.*cannot be (served|reached)", "ignore:.*fit nowhere")

STORED = Path(__file__).parents[1] / "files" / "formats"
ODD_IDS = [
    *("007", "7", "7.0", "1e5", "-17", "1,234", "NA", "nan", "None", "TRUE", "Total", "id", "# note", "#N/A"),
    *("=1+1", "+1+1", "-A1", "@SUM(A1)", "'=1+1", "''=1", "'-17", "'", "''", "'s-Hertogenbosch", "' a '"),
    *(" a", "a ", " ", "\ta", "a\nb", "a\r\nb", "a\r\r\nb", "a\rb", 'say "x" ,y', '"', "a;b", "a\x01b", "a\x1a"),
    *("_x0041_", "_x005F_", "</script>&amp;", "Müller", "Łódź", "東京", "🏠", "\u00a0a", "\ufeffa", "a\u2028b"),
    *("a;=1+1", "a;'=1", 'a;"=1"', "a\t@b", "a\n-1; +x", " a;=1"),
]
BY_FACILITY = (
    "facility_nodes",
    "opening_costs",
    "assignment_facilities",
    "assignment_customers",
    "assignment_costs",
    "capacities",
    "existing",
    "facility_columns",
)
PATHS = ["a.json", "a.json.gz", "a.xlsx", "tables"]


def odd_instance(seed):
    """Awkward ids and amounts, nodes without edges, and every kind of geography."""
    rng = random.Random(seed)
    nodes, customers = rng.sample(ODD_IDS, 20), rng.sample(ODD_IDS, 20)

    def amounts(count):
        return [rng.choice([0, 7, 1e15, 1.234, 0.1 + 0.2, 1e-9, rng.random()]) for _ in range(count)]

    def links(count, first, second):
        return rng.choices(range(first), k=count), rng.choices(range(second), k=count), amounts(count)

    def places(count, known=0.8):
        points = np.array([[rng.uniform(-180, 180), rng.uniform(-90, 90)] for _ in range(count)])
        return np.where([[rng.random() < known] for _ in range(count)], points, np.nan)

    instance = Instance.from_arrays(
        nodes=nodes,
        root_index=rng.randrange(20),
        edges=links(12, 20, 20),
        facilities=(rng.sample(range(20), 5), amounts(5)),
        customers=customers,
        revenues=amounts(20),
        assignments=links(30, 5, 20),
        name=rng.choice(ODD_IDS),
        credit="© Somebody, https://example.org/licence",
        assumptions={"trench cost": 12.345, "reach": 300.0, "office": "007", "=formula": "=1+1"},
    )
    bends = {(u, v): places(rng.randint(1, 3), known=1) for u, v in instance.edge_ends[::2].tolist()}
    drops = np.array([rng.randint(-1, 19) for _ in customers], np.int32)
    geography = Geography(places(20), places(20), bool(seed % 2), bends, drops)
    instance = replace(instance, geography=replace(geography, crs="EPSG:25832") if seed % 3 else None)
    if seed % 4 == 0:
        return instance

    def flags(count):
        return np.array([rng.random() < 0.3 for _ in range(count)])

    def columns(count):
        texts = [rng.choice([None, *ODD_IDS]) for _ in range(count)]
        return {"id": texts, rng.choice(ODD_IDS[:23]) + " ": [None, *amounts(count - 1)]}

    roots = rng.sample(sorted(set(range(20)) - {instance.root_index}), 2)
    return replace(
        instance,
        capacities=np.where(flags(5), np.inf, amounts(5)),
        demands=np.array([0.0, *amounts(19)]),
        required=np.arange(20) == (0 if instance.in_reach[0] else -1),
        other_root_indices=np.array(sorted(roots), np.int32),
        existing=Existing(flags(len(instance.edge_costs)), np.arange(5) == 1, flags(len(instance.assignment_costs))),
        customer_columns=columns(20),
        facility_columns=columns(5),
    )


def assert_same(got, expected):
    for field in (
        "nodes",
        "root_index",
        "customers",
        "name",
        "credit",
        "assumptions",
        "customer_columns",
        "facility_columns",
    ):
        assert getattr(got, field) == getattr(expected, field), field
    np.testing.assert_equal(got.existing, expected.existing)
    for field, value in vars(expected).items():
        if isinstance(value, np.ndarray):
            np.testing.assert_array_equal(getattr(got, field), value, field)
    assert (got.geography is None) == (expected.geography is None)
    if expected.geography:
        np.testing.assert_equal(vars(got.geography), vars(expected.geography))


@pytest.mark.parametrize("name", PATHS)
def test_files_keep_everything(tmp_path, name):
    for seed in range(12):
        write(odd_instance(seed), tmp_path / name)
        assert_same(read(tmp_path / name), odd_instance(seed))


@pytest.mark.parametrize("convert", [Instance.to_dict, to_frames])
def test_objects_keep_everything(convert):
    for seed in range(12):
        assert_same(read(convert(odd_instance(seed))), odd_instance(seed))


def test_a_graph_keeps_everything_but_the_order_of_facilities():
    for seed in range(12):
        before = odd_instance(seed)
        after = read(to_networkx(before))
        assert after.fingerprint == before.fingerprint
        assert after.to_dict().get("facility_columns") == before.to_dict().get("facility_columns")
        standing = [{k: sorted(v) for k, v in one.to_dict().get("existing", {}).items()} for one in (before, after)]
        assert standing[0] == standing[1]
        assert_same(after, replace(before, **{k: v for k, v in vars(after).items() if k in BY_FACILITY}))


@pytest.mark.parametrize("name", PATHS)
def test_the_front_is_the_same_after_a_round_trip(tmp_path, name):
    for seed in range(3):
        data = oracle.random_data(seed, nodes=5, facilities=3, customers=4)
        write(read(data), tmp_path / name)
        assert oracle.brute_force(read(tmp_path / name).to_dict()) == oracle.brute_force(data)


@pytest.mark.parametrize("name", PATHS)
def test_an_instance_of_a_root_alone(tmp_path, name):
    bare = read({"name": "a", "root": "r", "edges": [], "facilities": {}, "customers": {}, "assignments": []})
    write(bare, tmp_path / name)
    assert_same(read(tmp_path / name), bare)


def with_customers(ids):
    return read({"root": "r", "edges": [], "facilities": {}, "customers": dict.fromkeys(ids, 1), "assignments": []})


def test_another_library_sees_text_in_the_workbook(tmp_path):
    ids = ["=1+1", "007", "NA", "#N/A", "1e5", "Łódź"]
    write(with_customers(ids), tmp_path / "a.xlsx")
    cells = openpyxl.load_workbook(tmp_path / "a.xlsx")["customers"]["A"][1:]
    assert [(cell.value, cell.data_type) for cell in cells] == [(id_, "s") for id_ in ids]


def test_no_csv_cell_is_a_formula(tmp_path):
    write(with_customers(["=1+1", "@A1", "+A1", "\t=1", "-17", "007"]), tmp_path)
    with open(tmp_path / "customers.csv", newline="") as file:
        assert [row[0] for row in csv.reader(file)][1:] == ["'=1+1", "'@A1", "'+A1", "'\t'=1'", "-17", "007"]


@pytest.mark.parametrize("separator", ",;\t")
def test_nor_is_any_where_a_spreadsheet_splits_at_another_mark(separator, tmp_path):
    write(with_customers(["a;=1+1;", "b\t@A1", 'c;"=1"', "d; +A1", "e\n=1", "f,=1"]), tmp_path)
    for path in tmp_path.iterdir():
        with open(path, newline="") as file:
            cells = [cell.lstrip(' "') for row in csv.reader(file, delimiter=separator) for cell in row]
        assert not [cell for cell in cells if cell.startswith(("=", "+", "@"))]
    assert '"a;\'=1+1;"' in (tmp_path / "customers.csv").read_text()


def test_a_text_that_no_workbook_cell_holds_is_refused(tmp_path):
    with pytest.raises(InputError, match=r"sheet 'about', row 5, .* 32,768 characters"):
        write(replace(with_customers("a"), name="n", credit="🏠" * 16_384), tmp_path / "a.xlsx")
    assert not list(tmp_path.iterdir())


def test_a_sheet_of_many_columns(tmp_path):
    wide = replace(with_customers("a"), name="n", customer_columns={f"c{i}": [i] for i in range(800)})
    write(wide, tmp_path / "a.xlsx")
    assert read(tmp_path / "a.xlsx").customer_columns == wide.customer_columns


@pytest.mark.parametrize("name", ["village-v2.json", "village-v2.xlsx", "village-v2"])
def test_stored_files_of_version_2(name):
    with warnings.catch_warnings(action="error"):
        data = read(STORED / name).to_dict()
    assert (data["version"], data["root"], data["other_roots"], data["required"]) == (2, "office", ["north"], ["mill"])
    assert (data["capacities"], data["demands"], data["crs"]) == ({"north": 2.5}, {"007": 1.5}, "EPSG:25832")
    assert data["existing"] == {"edges": [["office", "junction"]], "facilities": ["north"], "assignments": []}
    assert data["customer_columns"] == {"postcode": {"mill": "01234"}, "flats": {"007": 3}}


def test_a_cost_edited_in_the_workbook_is_read(tmp_path):
    before = read(STORED / "village-v1.json")
    write(before, tmp_path / "a.xlsx")
    book = openpyxl.load_workbook(tmp_path / "a.xlsx")
    book["facilities"]["B2"] = 123.25
    book.save(tmp_path / "a.xlsx")
    assert_same(read(tmp_path / "a.xlsx"), replace(before, opening_costs=np.array([123.25])))


def test_long_tables_go_on_over_further_sheets(tmp_path, monkeypatch):
    monkeypatch.setattr(workbook, "SHEET_ROWS", 3)
    write(odd_instance(1), tmp_path / "a.xlsx")
    book = openpyxl.load_workbook(tmp_path / "a.xlsx")
    assert max(sheet.max_row for sheet in book) == 3
    assert_same(read(tmp_path / "a.xlsx"), odd_instance(1))


@pytest.mark.parametrize("name", ["village-v1.json", "village-v1.xlsx", "village-v1"])
def test_stored_files_of_version_1(name):
    with warnings.catch_warnings(action="error"):
        village = read(STORED / name)
    assert (village.name, village.root, village.credit) == ("village", "office", "Made up for the tests")
    assert village.assumptions == {"trench cost": 50, "sites": "given"}
    assert village.edge_costs.tolist() == [120, 45.5]
    assert dict(zip(village.customers, village.revenues, strict=True)) == {"mill": 90, "007": 410}
    assert village.geography.lonlat
    assert village.geography.bends[0, 1].tolist() == [[10.071, 48.131]]
    assert village.geography.customer_nodes.tolist() == [1, -1]


@pytest.mark.parametrize(
    ("target", "theirs"),
    [("a.json", "a.json"), ("a.xlsx", "a.xlsx"), ("t", "t"), ("t", "t/edges.csv"), ("t", "t/Customers.tsv")],
)
def test_files_that_are_not_ours_stay(tmp_path, target, theirs):
    (tmp_path / theirs).parent.mkdir(exist_ok=True)
    (tmp_path / theirs).write_text('{"my": "work"}')
    with pytest.raises(InputError, match="choose another name"):
        write(odd_instance(0), tmp_path / target)
    assert [path.read_text() for path in tmp_path.rglob("*") if path.is_file()] == ['{"my": "work"}']


def test_a_workbook_with_a_sheet_of_the_users_stays(tmp_path):
    write(with_customers("a"), tmp_path / "a.xlsx")
    book = openpyxl.load_workbook(tmp_path / "a.xlsx")
    book.create_sheet("my sums")
    book.save(tmp_path / "a.xlsx")
    with pytest.raises(InputError, match="not overwritten"):
        write(with_customers("b"), tmp_path / "a.xlsx")


def test_a_failure_while_writing_leaves_all_the_earlier_tables(tmp_path, monkeypatch):
    write(odd_instance(1), tmp_path)
    real, calls = csv.writer, iter(range(99))

    def failing(stream, **options):
        if next(calls) == 3:
            raise OSError(28, "No space left on device")
        return real(stream, **options)

    monkeypatch.setattr(csv, "writer", failing)
    with pytest.raises(OSError, match="No space"):
        write(odd_instance(2), tmp_path)
    assert_same(read(tmp_path), odd_instance(1))


def test_an_unknown_ending_is_refused(tmp_path):
    with pytest.raises(InputError, match=r"cannot be written as \.csv"):
        write(odd_instance(0), tmp_path / "a.csv")
