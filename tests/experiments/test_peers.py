import json

import numpy as np
import oracle
import pytest

import boconfl
from boconfl.experiments.peers.decoder import Decoder
from boconfl.indicators import coverage
from boconfl.instances.solution import name_solution

PRIZES = {
    "format": "boconfl-instance",
    "version": 1,
    "root": "r",
    "edges": [["r", "a", 1], ["a", "b", 10], ["r", "b", 12], ["b", "c", 100]],
    "facilities": {"a": 0, "b": 0, "c": 0},
    "customers": {"a": 5, "b": 20, "c": 7},
    "assignments": [["a", "a", 0], ["b", "b", 0], ["c", "c", 0]],
}


@pytest.mark.filterwarnings("ignore::boconfl.InputWarning")
@pytest.mark.parametrize(
    "data",
    [
        *(oracle.random_data(seed, 12, 6, 10) for seed in range(20)),
        *(json.loads(p.read_bytes()) for p in oracle.AWKWARD),
    ],
)
def test_the_decoder_prices_real_solutions(data):
    instance = boconfl.Instance.from_dict(data)
    decoder, genomes = Decoder(instance), np.random.default_rng(0).random((8, len(instance.facilities) + 1))
    genomes[0] = 1
    points = decoder.points(genomes)
    for genome, point in zip(genomes, points, strict=True):
        price = boconfl.check(instance, name_solution(instance, *decoder.plan(genome)))
        assert [price.cost, price.lost_revenue] == pytest.approx(point)
    assert points[0, 1] == pytest.approx(instance.revenues[~instance.servable].sum())


def test_nsga2_comes_near_the_exact_front_and_repeats_itself():
    pytest.importorskip("pymoo")
    from boconfl.experiments.peers.nsga2 import nsga2

    path = oracle.CASES / "small" / "street-20-8-20-a.json"
    exact, instance = oracle.known_front(path), boconfl.read(path)
    points = nsga2(instance, seed=1).points
    assert coverage(exact, points) == 1
    assert boconfl.hypervolume(points, np.max(exact, axis=0)) > 0.95 * boconfl.hypervolume(exact)
    assert nsga2(instance, seed=1).points.tolist() == points.tolist()


@pytest.fixture
def peer():
    pytest.importorskip("pcst_fast")
    from boconfl.experiments.peers import pcst

    return pcst


def test_pcst_fast_gives_the_supported_points(peer):
    nodes, _ = peer.pcst_fast(np.array([[0, 1]]), np.array([0.0, 5.0]), np.ones(1), 0, 1, "gw", 0)
    if sorted(nodes) != [0, 1]:
        pytest.skip("this build of pcst-fast is wrong under NumPy 2")
    assert peer.pcst(boconfl.Instance.from_dict(PRIZES)).points.tolist() == oracle.brute_force(PRIZES)


def test_wrong_trees_of_pcst_fast_are_refused(peer, monkeypatch):
    monkeypatch.setattr(peer, "pcst_fast", lambda *_: (np.zeros(3, int), np.zeros(2, int)))
    with pytest.raises(RuntimeError, match="no tree"):
        peer.pcst(boconfl.Instance.from_dict(PRIZES))
