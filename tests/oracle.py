"""Independent truth: the known fronts, and brute force on plain dictionaries. Nothing here imports boconfl."""

import csv
import itertools
import random
from fractions import Fraction
from pathlib import Path

CASES = Path(__file__).parent / "cases"
AWKWARD = sorted((CASES / "awkward").glob("*.json"))
SMALL = sorted((CASES / "small").glob("*.json"))


def known_front(path):
    with open(path.with_name(path.name.split(".")[0] + ".front.csv")) as file:
        return [[float(cost), float(lost)] for cost, lost in list(csv.reader(file))[1:]]


def random_data(seed, nodes=7, facilities=4, customers=6):
    """A tiny instance in the JSON form. By seed, its amounts are whole, zeros and ties, or decimals."""
    rng = random.Random(seed)
    amount = [
        lambda: rng.randint(1, 20),
        lambda: rng.randint(0, 2),
        lambda: rng.randint(0, 30) / 10,
        lambda: rng.randint(1, 2000) / 100,
    ][seed % 4]
    names = [f"n{i}" for i in range(nodes)]
    pairs = [(names[i], rng.choice(names[:i])) for i in range(1, nodes)]
    pairs += [rng.sample(names, 2) for _ in range(nodes)]
    sites = rng.sample(names, facilities)
    homes = [f"c{i}" for i in range(customers)]
    return {
        "format": "boconfl-instance",
        "version": 1,
        "root": "n0",
        "edges": [[u, v, amount()] for u, v in pairs],
        "facilities": {site: amount() for site in sites},
        "customers": {home: amount() for home in homes},
        "assignments": [
            [site, home, amount()] for home in homes for site in rng.sample(sites, rng.randint(1, min(3, facilities)))
        ],
    }


def brute_force(data):
    """The exact front, in exact arithmetic: every set of nodes, every set of facilities, every customer."""
    edges = sorted((_exact(cost), u, v) for u, v, cost in data["edges"])
    others = sorted(({end for _, u, v in edges for end in (u, v)} | set(data["facilities"])) - {data["root"]})
    trees = {}
    for chosen in _subsets(others):
        nodes = frozenset([*chosen, data["root"]])
        if (cost := _spanning_cost(nodes, edges)) is not None:
            trees[nodes] = cost
    total = sum(_exact(revenue) for revenue in data["customers"].values())
    points = []
    for sites in _subsets(list(data["facilities"])):
        tree = min((cost for nodes, cost in trees.items() if nodes.issuperset(sites)), default=None)
        if tree is None:
            continue
        front = [(tree + sum(_exact(data["facilities"][site]) for site in sites), total)]
        for home, revenue in data["customers"].items():
            prices = [_exact(cost) for site, other, cost in data["assignments"] if other == home and site in sites]
            if prices:
                front = _pareto(front + [(cost + min(prices), lost - _exact(revenue)) for cost, lost in front])
        points += front
    return [[float(cost), float(lost)] for cost, lost in _pareto(points)]


def random_rules(seed, nodes=6, facilities=3, customers=5):
    """A tiny instance of version 2, with a random mix of the four rules. It may have no solution."""
    rng, data = random.Random(-seed - 1), random_data(seed, nodes, facilities, customers)
    scale = rng.choice([1, 1, 10])
    if rng.random() < 0.75:
        data["capacities"] = {site: rng.randint(1, 5) / scale for site in data["facilities"] if rng.random() < 0.85}
        if scale > 1 or rng.random() < 0.6:
            data["demands"] = {home: rng.choice([0, 1, 1, 1, 2, 2, 3]) / scale for home in data["customers"]}
    if rng.random() < 0.5:
        data["required"] = rng.sample(sorted(data["customers"]), rng.randint(1, 3))
    if rng.random() < 0.5:
        data["other_roots"] = [f"n{i}" for i in rng.sample(range(1, nodes), rng.randint(1, 2))]
    return data | {"version": 2}


def brute_force_with_rules(data):
    """The exact front under the four rules, from every way to assign the customers. Empty if none keeps them."""
    roots = {data["root"], *data.get("other_roots", [])}
    edges = [(Fraction(-1), data["root"], root) for root in roots - {data["root"]}]
    edges = sorted(edges + [(_exact(cost), u, v) for u, v, cost in data["edges"]])
    others = sorted(({end for _, u, v in edges for end in (u, v)} | set(data["facilities"])) - roots)
    spans = {nodes: _spanning_cost(nodes, edges) for nodes in (frozenset(roots).union(s) for s in _subsets(others))}
    fixed = {}
    for sites in map(frozenset, _subsets(list(data["facilities"]))):
        trees = [cost for nodes, cost in spans.items() if cost is not None and nodes >= sites]
        if trees:
            fixed[sites] = min(trees) + len(roots) - 1 + sum(_exact(data["facilities"][site]) for site in sites)
    capacities = {site: _exact(amount) for site, amount in data.get("capacities", {}).items()}
    plans = {frozenset(): [(0, 0)]}  # by the load of each open facility
    for home, revenue in data["customers"].items():
        demand, grown = _exact(data.get("demands", {}).get(home, 1)), {}
        for loads, front in plans.items():
            if home not in data.get("required", []):
                grown.setdefault(loads, []).extend((cost, lost + _exact(revenue)) for cost, lost in front)
            for site, other, price in data["assignments"]:
                load = dict(loads).get(site, 0) + demand if site in capacities else 0
                if other == home and load <= capacities.get(site, 0):
                    key = frozenset((dict(loads) | {site: load}).items())
                    grown.setdefault(key, []).extend((cost + _exact(price), lost) for cost, lost in front)
        plans = {loads: _pareto(front) for loads, front in grown.items()}
    sites = {loads: frozenset(dict(loads)) for loads in plans}
    points = [(fixed[sites[k]] + cost, lost) for k, front in plans.items() if sites[k] in fixed for cost, lost in front]
    return [[float(cost), float(lost)] for cost, lost in _pareto(points)]


def _exact(number):
    return Fraction(str(number))


def _subsets(items):
    return itertools.chain.from_iterable(itertools.combinations(items, k) for k in range(len(items) + 1))


def _spanning_cost(nodes, edges):
    part = {node: {node} for node in nodes}
    total = Fraction(0)
    for cost, u, v in edges:
        if u in part and v in part and part[u] is not part[v]:
            joined = part[u] | part[v]
            part.update(dict.fromkeys(joined, joined))
            total += cost
    return total if len(next(iter(part.values()))) == len(nodes) else None


def _pareto(points):
    kept = []
    for cost, lost in sorted(points):
        if not kept or lost < kept[-1][1]:
            kept.append((cost, lost))
    return kept
