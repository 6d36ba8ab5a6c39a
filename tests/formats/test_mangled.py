"""Whatever is done to a source, it may only load or raise a one-line `InputError`."""

import copy
import datetime
import io
import random
import re
import zipfile
from pathlib import Path

import numpy as np
import pytest

from boconfl import InputError, read
from boconfl.instances.facade import to_frames, to_networkx
from boconfl.instances.formats.fronts import read_fronts

pytestmark = pytest.mark.filterwarnings("ignore::boconfl.InputWarning")

SEEDS = range(150)
STORED = Path(__file__).parents[1] / "files" / "formats"
PIECES = [
    *(sign.encode() for sign in "\"',;.-#{}[]:<>01²٣€"),
    *(b"-1", b"0.5", b"1,234", b"1e999", b"nan", b"null", b"true", b"[]", b"{}", b"END"),
    *(b"", b" ", b"\t", b"\n", b"\r", b"\0", b"\xff", b"\x81", b"\xef\xbb\xbf", b"\\ud800", b"9" * 30),
]
VALUES = [None, True, -1, 0, 1.5, 10**400, np.nan, np.inf, "", "x", "\ud800", b"x", [], [1], [[1, 2]], {}, {"a": 1}]
VALUES += [(1, 2), np.array([1, 2]), np.array(3), 1j, datetime.date(2024, 1, 2)]
TEXTS = {
    "stp": "33D32945 STP File\nSECTION Graph\nNodes 3\nEdges 2\nE 1 2 5\nE 2 3 6.5\nEND\nSECTION Terminals\n"
    "Terminals 2\nRootP 1\nTP 3 9\nEND\nSECTION Coordinates\nDD 1 0 0\nDD 3 4 5\nEND\nEOF\n",
    "steiner": "3 2\n1 2 5\n2 3 6\n2\n1 3\n",
    "orlib": "2 2\n0 5.\n0 6\n1\n3 4\n1\n3 4\n",
    "ufllib": "FILE: a\n2 2 0\n1 5 3 4\n2 6 4 3\n",
    "json": (STORED / "village-v1.json").read_text("utf-8"),
}
FRONTS = ["cost,lost_revenue,run\n0,9.5,a\n4,0,a\n", "# runs\n0 9.5\n4 0\n\n0 9\n", "f;g\n0;9,5\n4;0\n", "0,9\n4,0\n"]


def mangled(data, rng):
    for _ in range(rng.randint(1, 3)):
        words = list(re.finditer(rb"[\w.]+|\W", data))
        start, end = rng.choice(words).span() if words else (0, 0)
        middle = rng.choice([rng.choice(PIECES), rng.choice(PIECES), data[start : end + rng.randrange(30)] * 2])
        data = data[:start] + middle + (data[rng.choice([start, end]) :] if rng.random() < 0.93 else b"")
    return data


def spoil(value, rng):
    """Replace one member, at any depth."""
    key = rng.choice(list(value) if isinstance(value, dict) else range(len(value)))
    if isinstance(value[key], dict | list) and value[key] and rng.random() < 0.7:
        spoil(value[key], rng)
    else:
        value[key] = copy.deepcopy(rng.choice(VALUES))


def check(sources, reader=read):
    """`sources(rng)` makes one mangled source."""
    refused = 0
    for seed in SEEDS:
        source = sources(random.Random(seed))
        try:
            loaded = reader(source)
        except InputError as error:
            assert len(str(error).splitlines()) == 1, seed
            assert not isinstance(source, Path) or str(error).startswith(str(source)), seed
            refused += 1
        else:
            if reader is read:
                assert read(loaded.to_dict()).fingerprint == loaded.fingerprint, seed
            else:
                assert all(np.isfinite(run).all() and run.shape[1] == 2 for run in loaded), seed
    assert refused


@pytest.mark.parametrize("form", TEXTS)
def test_files(form, saved):
    check(lambda rng: saved("a", mangled(TEXTS[form].encode(), rng)))


@pytest.mark.parametrize("text", FRONTS, ids=range(len(FRONTS)))
def test_fronts(text, saved):
    check(lambda rng: saved("a", mangled(text.encode(), rng)), read_fronts)


def test_folders(saved):
    tables = {path.name: path.read_bytes() for path in sorted((STORED / "village-v1").iterdir())}

    def source(rng):
        victim = rng.choice(list(tables))
        paths = [saved(name, mangled(data, rng) if name == victim else data) for name, data in tables.items()]
        return paths[0].parent

    check(source)


def test_workbooks_from_outside(saved):
    check(lambda rng: saved("a.xlsx", mangled((STORED / "village-v1.xlsx").read_bytes(), rng)))


def test_workbooks_from_inside(saved):
    with zipfile.ZipFile(STORED / "village-v1.xlsx") as book:
        parts = {name: book.read(name) for name in book.namelist()}

    def source(rng):
        victim, packed = rng.choice(list(parts)), io.BytesIO()
        with zipfile.ZipFile(packed, "w") as book:
            for name, xml in parts.items():
                book.writestr(name, mangled(xml, rng) if name == victim else xml)
        return saved("a.xlsx", packed.getvalue())

    check(source)


@pytest.mark.parametrize("form", ["json", "records", "list"])
def test_objects(form):
    village = read(STORED / "village-v1.json")
    clean = village.to_dict() if form == "json" else {k: v.to_dict(form) for k, v in to_frames(village).items()}

    def source(rng):
        spoil(data := copy.deepcopy(clean), rng)
        return data

    check(source)


def test_graphs():
    clean = to_networkx(read(STORED / "village-v1.json"))

    def source(rng):
        graph = copy.deepcopy(clean)
        spoil(rng.choice([graph.graph, *graph.nodes.values(), *graph.edges.values()]), rng)
        return graph

    check(source)
