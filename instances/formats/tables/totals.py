"""The row of totals under a spreadsheet's table, which would pass for a customer or a facility."""

import math
import warnings
from collections.abc import Mapping

from boconfl.instances.formats.tables import schema
from boconfl.instances.parsing import headers
from boconfl.instances.parsing.table import Table
from boconfl.instances.support.errors import InputWarning

_TOTAL = headers.names("total totals sum grandtotal summe gesamt totaal totale")
_ASSIGNED_AS = {"facilities": "facility", "customers": "customer"}


def drop_totals(tables: Mapping[str, Table]) -> None:
    """Leave out, with a warning, each last row that only sums up the others."""
    for name in schema.REQUIRED:
        table = tables[name]
        if table and _ends_in_total(name, table, tables["assignments"]):
            place = table[schema.LAYOUTS[name].required[0]].place(len(table) - 1)
            warnings.warn(f"{place}: the row of totals was left out", InputWarning, stacklevel=2)
            table.drop_last_row()


def _ends_in_total(name: str, table: Table, assignments: Table) -> bool:
    *keys, amount = schema.LAYOUTS[name].required
    words = ["" if (cell := table[key].cells[-1]) is None else str(cell).strip() for key in keys]
    label = "".join(words)
    if not label[:1].isalpha() or headers.normalised(label) not in _TOTAL:
        return False
    if name not in _ASSIGNED_AS:
        return not all(words)
    *others, last = table[amount].amounts(blank=math.nan).tolist()
    is_sum = math.isnan(last) or (len(others) > 1 and math.isclose(last, sum(others), rel_tol=1e-3))
    return is_sum and words[0] not in assignments[_ASSIGNED_AS[name]].texts()
