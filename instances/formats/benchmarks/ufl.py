"""Facility location files as instances: a root joined to each facility at no cost, and revenues of 1."""

import warnings

import numpy as np

from boconfl.instances.formats.benchmarks.tokens import Tokens
from boconfl.instances.instance import Instance
from boconfl.instances.parsing import limits
from boconfl.instances.support.arrays import Floats, Longs
from boconfl.instances.support.errors import InputError, InputWarning

LAYOUTS = ("orlib", "holmberg")


def orlib_length(tokens: Tokens) -> int:
    """How many words an OR-Library or Holmberg file with this beginning has."""
    facilities, customers = _sizes(tokens)
    return 2 + 2 * facilities + customers * (1 + facilities)


def read_orlib_or_holmberg(tokens: Tokens, layout: str | None) -> Instance:
    """Both begin with each facility's capacity and cost, and have as many numbers.

    OR-Library goes on with each customer's demand and costs, of which only the costs count.
    Holmberg goes on with all the demands, and then each facility's costs.
    """
    facilities, customers = _sizes(tokens)
    capacities = 2 + 2 * np.arange(facilities)
    opening = tokens.amounts(capacities + 1, "opening cost")
    rest = np.arange(2 + 2 * facilities, len(tokens.words))
    by_customer, by_facility = rest.reshape(customers, 1 + facilities), rest.reshape(1 + facilities, customers)
    # Uncapacitated files have the word "capacity" there, or zeros.
    stated = any(word.strip("0.") and not word.isalpha() for word in tokens.column(capacities, "capacity").cells)
    if (layout or (_layout(tokens, by_customer, by_facility) if stated and rest.size else "orlib")) == "holmberg":
        limited = tokens.amounts(capacities, "capacity"), tokens.amounts(by_facility[0], "demand")
        return _instance(opening, tokens.amounts(by_facility[1:], "cost"), *limited)
    instance = _instance(opening, tokens.amounts(by_customer[:, 1:], "cost").T)
    if stated:
        notice = "the capacities and demands of this OR-Library file are left out: it is read as uncapacitated"
        warnings.warn(notice, InputWarning, stacklevel=2)
    return instance


def _layout(tokens: Tokens, by_customer: Longs, by_facility: Longs) -> str:
    """Each row begins a line, and OR-Library gives each demand a line of its own."""
    as_orlib, as_holmberg = tokens.begin_lines(by_customer[:, 0]), tokens.begin_lines(by_facility[:, 0])
    if as_orlib != as_holmberg:
        return "orlib" if as_orlib else "holmberg"
    if not as_orlib or tokens.begin_lines(by_customer):
        raise InputError(
            "its lines do not show whether it is an OR-Library file (customer by customer) or a Holmberg file "
            "(all demands first); say which with --layout orlib or --layout holmberg (layout= in Python)"
        )
    if tokens.begin_lines(by_customer[:, :2]):
        return "orlib"
    notice = "the file is read as Holmberg's, all demands first; if each line is a customer, give --layout orlib"
    warnings.warn(notice, InputWarning, stacklevel=2)
    return "holmberg"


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


def _instance(
    opening_costs: Floats, costs: Floats, capacities: Floats | None = None, demands: Floats | None = None
) -> Instance:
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
        capacities=capacities,
        demands=demands,
    )
