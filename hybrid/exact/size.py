"""How large a model would be, told without building it."""

from boconfl.instances.instance import Instance
from boconfl.models.network import Network

#: For each strategy, the most variables. Past these, one LP takes minutes and PuLP takes gigabytes.
MOST_COLUMNS = {"branch": 200_000, "sweep": 1_000_000}
#: Up to here, HiGHS soon notices a request to stop a MIP.
PROMPT_COLUMNS = 5_000


def column_count(instance: Instance, strategy: str) -> int:
    """The variables of that strategy's model. For a hopeless one, the graph is counted as it is."""
    facilities, arcs = len(instance.facility_nodes), 2 * len(instance.edge_costs)
    columns = facilities + len(instance.customers) + len(instance.assignment_costs)
    copies = 1 + facilities if strategy == "sweep" else 1
    if columns <= MOST_COLUMNS[strategy] < columns + copies * arcs and arcs <= MOST_COLUMNS[strategy]:
        arcs = len(Network.of(instance).tails)
    return columns + copies * arcs
