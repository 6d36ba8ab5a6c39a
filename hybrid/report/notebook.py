"""A result as a notebook shows it: a small picture of the front, and its notable plans."""

from html import escape

import numpy as np

from boconfl.instances.support.arrays import Floats
from boconfl.report import facts
from boconfl.report.selection import spread
from boconfl.results.result import Result
from boconfl.results.summary import focus, summary
from boconfl.text import amount

_WIDTH, _HEIGHT, _MARGIN = 280, 170, 18


def result_html(result: Result) -> str:
    """HTML without scripts, so that it also shows where a notebook is only viewed."""
    plans = summary(result)["plans"]
    rows = [["plan", "point", "cost", "lost revenue", "coverage", "profit"]]
    for name, plan in plans.items():
        cost, lost, profit = (amount(plan[column]) for column in ("cost", "lost_revenue", "profit"))
        rows.append([name.replace("_", " "), str(plan["point"]), cost, lost, f"{plan['coverage']:.1%}", profit])
    table = "".join(
        f"<tr>{''.join(f'<{tag}>{cell}</{tag}>' for cell in row)}</tr>"
        for row, tag in zip(rows, ["th"] + ["td"] * len(plans), strict=True)
    )
    lines = [facts.headline(result), " · ".join(facts.badges(result)), focus(result), result.instance.credit]
    picture = _picture(result.points, [plan["point"] for plan in plans.values()])
    return (
        f'<div class="tex2jax_ignore mathjax_ignore"><b>{escape(result.instance.name or "Result")}</b><br>'
        f"{'<br>'.join(escape(line) for line in lines if line)}"
        '<div style="display:flex;flex-wrap:wrap;gap:16px;align-items:center">'
        f"{picture}<table>{table}</table></div></div>"
    )


def _picture(points: Floats, marked: list[int]) -> str:
    spans = np.ptp(points, axis=0)
    shares = (points - points.min(axis=0)) / np.where(spans > 0, spans, 1)
    x = _MARGIN + shares[:, 0] * (_WIDTH - _MARGIN - 6)
    y = 6 + (1 - shares[:, 1]) * (_HEIGHT - _MARGIN - 6)
    steps = "".join(f"H{x[i]:.1f}V{y[i]:.1f}" for i in spread(points, _WIDTH).tolist())
    dots = "".join(f'<circle cx="{x[i]:.1f}" cy="{y[i]:.1f}" r="3.5" fill="#d55e00"/>' for i in marked)
    return (
        f'<svg width="{_WIDTH}" height="{_HEIGHT}" font-size="11" fill="currentColor" text-anchor="middle">'
        f'<path d="M{_MARGIN} 0V{_HEIGHT - _MARGIN}H{_WIDTH}" fill="none" stroke="#8b96a3"/>'
        f'<path d="M{x[0]:.1f} {y[0]:.1f}{steps}" fill="none" stroke="#0072b2" stroke-width="2"/>{dots}'
        f'<text x="{_WIDTH / 2}" y="{_HEIGHT - 4}">cost</text>'
        f'<text transform="translate(11 {_HEIGHT / 2}) rotate(-90)">lost revenue</text></svg>'
    )
