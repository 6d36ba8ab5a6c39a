"""All that the manual of version 0.1.0 named still works. `files/surface-0.1.0.json` lists it, and never changes."""

import inspect
import json
import pkgutil
from pathlib import Path

import oracle
import pytest

import boconfl
from boconfl.cli import main
from boconfl.experiments.cli import main as study

SURFACE = json.loads((Path(__file__).parents[1] / "files" / "surface-0.1.0.json").read_text("utf-8"))


@pytest.fixture(scope="module")
def instance():
    return boconfl.read(oracle.CASES / "awkward" / "junction-pays.json")


@pytest.mark.parametrize(("name", "arguments"), SURFACE["calls"].items())
def test_a_name_takes_its_arguments_in_their_places(name, arguments):
    found = pkgutil.resolve_name(name)
    if arguments:
        leading, _, named = (part.split() for part in arguments.partition("*"))
        signature = inspect.signature(found)
        parameters = [each for each in signature.parameters if each != "self"]
        assert parameters[: len(leading)] == leading
        assert set(named) <= set(parameters)
        signature.bind(*[None] * (len(leading) + ("self" in signature.parameters)), **dict.fromkeys(named))


@pytest.mark.parametrize(("words", "flags"), SURFACE["flags"].items())
def test_a_command_has_its_flags(words, flags):
    program, *names = words.split()
    command = main if program == "boconfl" else study
    for name in names:
        command = command.get_command(None, name)
    assert set(flags.split()) <= {flag for each in command.params for flag in (*each.opts, *each.secondary_opts)}


def test_a_map_has_its_options(tmp_path):
    options = boconfl.generators.write_town_map(30, tmp_path / "town.geojson")
    given = dict.fromkeys(("trench_cost", "cabinet_cost", "drop_cost", "revenue", "cabinet_choices"), 3)
    given |= {"longest_drop": 500, "cabinet_spacing": 90, "crs": "EPSG:4326", "credit": "Ours"}
    read = boconfl.read(
        tmp_path / "town.geojson", **dict.fromkeys(SURFACE["map options"].split()) | dict(options) | given
    )
    assert (len(read.customers), read.credit[:4]) == (30, "Ours")


@pytest.mark.parametrize(("method", "defaults"), SURFACE["options"].items())
def test_a_method_has_its_options_and_a_result_its_members(instance, method, defaults):
    result = boconfl.solve(instance, method=method, **defaults)
    assert defaults.items() <= result.settings.items()
    for thing in (result, instance, result.knee()):
        assert [name for name in SURFACE["members"][type(thing).__name__].split() if not hasattr(thing, name)] == []


@pytest.mark.parametrize(("strategy", "keys"), SURFACE["statistics"].items())
def test_the_exact_solver_counts_its_work(instance, strategy, keys):
    assert set(keys) <= set(boconfl.solve_exact(instance, strategy=strategy).statistics)


def test_a_start_gets_a_walker_with_its_methods(instance):
    walkers = []
    boconfl.solve(instance, method="classic", delta=1, start=lambda walker, rng: walkers.append(walker))
    assert all(callable(getattr(walkers[0], name)) for name in SURFACE["walker"].split())
