"""What holds on the result frames, for generated markets of 1 to 6 unequal firms."""

from dataclasses import replace
from tempfile import TemporaryDirectory

import numpy as np
import pandas as pd
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx

from tests.support import (
    SPECS,
    assert_same_results,
    equation_2,
    markets,
    markets_and_fields,
    playable,
)
from tournaments import Tournament, load

GAME = ["repetition", "lineup"]


def run(market, field, seed=0, **settings):
    return Tournament(field, market, repetitions=3, seed=seed, **{"lineups": 8} | settings).run()


@given(markets_and_fields(most=2))
def test_sales_keep_to_the_rules_and_payouts_to_equation_2(case):
    market, results = case[0], run(*case)
    rounds = results.rounds
    rounds = rounds.assign(total=rounds.groupby([*GAME, "round"])["quantity"].transform("sum"))
    games = results.games.set_index([*GAME, "seat"])
    assert len(rounds) == market.rounds * len(games)
    for key, played in rounds.groupby([*GAME, "seat"]):
        firm, sales = market.firms[key[-1]], played["quantity"].to_numpy()
        assert list(played["round"]) == list(range(1, market.rounds + 1))
        assert 0 <= sales.min() <= sales.max() <= firm.capacity
        assert sales.sum() <= firm.stock + 1e-9
        assert market.continuous or (sales == sales.round()).all()
        payout = equation_2(market, key[-1], sales, played["total"].to_numpy())
        assert games.at[key, "payout"] == approx(payout, abs=1e-7)
        salvage = market.salvage and market.salvage * played["stock"].iloc[-1]
        assert played["cash"].iloc[-1] + salvage == approx(payout, abs=1e-7)


@given(st.data(), markets(firms=(2, 2)))
def test_swapping_seats_swaps_payouts(data, market):
    # Chance is drawn by seat, and the cartel deals out odd units and ties by seat.
    even_shares = market.continuous and market.symmetric
    by_seat = {"random"} if even_shares else {"random", "cooperative", "trigger"}
    specs = [spec for spec in SPECS if spec not in by_seat]
    field = data.draw(st.lists(playable(market, specs), min_size=1, max_size=3, unique=True))
    mirror = replace(market, firms=market.firms[::-1])
    one, other = (
        run(m, field).games.set_index(["seat", "strategy", "opponent", "repetition"]).sort_index()
        for m in (market, mirror)
    )
    for seat in (0, 1):
        swapped = other.loc[1 - seat, "payout"]
        assert one.loc[seat, "payout"].to_numpy() == approx(swapped, abs=1e-6)


@given(markets_and_fields(), st.integers(0, 5))
def test_the_order_of_strategies_changes_nothing(case, seed):
    market, field = case
    assert_same_results(run(market, field, seed), run(market, field[::-1], seed))


@given(markets_and_fields(firms=(1, 3)))
def test_an_added_strategy_changes_no_pairing(case):
    market, field = case
    fewer, more = (run(market, each, lineups=64) for each in (field, [*field, "dumper:capacity=1"]))
    for name in ("games", "rounds"):
        before, after = getattr(fewer, name), getattr(more, name)
        kept = after[after["lineup"].isin(before["lineup"])].reset_index(drop=True)
        pd.testing.assert_frame_equal(before, kept, check_exact=True)


@given(markets_and_fields(most=2))
def test_saving_and_loading_changes_nothing(case):
    results = run(*case)
    with TemporaryDirectory() as folder:
        results.save(folder)
        loaded = load(folder)
    assert_same_results(results, loaded)
    assert (loaded.market, loaded.manifest) == (case[0], results.manifest)


@given(markets_and_fields())
def test_standings_are_the_means_and_counts_of_the_games(case):
    results = run(*case)
    games = results.games
    best = games.groupby(GAME)["payout"].transform("max")
    games = games.assign(lost=~np.isclose(games["payout"], best, rtol=1e-10, atol=0))
    by_strategy = games[games["scored"]].groupby("strategy")
    standings = results.standings.set_index("strategy").sort_index()
    assert standings["mean_payout"].to_numpy() == approx(by_strategy["payout"].mean().to_numpy())
    assert list(standings["losses"]) == list(by_strategy["lost"].sum())
    assert list(standings["games"]) == list(by_strategy.size())
    assert (np.diff(results.standings["mean_payout"]) <= 1e-5).all()
