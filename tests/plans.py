"""Real but arbitrary plans and results, made without a solver."""

from contextlib import suppress

import numpy as np
from oracle import random_data, random_rules

from boconfl import InputError, Instance, Result, check
from boconfl.instances.backbone import ROOT_ALONE, Backbone
from boconfl.instances.front import Front
from boconfl.instances.offices import OneOffice
from boconfl.instances.solution import name_solution


def random_instance(seed, nodes=12, facilities=6, customers=15):
    return Instance.from_dict(random_data(seed, nodes, facilities, customers))


def random_backbone(instance, rng):
    inside, edges = {instance.root_index}, []
    ends = instance.edge_ends.tolist()
    for _ in range(rng.integers(len(instance.nodes))):
        leaving = [e for e, (u, v) in enumerate(ends) if (u in inside) != (v in inside)]
        edges.append(rng.choice(leaving))
        inside.update(ends[edges[-1]])
    sites = [f for f, node in enumerate(instance.facility_nodes) if node in inside and rng.random() < 0.7]
    return Backbone(np.array(sorted(edges), np.int32), np.array(sites, np.int32))


def random_assignments(instance, backbone, rng):
    """A greedy choice with a few customers dropped, added or moved."""
    offers = backbone.offers(instance)
    usable = np.flatnonzero(np.isin(instance.assignment_facilities, backbone.facilities))
    links = [*offers[: rng.integers(len(offers) + 1)], *rng.permutation(usable)[: rng.integers(3)]]
    chosen = {instance.assignment_customers[link]: link for link in links if rng.random() < 0.9}
    return np.array(sorted(chosen.values()), np.int32)


def random_front(instance, seed=0, backbones=12):
    rng = np.random.default_rng(seed)
    trees = [ROOT_ALONE, *(random_backbone(instance, rng) for _ in range(backbones))]
    return Front.of(instance, [(tree, random_assignments(instance, tree, rng)) for tree in trees for _ in range(12)])


def random_result(seed=0, instance=None, **fields):
    instance = instance or random_instance(seed)
    return Result(instance, random_front(instance, seed), "hybrid", {"seed": seed}, 0.25, "finished", **fields)


def random_ruled_result(seed):
    """Real plans of `random_rules(seed)`, drawn at random and kept if the checker takes them. None if it takes none."""
    instance, rng, plans = Instance.from_dict(random_rules(seed)), np.random.default_rng(seed), []
    offices = OneOffice(instance)
    for _ in range(60):
        tree = offices.split(random_backbone(offices.instance, rng))
        usable = rng.permutation(np.flatnonzero(np.isin(instance.assignment_facilities, tree.facilities)))
        chosen = {instance.assignment_customers[link]: link for link in usable if rng.random() < 0.8}
        links = np.array(sorted(chosen.values()), np.int32)
        with suppress(InputError):
            check(instance, name_solution(instance, tree, links))
            plans.append((Backbone.serving(instance, *tree[:2], links) if instance.capacitated else tree, links))
    return Result(instance, Front.of(instance, plans), "hybrid", {"seed": seed}, 0.25, "finished") if plans else None
