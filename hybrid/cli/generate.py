"""`boconfl generate`: write a made-up instance."""

from collections.abc import Callable
from pathlib import Path

import click

from boconfl.cli.options import PATH, json_option
from boconfl.cli.output import print_json, print_lines
from boconfl.instances import generators
from boconfl.instances.formats.writing import require_writable, write
from boconfl.instances.instance import Instance
from boconfl.text import printable

_seed = click.option("--seed", type=int, default=0, show_default=True, help="The same seed gives the same instance.")
_out = click.option(
    "--out",
    type=PATH,
    required=True,
    metavar="FILE",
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
@json_option
def town(customers: int, facilities: int | None, seed: int, out: Path, as_json: bool) -> None:
    """Streets, cabinet sites and homes, with positions."""
    _write(lambda: generators.town(customers, facilities=facilities, seed=seed), out, as_json)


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
@json_option
def random(
    nodes: int,
    facilities: int | None,
    customers: int,
    kind: str,
    choices: int | None,
    seed: int,
    out: Path,
    as_json: bool,
) -> None:
    """A connected random graph."""
    sites = max(1, nodes // 4) if facilities is None else facilities
    _write(lambda: generators.random(nodes, sites, customers, kind=kind, choices=choices, seed=seed), out, as_json)


@command.command()
@click.argument("stp", type=PATH)
@click.argument("ufl", type=PATH)
@click.option("--keep", type=float, help="The share of each customer's assignments to keep.  [default: 0.3]")
@click.option("--confl", is_flag=True, help="The classical ConFL instance: all assignments, and an open root.")
@_seed
@_out
@json_option
def study(stp: Path, ufl: Path, keep: float | None, confl: bool, seed: int, out: Path, as_json: bool) -> None:
    """The published study's recipe, from a Steiner graph and a facility location file."""
    if confl and keep is not None:
        raise click.UsageError("--confl keeps every assignment, so it does not go with --keep")
    share = 0.3 if keep is None else keep
    _write(
        lambda: generators.confl(stp, ufl) if confl else generators.study(stp, ufl, keep=share, seed=seed), out, as_json
    )


def _write(generate: Callable[[], Instance], out: Path, as_json: bool) -> None:
    require_writable(out)
    instance = generate()
    write(instance, out)
    sizes = {
        "nodes": len(instance.nodes),
        "edges": len(instance.edge_costs),
        "facilities": len(instance.facility_nodes),
        "customers": len(instance.customers),
        "assignments": len(instance.assignment_costs),
    }
    if as_json:
        print_json({"instance": instance.name, **sizes, "out": str(out)})
    else:
        print_lines([f"Wrote {printable(str(out))}: " + ", ".join(f"{n:,} {name}" for name, n in sizes.items())])
