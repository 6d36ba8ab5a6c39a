"""Statistics over sets of runs."""

import math
from collections.abc import Sequence

import numpy as np

_MOST_SPLITS = 20_000


def spread(values: Sequence[float]) -> dict[str, float]:
    """The least value, the quartiles and the largest. Infinite values are allowed.

    >>> spread([1, 2, float("inf")])
    {'min': 1.0, 'q1': 1.5, 'median': 2.0, 'q3': inf, 'max': inf}
    """
    # NumPy interpolates towards infinity as nan, so a huge number stands in for it.
    found = np.quantile(np.minimum(values, 1e305), [0, 0.25, 0.5, 0.75, 1])
    names = ("min", "q1", "median", "q3", "max")
    return dict(zip(names, np.where(found > 1e300, np.inf, found).tolist(), strict=True))


def rank_test(first: Sequence[float], second: Sequence[float]) -> tuple[float, float]:
    """The two-sided Mann-Whitney p, and the chance that a run of `first` has the larger value (ties half).

    >>> rank_test([1, 1, 1], [2, 2, 2])
    (0.1, 0.0)
    """
    from scipy.stats import PermutationMethod, mannwhitneyu

    if len({*first, *second}) == 1:
        return 1.0, 0.5
    # With ties SciPy would approximate, which on a few runs finds differences that are not there.
    few = math.comb(len(first) + len(second), len(first)) <= _MOST_SPLITS
    method = PermutationMethod(n_resamples=_MOST_SPLITS) if few else "auto"
    test = mannwhitneyu(first, second, alternative="two-sided", method=method)
    return float(test.pvalue), float(test.statistic) / (len(first) * len(second))


def holm(p_values: Sequence[float]) -> list[float]:
    """The p-values, corrected by Holm's method for being tested together.

    >>> holm([0.04, 0.01, 0.03])
    [0.06, 0.03, 0.06]
    """
    order = np.argsort(p_values)
    corrected = np.empty(len(order))
    corrected[order] = np.maximum.accumulate(np.sort(p_values) * np.arange(len(order), 0, -1))
    return [min(1.0, p) for p in corrected.tolist()]
