"""One plan, in the user's ids."""

from dataclasses import dataclass

from boconfl.instances.backbone import Backbone
from boconfl.instances.instance import Instance
from boconfl.instances.support.arrays import Ints


@dataclass(frozen=True, repr=False)
class Solution:
    """A tree, its open facilities, and the facility of each served customer."""

    edges: list[tuple[str, str]]
    open_facilities: list[str]
    assignment: dict[str, str]
    cost: float
    lost_revenue: float

    def __repr__(self) -> str:
        return (
            f"<Solution: cost {self.cost:,.12g}, lost revenue {self.lost_revenue:,.12g}, {len(self.edges):,} edges, "
            f"{len(self.open_facilities):,} open facilities, {len(self.assignment):,} customers served>"
        )


def name_solution(instance: Instance, backbone: Backbone, assignments: Ints) -> Solution:
    """The solution that uses this backbone and these of the instance's assignments."""
    ticks, nodes, facilities = instance.ticks, instance.nodes, instance.facilities
    customers = instance.assignment_customers[assignments]
    servers = instance.assignment_facilities[assignments]
    spent = backbone.fixed_cost(instance) + ticks.assignment_costs[assignments].sum()
    cost, lost_revenue = ticks.points([spent], [ticks.revenues[customers].sum()])[0].tolist()
    return Solution(
        edges=[(nodes[u], nodes[v]) for u, v in instance.edge_ends[backbone.edges].tolist()],
        open_facilities=[facilities[f] for f in backbone.facilities.tolist()],
        assignment={
            instance.customers[c]: facilities[f] for c, f in zip(customers.tolist(), servers.tolist(), strict=True)
        },
        cost=cost,
        lost_revenue=lost_revenue,
    )
