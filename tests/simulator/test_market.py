import dataclasses
import math

import pytest

from simulator import Firm, InputError, Market


@pytest.mark.parametrize(
    ("settings", "cause"),
    [
        ({"rounds": 0}, "rounds"),
        ({"rounds": 2.5}, "whole number"),
        ({"rounds": 10**9}, "500"),
        ({"stock": -1}, "stock"),
        ({"stock": "170"}, "stock"),
        ({"stock": 10**400}, "stock"),
        ({"stock": 170.5}, "continuous"),
        ({"capacity": 0.5}, "continuous"),
        ({"slope": 0}, "slope"),
        ({"interest": -1}, "interest"),
        ({"max_price": math.inf}, "max price"),
        ({"max_price": [300, 400]}, "6 rounds"),
        ({"firms": 0}, "firms"),
        ({"firms": [170, 170]}, "Firm"),
        ({"firms": [Firm(name="B"), Firm()]}, "own name"),
        ({"firms": 50, "rounds": 50}, "limit"),
        ({"rounds": 400}, "compounds"),
        ({"stock": math.inf, "salvage": 1}, "salvage"),
        ({"continuous": "no"}, "True or False"),
        *(
            ({name: math.nan}, name.replace("_", " "))
            for name in ("rounds", "interest", "max_price", "slope", "stock", "unit_cost")
        ),
    ],
)
def test_an_impossible_market_names_its_cause(settings, cause):
    with pytest.raises(InputError, match=cause):
        Market(**settings)


def test_a_market_is_frozen_and_can_be_varied():
    market = Market()
    with pytest.raises(dataclasses.FrozenInstanceError):
        market.slope = 2
    assert dataclasses.replace(market, stock=100, rounds=3) == Market(stock=100, rounds=3)


def test_payout_with_cost_and_salvage_by_hand():
    market = Market(rounds=2, max_price=[10, 20], slope=2, stock=6, unit_cost=1, salvage=3)
    first, second, leftover = 1 * (10 - 2 * 3 - 1) * 1.1, 3 * (20 - 2 * 4 - 1), 2 * 3
    assert market.payout(0, [1, 3], [2, 1]) == pytest.approx(first + second + leftover)
