import oracle
import pytest

import boconfl
from boconfl.instances.backbone import ROOT_ALONE
from boconfl.instances.front import Front
from boconfl.instances.offices import OneOffice
from boconfl.models.epsilon.mip import EpsilonMIP


@pytest.fixture
def cold():
    """`solve_exact` from a start that knows only the empty plan, or else one poor plan that keeps the rules."""

    def solve(instance, **options):
        front = Front.of(instance, [(ROOT_ALONE, ROOT_ALONE.edges)])
        if instance.required.any():
            office = OneOffice(instance)
            plan = EpsilonMIP(office.instance, bool, flows=False).most_served(bool).plan
            front = office.split_front(Front.of(office.instance, [plan]))
        start = boconfl.Result(instance, front, "hybrid", {}, 0.0, "finished")
        return boconfl.solve_exact(instance, start_from=start, **options)

    return solve


@pytest.fixture(params=["groups", "volume", "simplex", "both"])
def bounds(request, monkeypatch):
    """Makes the default strategy bound its nodes in just this way, wherever it can."""
    monkeypatch.setattr("boconfl.models.epsilon.group_lp._FEW_FACILITIES", 0 if request.param == "groups" else 1e9)
    monkeypatch.setattr("boconfl.exact.branch.by_volume._HEAVY_TREE", 0 if request.param == "simplex" else 1e9)
    monkeypatch.setattr("boconfl.exact.branch.by_volume._SEARCHES_AN_LP", -1e9 if request.param == "both" else 1e9)
    return request.param


@pytest.fixture
def case():
    """A small or awkward case by name, with its exact front."""

    def read(name):
        (path,) = (path for path in oracle.SMALL + oracle.AWKWARD if path.stem == name)
        return boconfl.read(path), oracle.known_front(path)

    return read


@pytest.fixture
def claims_hold():
    """Checks all that a result says it has proved against the exact front."""

    def check(result, exact):
        points = result.points.tolist()
        for i, point in enumerate(points):
            if result.proved[i]:
                assert point in exact
                assert i == 0 or exact[exact.index(point) - 1][1] == points[i - 1][1]
        assert all(result.least_cost(lost) <= cost for cost, lost in exact)
        assert points == exact or not result.complete

    return check
