import gzip
import json
import pickle

import pytest

from boconfl import InputError, read, write

pytestmark = pytest.mark.filterwarnings("ignore::boconfl.InputWarning")

STP = "SECTION Graph\nNodes 3\nEdges 2\nE 1 2 5\nE 2 3 6\nEND\nSECTION Terminals\nTerminals 2\nT 1\nT 3\nEND\nEOF\n"


def refusal(source, **options):
    with pytest.raises(InputError) as caught:
        read(source, **options)
    assert "\n" not in str(caught.value)
    return str(caught.value)


@pytest.mark.parametrize(
    ("table", "old", "new", "message"),
    [
        ("edges", "45.25", "-45.25", "edges.csv, row 3: the cost '-45.25' is negative"),
        ("edges", "45.25", "(45.25)", "edges.csv, row 3: the cost '(45.25)' is negative"),
        ("edges", "45.25", "", "edges.csv, row 3: the cost is missing"),
        ("edges", "45.25", "nan", "edges.csv, row 3: the cost 'nan' is not a finite number"),
        ("edges", "45.25", "1e999", "edges.csv, row 3: the cost '1e999' is not finite"),
        ("edges", "45.25", "2e15", "edges.csv, row 3: the cost '2e15' passes the limit of 1e+15"),
        ("edges", "NA,3\n", "N", "edges.csv, row 4: the cost is missing"),
        ("edges", "from,to,cost", "from,to,length", "edges.csv: there is no column 'cost'"),
        ("edges", "from,to,cost", "from,to,cost,Cost", "edges.csv: the columns 'cost' and 'Cost' both give"),
        ("facilities", "NA,400", "\n\n007,400", "facilities.csv, row 5: the id '007' is repeated"),
        ("facilities", "NA,400", '"NA,400', "facilities.csv, line 3: a quote is not closed"),
        ("customers", "Café", "", "customers.csv, row 2: the id is missing"),
        ("assignments", "NA,7", "NA,8", "assignments.csv, row 4: unknown customer '8'"),
        ("assignments", "007,Café", "7,Café", "row 2: unknown facility '7': it is not among the facilities ('007' is"),
        ("nodes", "true", "false", "nodes.csv: no row is the root; name it with --root"),
        ("nodes", "NA,false", "NA,maybe", "nodes.csv, row 5: the root flag 'maybe' is neither"),
    ],
)
def test_tables(table, old, new, message, texts, folder):
    assert message in refusal(folder(**{table: texts[table].replace(old, new)}))


def test_a_missing_table_or_root(folder):
    assert "there is no edges.csv" in refusal(folder(edges=None, nodes=None))
    assert "there is no root; name it with --root" in refusal(folder(nodes=None))
    assert "unknown root 'Office'" in refusal(folder(), root="Office")


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("45.25", "-1", '"edges", row 2: the cost -1 is negative'),
        ("45.25", "NaN", '"edges", row 2: the cost is missing (NaN'),
        ("45.25", "Infinity", '"edges", row 2: the cost inf is not finite'),
        ("45.25", "true", '"edges", row 2: the cost True is not a finite number'),
        (", 45.25", "", '"edges", row 2: expected [node, node, cost]'),
        ("4100", "null", "\"customers\", '007': the revenue is missing"),
        ('"7": ', '\n "\\u003007": ', "line 2, column 2: the key '007' is repeated"),
        ('"NA", "7"', '"NA", 8', "\"assignments\", row 3: unknown customer '8'"),
        ('"root": "office",', "", '"root" is missing'),
        ('"version": 1', '"version": 3', "format version 3 is newer"),
        ("boconfl-instance", "boconfl-plan", "its format is 'boconfl-plan'"),
    ],
)
def test_json(old, new, message, saved, village):
    path = saved("a.json", json.dumps(village).replace(old, new))
    assert refusal(path).startswith(str(path))
    assert message in refusal(path)


def test_a_number_and_its_text_are_one_id(village):
    assert "the customer '7' is repeated" in refusal(village | {"customers": {7: 1, "7": 2}})


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("E 2 3 6", "E 2 4 6", "line 5: unknown node '4'"),
        ("E 2 3 6", "E 2 3 -6", "line 5: the cost '-6' is negative"),
        ("E 2 3 6", "E 2 3", "line 5: 'E 2 3' should have 3 values"),
        ("E 2 3 6", "A 2 3 6", "line 5: directed arcs"),
        ("E 2 3 6\n", "", "line 3: 2 edges are declared, but the file has 1"),
        ("T 3", "T 1", "line 10: the terminal '1' is repeated"),
        ("T 1\nT 3", "TP 1 4\nTP 3 4", "has no root; name a node with --root"),
        ("END\nEOF\n", "", "the file is cut"),
    ],
)
def test_stp(old, new, message, saved):
    assert message in refusal(saved("a.stp", STP.replace(old, new)))


@pytest.mark.parametrize("name", ["a.json", "a.json.gz", "a.xlsx"])
def test_cut_files(name, tmp_path, village):
    write(read(village), path := tmp_path / name)
    whole = path.read_bytes()
    for length in range(10, len(whole) - 1, len(whole) // 20):
        path.write_bytes(whole[:length])
        assert "cut" in refusal(path).removeprefix(str(path))


@pytest.mark.parametrize("text", ["3 2\n1 2 5\n2 3 6\n2\n1", "2 2\n0 5\n0 6\n1 3 4\n1 3", "FILE: a\n2 1 0\n1 5 3\n2 6"])
def test_cut_benchmark_files(text, saved):
    assert refusal(saved("a", text)).endswith(("it is cut", "is it cut?"))


@pytest.mark.parametrize("name", ["a.json", "a.xlsx", "a.stp", "a"])
@pytest.mark.parametrize("content", [b"", b"\xef\xbb\xbf \r\n", gzip.compress(b"", mtime=0)], ids=range(3))
def test_empty_files(name, content, saved):
    assert refusal(saved(name, content)).endswith(f"{name}: the file is empty")


def test_newer_tables(folder):
    assert "about.csv: format version 3 is newer" in refusal(folder(about="key,text,number\nversion,,3\n"))


def test_what_is_no_instance(saved, tmp_path, texts, village):
    assert "cannot be read" in refusal(tmp_path / "absent.json")
    assert "cannot be read" in refusal("\ud800")
    assert "name the folder" in refusal(saved("edges.csv", texts["edges"]))
    assert "none of the formats" in refusal(saved("letter.txt", "Dear planner"))
    assert "binary data" in refusal(saved("village.pickle", pickle.dumps(village)))
    assert "save it as a plain .xlsx" in refusal(saved("a.xls", b"\xd0\xcf\x11\xe0" + bytes(99)))
    assert "takes no option --trench-cost" in refusal(village, trench_cost=5)
    assert "--encoding 'cp0' is unknown" in refusal(village, encoding="cp0")
