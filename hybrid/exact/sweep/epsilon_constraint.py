"""The plain ε-constraint method: one MIP a point."""

from boconfl.exact.state.nodes import Node
from boconfl.exact.state.staircase import least_loss
from boconfl.exact.state.strategy import Stop, Strategy
from boconfl.instances.instance import Instance
from boconfl.models.epsilon.mip import EpsilonMIP


class Sweep(Strategy):
    """Never branches: the whole MIP is solved at the largest ε that is not yet settled."""

    def __init__(self, instance: Instance, solver: str | None, stop: Stop) -> None:
        super().__init__(instance)
        self._mip = EpsilonMIP(instance, stop, solver=solver)
        self._least_loss = least_loss(instance)

    def explore(self, node: Node, stop: Stop) -> list[Node]:
        _, targets = self.staircase.aim(node.intervals)
        unsettled = targets.losses[(targets.costs >= 0) & (targets.losses >= self._least_loss)]
        return self.settle_by_mip(self._mip, node, float(unsettled[-1]), stop) if len(unsettled) else []
