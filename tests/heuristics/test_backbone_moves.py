"""What the default method's kernels predict and keep, against a fresh pricing."""

import networkx as nx
import numpy as np
import pytest
from oracle import random_data

import boconfl
from boconfl.heuristics.backbones.archive import Archive
from boconfl.heuristics.backbones.moves.service import appraise, closing
from boconfl.heuristics.backbones.moves.state import objective
from boconfl.heuristics.backbones.problem import Problem
from boconfl.heuristics.backbones.worker import Worker
from boconfl.heuristics.kernels.scalars import scalars
from boconfl.instances.backbone import ROOT_ALONE

SEEDS = range(24)


def started(seed):
    instance = boconfl.Instance.from_dict(random_data(seed, nodes=16, facilities=7, customers=12))
    worker, rng = Worker(Archive(Problem.of(instance), 1000), lambda: False), np.random.default_rng(seed)
    worker.begin(seed)
    worker.load(ROOT_ALONE, rng.integers(1, 16) / 4)
    worker.open_all(rng.choice(7, 3, replace=False))
    return instance, worker


def bill(instance, worker, facilities):
    """Opening costs, and each customer's cheapest price or else its weighted loss; and the revenue served."""
    ticks = instance.ticks
    caps = np.minimum(
        worker.state.service.now.weight * ticks.revenues, worker.problem.ceilings[worker.problem.links.places]
    )
    prices = np.full(len(caps), np.inf)
    usable = np.isin(instance.assignment_facilities, list(facilities))
    np.minimum.at(prices, instance.assignment_customers[usable], ticks.assignment_costs[usable])
    total = ticks.opening_costs[list(facilities)].sum() + np.minimum(prices, caps).sum()
    return np.array([total, ticks.revenues[prices < caps].sum()])


def fresh_objective(instance, worker):
    edges, facilities, _ = worker.backbone()
    tree = nx.Graph(instance.edge_ends[edges].tolist())
    tree.add_nodes_from([instance.root_index, *instance.facility_nodes[facilities].tolist()])
    assert nx.is_tree(tree)
    return instance.ticks.edge_costs[edges].sum() + bill(instance, worker, facilities)[0]


@pytest.mark.parametrize("seed", SEEDS)
def test_opening_closing_and_exchanging_are_priced_right(seed):
    instance, worker = started(seed)
    links, service = worker.state.links, worker.state.service
    opened = set(worker.backbone().facilities.tolist())
    now = bill(instance, worker, opened)
    for old in opened:
        assert now + closing(links, service, old, False)[:2] == pytest.approx(bill(instance, worker, opened - {old}))
    for new in set(range(7)) - opened:
        after = now + appraise(links, service, new)[:2]
        assert after == pytest.approx(bill(instance, worker, opened | {new}))
        for old in opened:
            exchanged = bill(instance, worker, opened - {old} | {new})
            assert after + closing(links, service, old, True)[:2] == pytest.approx(exchanged)


@pytest.mark.parametrize("seed", SEEDS)
def test_descents_and_shakes_keep_their_sums_and_never_lose(seed):
    instance, worker = started(seed)
    steps = [
        lambda: worker.shake_tree(0),
        lambda: worker.shake_tree(3e4),
        lambda: worker.descend(tree_too=True),
        lambda: worker.shake(1e5),
        lambda: worker.shake(1e5),
    ]
    before = fresh_objective(instance, worker)
    for step in steps:
        step()
        after = fresh_objective(instance, worker)
        assert objective(worker.state.tree, worker.state.service, worker.state.now) == pytest.approx(after)
        assert after <= before
        before = after


def test_a_visit_prices_as_many_neighbours_as_it_is_asked_to():
    _, worker = started(0)
    worker.offer(depth=1, neighbours=5)
    assert worker.found.now.keys == 6


def test_a_field_may_have_the_name_of_an_array_attribute():
    assert scalars(size=7).size == 7
