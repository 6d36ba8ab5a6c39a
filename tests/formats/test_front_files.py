import openpyxl
import pytest

from boconfl import InputError
from boconfl.instances.formats.fronts import read_fronts

pytestmark = pytest.mark.filterwarnings("error::boconfl.InputWarning")

FRONT = [[0, 1200.5], [30, 0]]


def runs(path, **options):
    return [run.tolist() for run in read_fronts(path, **options)]


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
@pytest.mark.parametrize(
    "text",
    [
        "cost,lost_revenue\n0,1200.5\n30,0\n",
        "My front\r\n\r\nLost Revenue (€);Note;COST\r\n1.200,50 €;;0\r\n;;\r\n0;all;30\r\n",
        "cost,lost_revenue\n$,$\n0,1200.5\n30,0\n",
        ',cost,lost_revenue\n0,$0,"$1,200.50"\n1,$30,$0\n',
        "0,1200.5\r30,0",
        "0;1200,5\n30;0\n",
        "0\t1 200,5\n30\t0\n",
        "# a comment\n 0  1.2005e+03\n 30 0\n",
        "lost cost\n1200.5 0\n0 30\n",
        "first,second\n0,1200.5\n30,0\n",
    ],
)
def test_one_front_however_it_is_saved(text, encoding, saved):
    assert runs(saved("a", text.encode(encoding))) == [FRONT]


@pytest.mark.parametrize(
    "text",
    [
        "0 1200.5\n30 0\n\n\n7 8\n",
        "0 1200.5\n30 0\n# next\n7 8\n",
        "0 1200.5 1\n30 0 1\n7 8 2\n",
        "seed,cost,lost_revenue\n5,0,1200.5\n3,7,8\n5,30,0\n",
    ],
)
def test_several_runs(text, saved):
    assert runs(saved("a", text)) == [FRONT, [[7, 8]]]


def test_a_workbook(tmp_path):
    book = openpyxl.Workbook()
    for row in [["Cost", "Lost revenue"], *FRONT]:
        book.active.append(row)
    book.save(tmp_path / "a.xlsx")
    assert runs(tmp_path / "a.xlsx") == [FRONT]


def test_an_ambiguous_number_needs_the_flag(saved):
    path = saved("a", "0;1,234\n30;0\n")
    with pytest.raises(InputError, match=r"line 1: .*ambiguous.*--decimal"):
        runs(path)
    assert runs(path, decimal=".") == [[[0, 1234], [30, 0]]]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("cost,revenue\n0,0\n30,9\n", "line 1: a front needs the columns cost and lost_revenue"),
        ("cost,revenue,coverage\n0,0,0\n", "line 2: expected a cost and a lost revenue"),
        ("0 9\n30\n", "line 2: expected a cost and a lost revenue"),
        ("0 nan\n30 0\n", "line 1: the lost revenue 'nan' is not a finite number"),
        ("cost,lost_revenue\n0,-9\n", "row 2: the lost revenue '-9' is negative"),
        ("cost,lost_revenue\n", "no points"),
        ("", "the file is empty"),
    ],
)
def test_bad_fronts(text, message, saved):
    with pytest.raises(InputError, match=message):
        runs(saved("a", text))


@pytest.mark.parametrize(
    ("name", "points", "sets"),
    [
        ("input1.dat", 100, 10),
        ("example1_dat", 65, 10),
        ("ALG_1_dat", 23260, 90),
        ("wrots_l100w10_dat", 888, 100),
        ("wrots_l10w100_dat", 3262, 100),
    ],
)
def test_the_examples_of_moocore(name, points, sets, shared):
    import moocore

    path = shared / "data" / "moocore" / name
    ours = [[*point, number] for number, run in enumerate(runs(path), 1) for point in run]
    assert (len(ours), ours[-1][2]) == (points, sets)
    assert ours == moocore.read_datasets(str(path)).tolist()
