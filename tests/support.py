"""Generated markets, and answers reached without the product's own formulas."""

import itertools
import math
import sys
from pathlib import Path
from textwrap import dedent

import numpy as np
import pandas as pd
from hypothesis import strategies as st

from simulator import Firm, Market, NoMeaningError
from strategies import as_strategy
from strategies.builtin import BUILT_IN

ROOT = Path(__file__).parent.parent
COMMAND = [
    *(sys.executable, "-P", "-c"),
    "from tournaments.cli import main; raise SystemExit(main())",
]
SPECS = [*BUILT_IN, "dumper:capacity=3", "level:k=3", "hierarchy:tau=3,k=2"]
FRAMES = ("standings", "matchups", "firms", "lineups", "paths", "games", "rounds")


@st.composite
def markets(draw, firms=(1, 6), rounds=5, stock=60, continuous=None, equal=False, endless=True):
    continuous = draw(st.booleans()) if continuous is None else continuous
    amounts = st.integers(0, stock)
    if continuous:
        amounts = st.integers(0, 100 * stock).map(lambda hundredths: hundredths / 100)
    firm = st.builds(
        Firm,
        stock=st.one_of(amounts, amounts, amounts, st.just(math.inf)) if endless else amounts,
        capacity=st.one_of(st.just(math.inf), amounts),
        unit_cost=st.sampled_from([0, 0, 1, 7.5]),
    )
    count = draw(st.integers(*firms))
    chosen = [draw(firm)] * count if equal else [draw(firm) for _ in range(count)]
    length = draw(st.integers(1, rounds))
    price = st.integers(1, 4 * stock)
    finite = all(math.isfinite(each.stock) for each in chosen)
    return Market(
        rounds=length,
        interest=draw(st.sampled_from([0, 0.03, 0.1, 0.6, -0.05])),
        max_price=draw(price | st.lists(price, min_size=length, max_size=length)),
        slope=draw(st.sampled_from([1, 0.4, 2.5])),
        salvage=draw(st.sampled_from([0, 0, 4.5])) if finite else 0,
        continuous=continuous,
        firms=chosen,
    )


def tiny_markets(**limits):
    settings = {"firms": (1, 2), "rounds": 3, "stock": 5, "continuous": False, "endless": False}
    return markets(**settings | limits)


def has_meaning(spec, market):
    try:
        for seat in market.seats:
            as_strategy(spec).validate(market, seat)
    except NoMeaningError:
        return False
    return True


def playable(market, specs=SPECS):
    return st.sampled_from([spec for spec in specs if has_meaning(spec, market)])


@st.composite
def markets_and_fields(draw, most=3, **limits):
    market = draw(markets(**limits))
    return market, draw(st.lists(playable(market), min_size=1, max_size=most, unique=True))


def trajectories(stock, capacity, rounds):
    """Every feasible whole-unit trajectory."""
    sales = range(int(min(stock, capacity)) + 1)
    return [plan for plan in itertools.product(sales, repeat=rounds) if sum(plan) <= stock]


def equation_2(market, seat, own, total):
    """A payout, from the paper's formula."""
    firm, rounds = market.firms[seat], market.rounds
    prices = np.broadcast_to(market.max_price, rounds) - market.slope * np.asarray(total)
    interest = (1 + market.interest) ** (rounds - np.arange(1, rounds + 1))
    salvage = market.salvage * (firm.stock - sum(own)) if market.salvage else 0
    return float(np.sum(np.asarray(own) * (prices - firm.unit_cost) * interest) + salvage)


def assert_same_results(one, other):
    for name in FRAMES:
        pd.testing.assert_frame_equal(getattr(one, name), getattr(other, name), check_exact=True)


def write_plugin(path, body):
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text("from strategies import strategy\n" + dedent(body).lstrip("\n"), "utf-8")
    return path
