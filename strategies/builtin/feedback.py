"""Subgame-perfect play, from a policy that is solved once for a market."""

import warnings

import numpy as np

from simulator import BlockView, Market, Strategy
from simulator.arrays import Array
from simulator.errors import ArenaWarning
from strategies.planning.distinct import per_distinct_state, two_or_more


class Feedback(Strategy):
    """Plays the computed feedback (Markov-perfect) equilibrium from the current stocks.

    Each sale allows for how the rivals will answer the stock that it leaves. In whole units it
    rounds the continuous sale. `solve feedback` says how near an equilibrium it is on a market.
    """

    def validate(self, market: Market, seat: int) -> None:
        from strategies.planning.feedback.game import Game

        Game.of(market)

    def decide(self, view: BlockView) -> Array:
        from strategies.planning.feedback import solver

        if view.round == 1 and solver.candidates(view.market)[0].on_path > solver.TOLERANCE:
            warnings.warn(
                "feedback did not settle on this market, so what it plays is not an equilibrium:"
                " `hotelling solve feedback` says how far off it is",
                ArenaWarning,
                stacklevel=1,
            )
        policy = solver.playable_policy(view.market)

        def move(stocks: Array) -> Array:
            return policy.sales(view.round - 1, two_or_more(stocks))[view.seat, : stocks.shape[1]]

        if not (stocks := [view.stocks[seat] for seat in policy.game.holders]):
            return move(np.empty((0, 1))).repeat(view.games)
        firms = len(view.stocks)
        return per_distinct_state(move, stocks, whole=policy.whole, numbers_per_game=2 * firms)
