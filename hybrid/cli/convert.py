"""`boconfl convert`."""

from pathlib import Path
from typing import Any

import click

import boconfl
from boconfl.cli import options
from boconfl.cli.output import print_json, print_lines
from boconfl.instances.formats.writing import require_writable
from boconfl.text import printable


@click.command("convert")
@click.argument("source", type=options.PATH)
@click.option(
    "--out",
    # Text, because a Path drops the last slash, which marks "town.old/" as a folder.
    type=click.Path(readable=False),
    required=True,
    metavar="FILE",
    help="A name ending in .json, .json.gz or .xlsx, or a folder for tables.",
)
@options.json_option
@options.reading_options
def command(source: Path, out: str, as_json: bool, **reading: Any) -> None:
    """Write SOURCE, any readable input, as an instance."""
    if source.exists() and Path(out).exists() and source.samefile(out):
        raise boconfl.InputError(f"{out}: this is the source itself; choose another name for --out")
    require_writable(out)
    instance = options.read_instance(source, reading)
    boconfl.write(instance, out)
    sizes = {
        "nodes": len(instance.nodes),
        "edges": len(instance.edge_costs),
        "facilities": len(instance.facilities),
        "customers": len(instance.customers),
        "assignments": len(instance.assignment_costs),
    }
    if as_json:
        print_json({"instance": instance.name, **sizes, "assumptions": instance.assumptions, "out": out})
    else:
        counts = ", ".join(f"{count:,} {name}" for name, count in sizes.items())
        print_lines([f"Wrote {printable(out)}: {counts}"])
