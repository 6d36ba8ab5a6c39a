import math

import moocore
import numpy as np
import pytest

import boconfl
from boconfl import indicators


def two_fronts(seed):
    """Small whole numbers, so that zeros, ties, repeats and dominated rows all occur."""
    rng = np.random.default_rng(seed)
    return [rng.integers(0, 8, (rng.integers(1, 9), 2)).astype(float) for _ in range(2)]


def factor(a, b):
    return 0 if a == 0 else math.inf if b == 0 else a / b


def test_each_indicator_meets_its_definition():
    for seed in range(300):
        ours, theirs = two_fronts(seed)
        times = max(min(max(map(factor, a, b)) for a in ours) for b in theirs)
        both_origin = [0, 0] in ours.tolist() and [0, 0] in theirs.tolist()
        assert boconfl.epsilon(ours, theirs) == (1 if both_origin else times)
        assert boconfl.epsilon(ours, theirs, kind="additive") == max(min(max(a - b) for a in ours) for b in theirs)
        distances = [min(math.hypot(*np.maximum(a - b, 0)) for a in ours) for b in theirs]
        assert indicators.igd_plus(ours, theirs) == pytest.approx(np.mean(distances))
        assert indicators.coverage(ours, theirs) == np.mean([any(all(a <= b) for a in ours) for b in theirs])
        best = [a.tolist() for a in ours if not any(all(b <= a) and any(b < a) for b in ours)]
        assert indicators.share_found(ours, theirs) == np.mean([b in best for b in theirs.tolist()])
        cells = sum(any(all(a <= (x, y)) for a in ours) for x in range(6) for y in range(7))
        assert boconfl.hypervolume(ours, reference=(6, 7)) == cells


def test_large_fronts_agree_with_moocore_and_stay_unchanged():
    rng = np.random.default_rng(1)
    ours, theirs = (np.column_stack([x, 1 / x + rng.random(2000) / 50]) for x in rng.random((2, 2000)) + 0.1)
    before = ours.copy(), theirs.copy()
    assert boconfl.epsilon(ours, theirs) == pytest.approx(moocore.epsilon_mult(ours, ref=theirs))
    assert indicators.igd_plus(ours, theirs) == pytest.approx(moocore.igd_plus(ours, ref=theirs))
    boconfl.hypervolume(ours)
    assert np.array_equal((ours, theirs), before)


def test_zeros_at_the_ends():
    exact = [[0, 9], [4, 3], [8, 0]]
    assert boconfl.epsilon(exact, exact) == 1
    assert boconfl.epsilon(exact[:2], exact) == math.inf
    assert boconfl.epsilon(exact[1:], [[-0.0, 9]]) == math.inf
    assert boconfl.hypervolume([exact[0], exact[2]]) == 0


def test_sums_of_decimals_are_the_same_point():
    assert indicators.share_found([[0.1 + 0.2, 1]], [[0.3, 1]]) == 1
    assert indicators.coverage([[0.1 + 0.2, 1]], [[0.3, 1]]) == 1
    assert indicators.share_found([[10_000_000.01, 1]], [[10_000_000, 1]]) == 0


@pytest.mark.parametrize("bad", [[], [1, 2], [[1, 2, 3]], [[1, math.nan]], [["a", "b"]], [[1, 2], [3]], [[-1, 2]]])
def test_bad_fronts_are_refused(bad):
    with pytest.raises(boconfl.InputError):
        boconfl.epsilon(bad, [[1, 1]])


def test_bad_options_are_refused():
    with pytest.raises(boconfl.InputError, match="additive"):
        boconfl.epsilon([[1, 1]], [[1, 1]], kind="plus")
    with pytest.raises(boconfl.InputError, match="reference point"):
        boconfl.hypervolume([[1, 1]], reference=(1, 2, 3))
