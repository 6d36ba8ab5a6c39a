import gzip
import json
import tracemalloc
import zipfile

import pytest

from boconfl import InputError, read, write
from boconfl.instances.parsing import limits

HUGE = 10**12


@pytest.mark.parametrize(
    "text",
    [
        f"SECTION Graph\nNodes {HUGE}\nEND\nSECTION Terminals\nT 1\nEND\n",
        f"SECTION Graph\nNodes 2\nEdges {HUGE}\nEND\nSECTION Terminals\nT 1\nEND\n",
        f"{HUGE} {HUGE}\n1 2\n",
        f"FILE: a\n{HUGE} 2 0\n",
    ],
)
def test_a_header_that_claims_too_much(text, saved):
    with pytest.raises(InputError, match=r"line \d: .* more than the limit"):
        read(saved("a", text))


def test_a_claim_within_the_limit_costs_no_memory(saved):
    graph = f"SECTION Graph\nNodes {limits.MOST_DECLARED}\nE 1 9 5\nEND\n"
    path = saved("a.stp", graph + "SECTION Terminals\nT 9\nEND\nSECTION Coordinates\nDD 9 3 4\nDD 5 0 0\nEND\n")
    read(path)  # pays for the imports
    tracemalloc.start()
    try:
        instance = read(path)
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert peak < limits.MOST_DECLARED
    assert (instance.nodes, instance.geography.customers.tolist()) == (("1", "9"), [[3, 4]])


def test_a_small_file_that_unpacks_to_too_much(saved):
    with pytest.raises(InputError, match="unpacks to more than"):
        read(saved("a.json.gz", gzip.compress(b" " * 2**20) * 2000))


@pytest.mark.parametrize(("limit", "value"), [("MOST_BYTES", 40), ("MOST_ROWS", 2), ("LONGEST_ID", 5)])
def test_sizes(limit, value, monkeypatch, saved, folder, village):
    monkeypatch.setattr(limits, limit, value)
    for source in (saved("a.json", json.dumps(village)), folder()):
        with pytest.raises(InputError, match=f"the limit of {value}"):
            read(source)


@pytest.mark.parametrize("depth", [limits.MOST_NESTING + 1, 200_000])
def test_nesting(depth, saved, village):
    text = json.dumps(village)[:-1] + ', "extra": ' + "[" * depth + "]" * depth + "}"
    with pytest.raises(InputError, match="nested deeper"):
        read(saved("a.json", text))


@pytest.mark.parametrize("digits", [17, 400, 5000])
def test_magnitude(digits, saved, village):
    with pytest.raises(InputError, match=r"limit|not finite|digits"):
        read(saved("a.json", json.dumps(village).replace("4100", "9" * digits)))


@pytest.mark.parametrize(
    ("part", "old", "new", "message"),
    [
        ("sharedStrings", "<sst ", '<!DOCTYPE sst [<!ENTITY a "b">]><sst ', "entities"),
        ("sharedStrings", 'uniqueCount="', 'uniqueCount="9999999', "claims more texts"),
        ("sheet1", 'r="C4"', 'r="C99999999"', "limit of 1,048,576 rows"),
        ("sheet1", 'r="C4"', 'r="XFD1048576"', "cells around a sheet's values"),
    ],
)
def test_workbooks(part, old, new, message, tmp_path, village):
    write(read(village), tmp_path / "a.xlsx")
    with zipfile.ZipFile(tmp_path / "a.xlsx") as before, zipfile.ZipFile(tmp_path / "b.xlsx", "w") as after:
        for name in before.namelist():
            xml = before.read(name).decode()
            after.writestr(name, xml.replace(old, new) if part in name else xml)
    with pytest.raises(InputError, match=message):
        read(tmp_path / "b.xlsx")
