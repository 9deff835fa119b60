import math
from collections import Counter

import numpy as np
import pytest
from pytest import approx
from scipy import stats

from simulator import Market, NoMeaningError
from simulator.errors import ArenaWarning
from simulator.model import play
from strategies import Random, solve
from strategies.planning.level_zero import mean_sale, move_probabilities
from tests.support import trajectories

SMALL = [(5, math.inf, 3), (2, math.inf, 10), (6, 3, 3), (4, 2, 5), (9, 2, 3), (math.inf, 2, 3)]


def drawn(games=60_000, steps=None, **market):
    return play(Market(firms=1, **market), [Random(steps)], games=games, seed=1).sales(0)


@pytest.mark.parametrize(("stock", "capacity", "rounds"), SMALL)
def test_random_fits_full_enumeration(stock, capacity, rounds):
    everything = trajectories(stock, capacity, rounds)
    seen = Counter(map(tuple, drawn(stock=stock, capacity=capacity, rounds=rounds).T))
    assert set(seen) == set(everything)
    assert stats.chisquare([seen[each] for each in everything]).pvalue > 0.001


@pytest.mark.parametrize(("stock", "capacity", "rounds"), SMALL)
def test_the_forecast_is_the_mean_of_full_enumeration(stock, capacity, rounds):
    first_sales = np.array(trajectories(stock, capacity, rounds))[:, 0]
    assert mean_sale(np.array([stock / 1]), capacity, rounds, True) == approx(first_sales.mean())
    chances = np.bincount(first_sales) / len(first_sales)
    assert move_probabilities(stock, capacity, rounds)[-1] == approx(chances)


@pytest.mark.parametrize("capacity", [math.inf, 0.7, 0.3])
def test_continuous_play_matches_plain_rejection_from_a_cube(capacity):
    cube = np.random.default_rng(2).uniform(0, min(capacity, 1), (4, 400_000))
    expected = cube[:, cube.sum(axis=0) <= 1]
    sales = drawn(stock=1, capacity=capacity, rounds=4, continuous=True)
    for measure in (lambda q: q[0], lambda q: q[3], lambda q: q.sum(axis=0)):
        assert stats.ks_2samp(measure(sales), measure(expected)).pvalue > 0.001
    assert mean_sale(np.ones(1), capacity, 4, False) == approx(expected.mean(), rel=0.01)


@pytest.mark.parametrize(("stock", "capacity"), [(3, 2), (5_000, 60), (10**9, 10**7)])
@pytest.mark.parametrize("continuous", [False, True])
def test_long_games_under_a_capacity_stay_accurate(stock, capacity, continuous):
    rules = {"stock": stock, "capacity": capacity, "continuous": continuous}
    totals = drawn(2_000, rounds=200, interest=0, **rules).sum(axis=0)
    forecast = 200 * mean_sale(np.array([stock / 1]), capacity, 200, not continuous)
    assert totals.mean() == approx(forecast.item(), abs=4 * totals.std() / math.sqrt(2_000))


def test_the_forecast_holds_where_the_stock_is_a_hair_below_a_multiple_of_the_capacity():
    stock = 11 * 0.24  # divided by 0.24, it is just below 11
    nearby = mean_sale(np.array([stock + 1e-9]), 0.24, 13, False)
    assert mean_sale(np.array([stock]), 0.24, 13, False) == approx(nearby)


def test_robust_follows_the_forecast_under_a_capacity():
    mean = np.mean(trajectories(6, 3, 3))
    assert solve("robust", Market(stock=6, capacity=3, rounds=3)).sales[1] == approx(mean)


def test_the_papers_grid():
    assert set(drawn(steps=40, continuous=True).ravel() / 4.25) <= set(range(41))
    with pytest.warns(ArenaWarning, match="rounds down"):
        Random(40).validate(Market(), 0)


def test_random_has_no_meaning_without_a_bound():
    with pytest.raises(NoMeaningError, match="infinite stock and no capacity"):
        drawn(stock=math.inf)
