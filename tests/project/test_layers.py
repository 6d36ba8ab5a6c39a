"""The shape of the package: who may import whom, what is installed, and what is public."""

import ast
import pkgutil
import subprocess
import sys
import tomllib
from collections import defaultdict
from pathlib import Path

import networkx as nx
import pytest

import boconfl

ROOT = Path(__file__).parents[2]
LAYERS = {
    "instances": {"instances"},
    "heuristics": {"instances", "heuristics"},
    "models": {"instances", "models"},
    "hybrid": {"instances", "heuristics", "models", "hybrid"},
    "experiments": {"instances", "hybrid", "experiments"},
}
#: What the study may use of the top layer besides `boconfl.__all__`: none of the solvers' insides.
OPEN_TO_EXPERIMENTS = (
    "boconfl.runtime.deadline.Deadline",
    "boconfl.storage.lock.locked",
    "boconfl.exact.weighted_sums",
    "boconfl.exact.write_model",
)
#: Thin modules through which a class offers conveniences from above it. Only these imports may run upwards.
FACADES = {"boconfl.instances.instance": "boconfl.instances.facade", "boconfl.results.result": "boconfl.facade"}
MOST_IN_A_FOLDER, MOST_LOOSE_IN_HYBRID = 18, 6


def imports(folder):
    """Each file of a layer with each dotted name that it imports, inside functions too."""
    for path in sorted((ROOT / folder).rglob("*.py")):
        for node in ast.walk(ast.parse(path.read_text("utf-8"))):
            if isinstance(node, ast.ImportFrom):
                assert not node.level, f"{path} has a relative import"
                yield from ((path, f"{node.module}.{alias.name}") for alias in node.names)
            elif isinstance(node, ast.Import):
                yield from ((path, alias.name) for alias in node.names)


def layer_of(name):
    package, _, rest = name.partition(".")
    part = rest.partition(".")[0]
    return None if package != "boconfl" else part if part in LAYERS else "hybrid"


@pytest.mark.parametrize("folder", LAYERS)
def test_a_layer_imports_only_those_below_it(folder):
    assert [found for found in imports(folder) if layer_of(found[1]) not in {None, *LAYERS[folder]}] == []


def module_of(path):
    return ".".join(("boconfl", *path.relative_to(ROOT).with_suffix("").parts)).replace(".hybrid.", ".")


def circles(pairs):
    """In each folder, the shortest circles among its files and subfolders, as the imports that make them."""
    folders = defaultdict(nx.DiGraph)
    for pair in pairs:
        ours, theirs = (name.split(".") for name in pair)
        if ours != theirs:
            depth = next(k for k, (a, b) in enumerate(zip(ours, theirs, strict=False)) if a != b)
            folders[tuple(ours[:depth])].add_edge(ours[depth], theirs[depth], cause=" -> ".join(pair))
    for graph in folders.values():
        for knot in (graph.subgraph(part) for part in nx.strongly_connected_components(graph) if len(part) > 1):
            circle = next(found for size in range(2, len(knot) + 1) for found in nx.simple_cycles(knot, size))
            yield [knot.edges[edge]["cause"] for edge in nx.utils.pairwise(circle, cyclic=True)]


def test_imports_run_one_way_in_every_folder():
    modules = {module_of(path) for layer in LAYERS for path in (ROOT / layer).rglob("*.py")}
    pairs = set()
    for path, name in (found for layer in LAYERS for found in imports(layer) if layer_of(found[1])):
        if name in ("boconfl", "boconfl.__version__"):  # This alone loads nothing.
            continue
        package = name.rpartition(".")[0]
        target = next(each for each in (name, f"{name}.__init__", package, f"{package}.__init__") if each in modules)
        pairs.add((module_of(path), target))
    found = list(circles(sorted(pairs - set(FACADES.items()))))
    assert not found, str(found)


def test_a_circle_through_a_subfolder_is_noticed():
    assert not list(circles([("p.a", "p.b.x"), ("p.b.y", "p.c")]))
    assert list(map(sorted, circles([("p.a", "p.b.x"), ("p.b.y", "p.a")]))) == [["p.a -> p.b.x", "p.b.y -> p.a"]]


def test_no_folder_is_crowded():
    files = defaultdict(int)
    for path in (path for layer in LAYERS for path in (ROOT / layer).rglob("*.py")):
        files[str(path.parent.relative_to(ROOT))] += 1
    assert {folder: count for folder, count in files.items() if count > MOST_IN_A_FOLDER} == {}
    assert files["hybrid"] <= MOST_LOOSE_IN_HYBRID


def test_no_two_public_classes_share_a_name():
    homes = defaultdict(list)
    for path in (path for layer in LAYERS for path in (ROOT / layer).rglob("*.py")):
        for node in ast.parse(path.read_text("utf-8")).body:
            if isinstance(node, ast.ClassDef) and not node.name.startswith("_"):
                homes[node.name].append(module_of(path))
    shared = {name: modules for name, modules in homes.items() if len(modules) > 1}
    assert not shared, str(shared)


def test_experiments_stay_out_of_the_solvers():
    used = {name for _, name in imports("experiments") if layer_of(name) == "hybrid"} - {"boconfl"}
    assert {name for name in used if name.split(".")[1] not in boconfl.__all__} <= set(OPEN_TO_EXPERIMENTS)


def test_only_the_models_talk_to_highs():
    users = {folder for folder in LAYERS for _, name in imports(folder) if name.startswith("highspy")}
    assert users == {"models"}


def test_every_package_is_listed_for_the_wheel():
    listed = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["tool"]["setuptools"]["packages"]
    folders = {path.parent.relative_to(ROOT).parts for layer in LAYERS for path in (ROOT / layer).rglob("*.py")}
    assert set(listed) == {".".join(("boconfl", *parts)).replace(".hybrid", "") for parts in folders}


def test_public_names_exist_are_typed_and_hide_no_module():
    source = ast.parse((ROOT / "hybrid" / "__init__.py").read_text("utf-8"))
    typed = {node.asname for node in ast.walk(source) if isinstance(node, ast.alias) and node.asname}
    assert typed == set(boconfl.__all__)
    modules = {module.name for module in pkgutil.iter_modules(boconfl.__path__)} | set(LAYERS)
    assert not modules & {name for name in boconfl.__all__ if callable(getattr(boconfl, name))}
    assert not hasattr(boconfl, "slove")


def test_help_imports_nothing_heavy():
    command = [sys.executable, "-X", "importtime", "-m", "boconfl", "--help"]
    run = subprocess.run(command, capture_output=True, text=True, check=True)
    loaded = {line.split("|")[-1].strip() for line in run.stderr.splitlines()}
    assert "click" in loaded
    assert not loaded & {"numpy", "numba", "scipy", "pandas", "matplotlib"}
