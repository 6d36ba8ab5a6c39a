"""Facility location files as instances: a root joined to each facility at no cost, and revenues of 1."""

import numpy as np

from boconfl.instances.formats.benchmarks.tokens import Tokens
from boconfl.instances.instance import Instance
from boconfl.instances.parsing import limits
from boconfl.instances.support.arrays import Floats
from boconfl.instances.support.errors import InputError


def orlib_length(tokens: Tokens) -> int:
    """How many words an OR-Library file with this beginning has."""
    facilities, customers = _sizes(tokens)
    return 2 + 2 * facilities + customers * (1 + facilities)


def read_orlib(tokens: Tokens) -> Instance:
    """Each facility's capacity and cost, then each customer's demand and costs. Only the costs count."""
    facilities, customers = _sizes(tokens)
    opening = tokens.amounts(3 + 2 * np.arange(facilities), "opening cost")
    rows = np.arange(2 + 2 * facilities, len(tokens.words)).reshape(customers, 1 + facilities)
    return _instance(opening, tokens.amounts(rows[:, 1:], "cost").T)


def read_ufllib(tokens: Tokens) -> Instance:
    """UflLib's layout: the two counts and a zero, then each facility's number, opening cost and costs."""
    facilities, customers = _sizes(tokens)
    expected = 3 + facilities * (2 + customers)
    if len(tokens.words) != expected:
        raise InputError(
            f"{facilities:,} facilities and {customers:,} customers need {expected:,} numbers, "
            f"but the file has {len(tokens.words):,}" + "; it is cut" * (len(tokens.words) < expected)
        )
    rows = np.arange(3, expected).reshape(facilities, 2 + customers)
    numbering = tokens.column(rows[:, 0], "facility number")
    out_of_step = np.flatnonzero(np.diff(numbering.amounts()) != 1)
    if len(out_of_step):
        raise numbering.error(out_of_step[0] + 1, "the facilities are not numbered in order")
    return _instance(tokens.amounts(rows[:, 1], "opening cost"), tokens.amounts(rows[:, 2:], "cost"))


def _sizes(tokens: Tokens) -> tuple[int, int]:
    return tokens.count(0, "facilities or nodes"), tokens.count(1, "customers or edges", limits.MOST_ROWS)


def _instance(opening_costs: Floats, costs: Floats) -> Instance:
    """`costs` has a row for each facility and a column for each customer."""
    facilities, customers = costs.shape
    if not facilities:
        raise InputError("the file has no facilities")
    sites = np.arange(1, facilities + 1)
    servers, clients = np.indices(costs.shape)
    return Instance.from_arrays(
        nodes=["root", *map(str, sites.tolist())],
        root_index=0,
        edges=(np.zeros_like(sites), sites, np.zeros(facilities)),
        facilities=(sites, opening_costs),
        customers=[str(customer + 1) for customer in range(customers)],
        revenues=np.ones(customers),
        assignments=(servers, clients, costs),
    )
