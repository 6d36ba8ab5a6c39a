"""The model as a file for other solvers."""

import os
from pathlib import Path

from boconfl.exact.size import MOST_COLUMNS
from boconfl.exact.state.staircase import least_loss
from boconfl.exact.sweep.most_served import least_possible_loss
from boconfl.instances.checking.feasibility import require_feasible
from boconfl.instances.instance import Instance
from boconfl.instances.offices import OneOffice
from boconfl.instances.support.errors import InputError
from boconfl.instances.support.files import written_whole
from boconfl.instances.support.ownership import is_foreign
from boconfl.models.formulation import Formulation
from boconfl.models.model_files import lp_lines, mps_lines
from boconfl.models.network import Network

# Each format's writer, and how its files begin.
_FORMATS = {".lp": (lp_lines, b"\\* boconfl *\\"), ".mps": (mps_lines, b"NAME          boconfl")}


def write_model(instance: Instance, path: str | os.PathLike[str], *, epsilon: float | None = None) -> None:
    """Write the MIP for the least cost that loses at most `epsilon`, in money, as an `.lp` or `.mps` file.

    By default the least possible revenue is lost. Names hold positions in `instance.nodes`, `.facilities` and
    `.customers`, never ids. The edges of other offices start at the root.
    """
    target, ticks = Path(path), instance.ticks
    _check(instance, target)
    require_feasible(instance)
    instance = OneOffice(instance).instance
    least = ticks.revenue_unit.money(least_possible_loss(instance)[0] if epsilon is None else least_loss(instance))
    if epsilon is not None and not epsilon >= least:
        raise InputError(f"epsilon is {epsilon:g}, but every solution loses at least {least:g}")
    formulation = Formulation(instance, Network.of(instance, reduce=False), unit=ticks.cost_unit)
    formulation.limit_loads(instance.demands, instance.capacities)
    formulation.join_by_flows()
    formulation.limit_loss(instance.revenues, float(least) if epsilon is None else min(epsilon, instance.total_revenue))
    with written_whole(target) as file:
        file.writelines(f"{line}\n".encode() for line in _FORMATS[target.suffix.lower()][0](formulation))


def _check(instance: Instance, target: Path) -> None:
    if target.suffix.lower() not in _FORMATS:
        raise InputError(f"{target}: a model is written as .lp or .mps")
    if all(is_foreign(target, mark) for _, mark in _FORMATS.values()):
        raise InputError(f"{target}: is not a model that boconfl wrote, so it is left as it is")
    columns = len(instance.assignment_costs) + 2 * len(instance.edge_costs) * (1 + len(instance.facility_nodes))
    if columns > MOST_COLUMNS["sweep"]:
        raise InputError(f"the model would have {columns:,} variables, and the limit is {MOST_COLUMNS['sweep']:,}")
