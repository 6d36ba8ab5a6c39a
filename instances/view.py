"""An instance as a notebook and the report show it."""

from collections.abc import Mapping
from html import escape

from boconfl.instances.instance import Instance


def instance_facts(instance: Instance) -> dict[str, str]:
    """Its size, part by part."""
    return {
        "Root (office)": instance.root,
        "Nodes": f"{len(instance.nodes):,}",
        "Edges (possible trenches)": f"{len(instance.edge_costs):,}",
        "Facilities (cabinet sites)": f"{len(instance.facility_nodes):,}",
        "Customers (homes)": f"{len(instance.customers):,}",
        "Assignments (possible drops)": f"{len(instance.assignment_costs):,}",
        "Total revenue": f"{instance.total_revenue:,.15g}",
    }


def rows_html(rows: Mapping[str, object]) -> str:
    """A table of names and values, all of which stay text."""
    cells = (f"<tr><th>{escape(name)}</th><td>{escape(str(value))}</td></tr>" for name, value in rows.items())
    return f"<table>{''.join(cells)}</table>"


def instance_html(instance: Instance) -> str:
    """Its name, its size, what it assumes and whom it credits."""
    rows = {**instance_facts(instance), **instance.assumptions}
    # The classes keep a notebook from reading $x$ in a name as mathematics.
    return (
        f'<div class="tex2jax_ignore mathjax_ignore"><b>{escape(instance.name or "Instance")}</b>'
        f"{rows_html(rows)}<small>{escape(instance.credit)}</small></div>"
    )
