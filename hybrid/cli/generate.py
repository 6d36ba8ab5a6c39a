"""`boconfl generate`: write a made-up instance."""

from pathlib import Path
from typing import TYPE_CHECKING

import click

if TYPE_CHECKING:
    from boconfl.instances.instance import Instance

_seed = click.option("--seed", type=int, default=0, show_default=True, help="The same seed gives the same instance.")
_out = click.option(
    "--out",
    type=click.Path(path_type=Path),
    required=True,
    help="Where to write it: .json, .json.gz, .xlsx, or a folder for tables.",
)


@click.group("generate")
def command() -> None:
    """Write a made-up instance: a town, a random graph, or one of the study."""


@command.command()
@click.option("--customers", type=int, default=2000, show_default=True, help="The number of homes.")
@click.option("--facilities", type=int, help="The number of cabinet sites.  [default: one for 20 homes]")
@_seed
@_out
def town(customers: int, facilities: int | None, seed: int, out: Path) -> None:
    """Streets, cabinet sites and homes, with positions."""
    from boconfl.instances import generators

    _write(generators.town(customers, facilities=facilities, seed=seed), out)


@command.command()
@click.option("--nodes", type=int, default=60, show_default=True, help="The number of core nodes.")
@click.option("--facilities", type=int, help="How many of them are facilities.  [default: a quarter]")
@click.option("--customers", type=int, default=60, show_default=True, help="The number of customers.")
@click.option(
    "--kind",
    type=click.Choice(["random", "ties", "street", "cents"]),
    default="random",
    show_default=True,
    help="No geometry; the same with zeros and ties; points in a square; the same with decimal costs.",
)
@click.option("--choices", type=int, help="Assignments for each customer.  [default: 2 to 10]")
@_seed
@_out
def random(
    nodes: int, facilities: int | None, customers: int, kind: str, choices: int | None, seed: int, out: Path
) -> None:
    """A connected random graph."""
    from boconfl.instances import generators

    sites = max(1, nodes // 4) if facilities is None else facilities
    _write(generators.random(nodes, sites, customers, kind=kind, choices=choices, seed=seed), out)


@command.command()
@click.argument("stp", type=click.Path(path_type=Path))
@click.argument("ufl", type=click.Path(path_type=Path))
@click.option("--keep", type=float, help="The share of each customer's assignments to keep.  [default: 0.3]")
@click.option("--confl", is_flag=True, help="The classical ConFL instance: all assignments, and an open root.")
@_seed
@_out
def study(stp: Path, ufl: Path, keep: float | None, confl: bool, seed: int, out: Path) -> None:
    """The published study's recipe, from a Steiner graph and a facility location file."""
    from boconfl.instances import generators

    if confl and keep is not None:
        raise click.UsageError("--confl keeps every assignment, so it does not go with --keep")
    share = 0.3 if keep is None else keep
    _write(generators.confl(stp, ufl) if confl else generators.study(stp, ufl, keep=share, seed=seed), out)


def _write(instance: "Instance", out: Path) -> None:
    from boconfl.instances.formats import write

    write(instance, out)
    click.echo(
        f"Wrote {out}: {len(instance.nodes):,} nodes, {len(instance.edge_costs):,} edges, "
        f"{len(instance.facility_nodes):,} facilities, {len(instance.customers):,} customers."
    )
