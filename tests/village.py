"""An instance whose names tempt pages, spreadsheets and plots, and prices worked out from its dictionary alone."""

import random
from fractions import Fraction

from oracle import random_data

NAME = "</script><img src=x onerror=alert(1)> $x^$ & $name"
NODES = ["<b>office</b>", "=1+1", "@SUM(A1)", "a;=2", 'say "hi", twice', "Müller 北", "-17", "$\\frac$"]
HOMES = ["</script>", "=HYPERLINK(1)", "+x", "__proto__", "=1+1", " padded ", "7", "two\nlines", NODES[0]]


def village_data(positions=True):
    """Its amounts are in cents, and its positions are longitude and latitude."""
    data = random_data(7, nodes=10, facilities=5, customers=12)
    names = {f"n{i}": name for i, name in enumerate(NODES)} | {f"c{i}": name for i, name in enumerate(HOMES)}
    data["name"], data["root"] = NAME, NODES[0]
    for key in ("edges", "assignments"):
        data[key] = [[names.get(u, u), names.get(v, v), cost] for u, v, cost in data[key]]
    for key in ("facilities", "customers"):
        data[key] = {names.get(name, name): amount for name, amount in data[key].items()}
    if positions:
        rng = random.Random(1)
        nodes = sorted({end for edge in data["edges"] for end in edge[:2]})
        for key, ids in (("positions", nodes), ("customer_positions", data["customers"])):
            data[key] = {name: [round(rng.uniform(low, low + 0.01), 6) for low in (10, 48)] for name in ids}
    return data


def priced(data, edges, open_facilities, assignment):
    """The cost split and the totals of a plan, in exact arithmetic."""

    def total(amounts):
        return sum(Fraction(str(amount)) for amount in amounts)

    trench = total(min(cost for *ends, cost in data["edges"] if set(ends) == set(edge)) for edge in edges)
    cabinets = total(data["facilities"][site] for site in open_facilities)
    drops = total(
        min(cost for *pair, cost in data["assignments"] if pair == [site, home]) for home, site in assignment.items()
    )
    cost, revenue = trench + cabinets + drops, total(data["customers"][home] for home in assignment)
    amounts = {"trench": trench, "cabinets": cabinets, "drops": drops, "cost": cost, "revenue": revenue}
    amounts |= {"lost": total(data["customers"].values()) - revenue, "profit": revenue - cost}
    return {name: float(amount) for name, amount in amounts.items()}


def price_of(data, plan):
    return priced(data, plan.edges, plan.open_facilities, plan.assignment)
