"""The tables of a report, from a frame with a row for each run."""

from collections.abc import Iterator, Mapping
from typing import Any

import pandas as pd

from boconfl.experiments.study.folder import FAILED
from boconfl.experiments.tables import ResultTable
from boconfl.indicators.ranks import holm

Ranges = Mapping[str, Mapping[str, str]]

_BY_INSTANCE = {
    "hypervolume": ("percent", "Hypervolume, in percent of the best run on the instance", ".2f"),
    "epsilon": ("epsilon", "Multiplicative epsilon against the exact or best known front", ".4f"),
    "seconds": ("seconds", "Run time in seconds", ",.2f"),
    "points": ("points", "Points on the front", ",.0f"),
}


def tables(runs: pd.DataFrame, published: Ranges) -> Iterator[tuple[str, ResultTable]]:
    """Each table that these runs allow, with the name of its files."""
    done = runs[runs.status != FAILED]
    yield "summary", _summary(runs)
    if varies_delta(done):
        yield "ranges", _ranges(done, published)
    if done.configuration.nunique() > 1:
        yield "paired", _paired(done)
    if done.published_optimum.notna().any():
        yield "optima", _optima(done[done.published_optimum.notna()])
    for name, (column, title, spec) in _BY_INSTANCE.items() if len(done) else ():
        yield name, ResultTable(f"{title}; the median over the seeds", _by_instance(done, column), spec)
    if len(done) < len(runs):
        failed = runs.loc[runs.status == FAILED, ["instance", "configuration", "seed", "error"]]
        yield "failures", ResultTable("Failed runs", failed.to_dict("records"))


def varies_delta(runs: pd.DataFrame) -> bool:
    """Whether the step between weights is what tells the runs of classic apart, phase 2 aside."""
    classic = runs[runs.method == "classic"]
    if "delta" not in classic or classic.delta.nunique() < 2:
        return False
    return bool(classic.groupby(["delta", "phases"]).configuration.nunique().max() == 1)


def _summary(runs: pd.DataFrame) -> ResultTable:
    # A peer that refused a model as too large must not pass for one that ran and lost.
    unusual = [status for status in runs.status.unique() if status not in ("finished", "time limit", FAILED)]
    rows = [
        {
            "configuration": name,
            "runs": len(group),
            "failed": int((group.status == FAILED).sum()),
            "cap, s": group.time_limit.max(),
            "hit the cap": int((group.status == "time limit").sum()),
            **{status: int((group.status == status).sum()) for status in unusual},
            "median seconds": group.seconds.median(),
            "median points": group.points.median(),
            "mean hypervolume %": group.percent.mean(),
            "median epsilon": group.epsilon.median(),
            "worst epsilon": group.epsilon.max(),
            "reference points found %": 100 * group.share_found.mean(),
            "runs that found all": int((group.share_found == 1).sum()),
            "runs against an exact front": int((group.reference == "exact").sum()),
        }
        for name, group in runs.groupby("configuration", sort=False)
    ]
    formats = {"median seconds": ",.2f", "mean hypervolume %": ".3f", "reference points found %": ".2f"}
    return ResultTable("Each configuration", rows, formats | {"median epsilon": ".5f", "worst epsilon": ".5f"})


def _by_instance(runs: pd.DataFrame, column: str) -> list[dict[str, Any]]:
    medians = runs.groupby(["instance", "configuration"], sort=False)[column].median()
    rows: dict[str, dict[str, Any]] = {name: {"instance": name} for name in runs.instance}
    for (instance, configuration), value in medians.items():
        rows[instance][configuration] = value
    return list(rows.values())


def _ranges(runs: pd.DataFrame, published: Ranges) -> ResultTable:
    """Relative to the best run of classic, as the published ranges are, so hybrid can pass 100."""
    best = runs.instance.map(runs[runs.method == "classic"].groupby("instance").percent.max())
    runs = runs.assign(percent=100 * runs.percent / best)[best > 0]
    rows = []
    for family, members in runs.groupby("family", sort=False):
        hybrid = members[members.method == "hybrid"]
        for phases, group in members[members.method == "classic"].groupby("phases", sort=False):
            label = f"{family}: {phases}"
            steps = [(f"{delta:g}", each) for delta, each in group.groupby("delta")]
            ours = {delta: _range(each.percent) for delta, each in steps}
            rows.append({"Δ": label, **ours, "hybrid": _range(hybrid.percent)})
            if label in published:
                rows.append({"Δ": f"{label}, published", **published[label]})
            rows.append({"Δ": f"{label}, runs at the cap", **{d: _capped(each) for d, each in steps}})
    return ResultTable("Hypervolume in percent of classic's best run on the instance: the range in each family", rows)


def _range(values: pd.Series) -> str:
    return "–".join(dict.fromkeys([f"{values.min():.0f}", f"{values.max():.0f}"])) if len(values) else ""


def _capped(runs: pd.DataFrame) -> str:
    return f"{(runs.status == 'time limit').sum()} of {len(runs)}"


def _paired(runs: pd.DataFrame) -> ResultTable:
    """Each configuration against the first, on the same instances and seeds."""
    first = runs.configuration.iloc[0]
    rows = []
    for family, members in runs.groupby("family", sort=False):
        ours, others = members[members.configuration == first], members[members.configuration != first]
        pairs = others.merge(ours, on=["instance", "seed"], suffixes=("", "_first"))
        for name, group in pairs.groupby("configuration", sort=False):
            gain = (group.percent - group.percent_first).to_numpy()
            rows.append(
                {
                    "family": family,
                    "configuration": name,
                    "hypervolume: better, equal, worse": _tally(group.percent, group.percent_first),
                    "epsilon: better, equal, worse": _tally(group.epsilon_first, group.epsilon),
                    "mean change of hypervolume %": gain.mean(),
                    "p": _signed_rank(gain),
                }
            )
    for row, p in zip(rows, holm([row["p"] for row in rows]), strict=True):
        row["p"] = p
    title = f"Against {first}, run by run; p is Wilcoxon's signed-rank test on hypervolume, after Holm"
    return ResultTable(title, rows, {"mean change of hypervolume %": "+.4f", "p": ".2g"})


def _tally(first: pd.Series, second: pd.Series) -> str:
    return f"{(first > second).sum()}, {(first == second).sum()}, {(first < second).sum()}"


def _signed_rank(differences: Any) -> float:
    from scipy.stats import wilcoxon

    unequal = differences[differences != 0]
    return float(wilcoxon(unequal).pvalue) if len(unequal) > 1 else 1.0


def _optima(runs: pd.DataFrame) -> ResultTable:
    excess = (100 * (runs.least_sum / runs.published_optimum - 1)).round(6) + 0.0
    rows = [
        {
            "configuration": name,
            "runs": len(group),
            "matched": int((group <= 0).sum()),
            "mean excess %": group.mean(),
            "worst excess %": group.max(),
        }
        for name, group in excess.groupby(runs.configuration, sort=False)
    ]
    return ResultTable("The least sum of cost and lost revenue, against the published optimum", rows, ".4f")
