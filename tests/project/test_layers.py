"""The shape of the package: who may import whom, what is installed, and what is public."""

import ast
import pkgutil
import subprocess
import sys
import tomllib
from pathlib import Path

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
OPEN_TO_EXPERIMENTS = ("boconfl.runtime.deadline.Deadline", "boconfl.exact.weighted_sums", "boconfl.exact.write_model")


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
