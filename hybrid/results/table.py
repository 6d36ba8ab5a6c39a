"""The front as a table: `front.csv`, and the result's DataFrame."""

from typing import TYPE_CHECKING, Any, BinaryIO

import numpy as np
from numpy.typing import NDArray

from boconfl.instances.support.arrays import Bools
from boconfl.results.result import Result

if TYPE_CHECKING:
    import pandas as pd

HEADER = "cost,lost_revenue,revenue,coverage,profit,open_facilities,least_cost,proved"


def columns(result: Result) -> dict[str, NDArray[Any]]:
    """A value for each point, under each name of the header."""
    cost, lost = result.points.T.copy()
    ticks, total = result.instance.ticks, result.instance.total_revenue
    revenue = ticks.revenue_unit.money(ticks.total_revenue - ticks.revenue_unit.ticks(lost))
    coverage = revenue / total if total else np.ones(len(cost))
    profit = revenue - cost
    if ticks.cost_unit.whole and ticks.revenue_unit.whole:
        power = max(ticks.cost_unit.power, ticks.revenue_unit.power)
        profit = np.rint(profit * power) / power + 0.0
    opened = np.array([len(backbone.facilities) for backbone in result.front.backbones])[result.front.owners]
    values = (cost, lost, revenue, coverage, profit, opened, result.least_cost(lost), proved_points(result))
    return dict(zip(HEADER.split(","), values, strict=True))


def proved_points(result: Result) -> Bools:
    """For each point, whether it is proved to be on the exact front."""
    if result.complete or result.proved is None:
        return np.full(len(result), result.complete)
    return np.array(result.proved, np.bool_)


def to_dataframe(result: Result) -> "pd.DataFrame":
    import pandas as pd

    return pd.DataFrame(columns(result)).rename_axis("point")


def write_table(result: Result, file: BinaryIO) -> None:
    """Every number reads back as the same float."""
    cells = [[repr(float(x)).removesuffix(".0") for x in column.tolist()] for column in columns(result).values()]
    file.write("\n".join([HEADER, *map(",".join, zip(*cells, strict=True)), ""]).encode())
