"""The model as a file for other solvers."""

import os
import shutil
import tempfile
from pathlib import Path

from boconfl.exact.size import MOST_COLUMNS
from boconfl.exact.state.staircase import least_loss
from boconfl.instances.instance import Instance
from boconfl.instances.support.errors import InputError
from boconfl.instances.support.files import written_whole
from boconfl.models.formulation import Formulation
from boconfl.models.network import Network

# How PuLP begins an LP file and an MPS file of our model.
_OURS = (b"\\* boconfl *\\", b"NAME          boconfl")


def write_model(instance: Instance, path: str | os.PathLike[str], *, epsilon: float | None = None) -> None:
    """Write the MIP for the least cost that loses at most `epsilon`, in money, as an `.lp` or `.mps` file.

    By default everyone who can be served must be. Names hold positions in `instance.nodes`, `.facilities` and
    `.customers`, never ids.
    """
    target, ticks = Path(path), instance.ticks
    least = float(ticks.revenue_unit.money(least_loss(instance)))
    _check(instance, target)
    if epsilon is not None and not epsilon >= least:
        raise InputError(f"epsilon is {epsilon:g}, but every solution loses at least {least:g}")
    formulation = Formulation(instance, Network.of(instance, reduce=False), unit=ticks.cost_unit)
    formulation.join_by_flows()
    formulation.limit_loss(instance.revenues, least if epsilon is None else min(epsilon, instance.total_revenue))
    with tempfile.TemporaryDirectory() as scratch:
        draft = os.path.join(scratch, "model")
        (formulation.problem.writeLP if target.suffix.lower() == ".lp" else formulation.problem.writeMPS)(draft)
        with open(draft, "rb") as source, written_whole(target) as file:
            shutil.copyfileobj(source, file)


def _check(instance: Instance, target: Path) -> None:
    if target.suffix.lower() not in (".lp", ".mps"):
        raise InputError(f"{target}: a model is written as .lp or .mps")
    if target.is_file() and target.stat().st_size:
        with open(target, "rb") as file:
            start = file.read(100)
        if not any(mark in start for mark in _OURS):
            raise InputError(f"{target}: is not a model that boconfl wrote, so it is left as it is")
    columns = len(instance.assignment_costs) + 2 * len(instance.edge_costs) * (1 + len(instance.facility_nodes))
    if columns > MOST_COLUMNS["sweep"]:
        raise InputError(f"the model would have {columns:,} variables, and the limit is {MOST_COLUMNS['sweep']:,}")
