"""A named whole-game plan, with the prices and payouts that it leads to."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from simulator.arrays import Array
from simulator.checks import unknown
from simulator.market import Market
from strategies.planning import plans
from strategies.planning.level_zero import opening_forecast
from strategies.planning.water_filling import best_reply


@dataclass(frozen=True, eq=False)
class Solution:
    """What the firms sell under a plan, and what comes of it.

    In the `robust` plan only the first firm plans. Its rivals' rows are their mean sales, which
    do not fix their payouts, so those are None.
    """

    plan: str
    market: Market
    sales: Array  # by firm and round
    payouts: tuple[float | None, ...]
    deviation_gains: tuple[float | None, ...]  # by leaving the plan while the others keep to it

    @property
    def quantities(self) -> Array:
        """The first firm's sales."""
        return self.sales[0, :]

    @property
    def total(self) -> Array:
        """All firms' expected sales in each round."""
        return np.asarray(self.sales.sum(axis=0))

    @property
    def prices(self) -> Array:
        """The expected price in each round."""
        return np.array([self.market.price(t, sold) for t, sold in enumerate(self.total, start=1)])

    @property
    def payout(self) -> float:
        """The first firm's expected payout."""
        return self.market.payout(0, self.quantities, self.total - self.quantities)

    @property
    def total_payout(self) -> float | None:
        """All firms' payouts together."""
        known = [payout for payout in self.payouts if payout is not None]
        return sum(known) if len(known) == len(self.payouts) else None


def _robust_against_forecast(market: Market) -> Array:
    own = plans.robust_plan(market, 0)
    return np.array([own, *(np.full_like(own, mean) for mean in opening_forecast(market)[1:])])


def _monopoly_plans(market: Market) -> Array:
    return np.array([plans.monopoly_plan(market, seat) for seat in market.seats])


PLANS: dict[str, Callable[[Market], Array]] = {
    "cooperative": plans.cartel_plan,
    "robust": _robust_against_forecast,
    "nash": plans.nash_plan,
    "competitive": plans.competitive_plan,
    "unbeatable": _monopoly_plans,
}


def solve(plan: str, market: Market | None = None) -> Solution:
    """Solve `cooperative`, `robust`, `nash`, `competitive` or `unbeatable` for a market."""
    if plan not in PLANS:
        raise unknown("plan", plan, PLANS)
    market = market or Market()
    sales = PLANS[plan](market)
    payouts: list[float | None] = [None] * len(sales)
    gains = payouts.copy()
    for seat in [0] if plan == "robust" else market.seats:
        rivals = np.delete(sales, seat, axis=0).sum(axis=0)
        payouts[seat] = payout = market.payout(seat, sales[seat], rivals)
        gains[seat] = gain(market.payout(seat, best_reply(market, seat, rivals), rivals), payout)
    return Solution(plan, market, sales, tuple(payouts), tuple(gains))


def gain(better: float, base: float) -> float:
    """A difference of payouts, with rounding error read as none."""
    return 0.0 if abs(better - base) <= 1e-12 * max(abs(better), abs(base)) else better - base
