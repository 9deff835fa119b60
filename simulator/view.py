"""What a firm may know when it moves. Views are read-only and lead to no rival or model."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import repeat
from typing import Any

import numpy as np

from simulator.arrays import Array, BySeat, Indices, read_only, stacked
from simulator.market import Firm, Market
from simulator.streams import Stream


def sum_of_rivals(by_seat: Sequence[Array], seat: int) -> Array:
    """The total over all firms but one."""
    return (by_seat if isinstance(by_seat, BySeat) else BySeat(np.array(by_seat))).rivals_of(seat)


def cash_after(market: Market, round: int, income: Array) -> Array:
    """Cash in hand after a round, from the income so far, which counts interest to the end."""
    return income / market.growth[round - 1] if round else income


@dataclass(frozen=True, eq=False, init=False)
class BlockView:
    """A firm's view of a block of games. It has `View`'s names, with an array for each number.

    So `view.stock[g]` is the stock in game g, and `view.prices[-1]` holds each game's last price.
    """

    market: Market
    seat: int
    round: int
    stocks: tuple[Array, ...]
    prices: tuple[Array, ...]
    firm_sales: tuple[tuple[Array, ...], ...]
    rng: np.random.Generator
    _income: Array

    def __init__(
        self,
        market: Market,
        seat: int,
        round: int,
        stocks: tuple[Array, ...],
        prices: tuple[Array, ...],
        firm_sales: tuple[tuple[Array, ...], ...],
        rng: np.random.Generator | Stream,
        _income: Array,
    ) -> None:
        own = self.__dict__  # a third of what a frozen dataclass's own constructor costs
        own["market"], own["seat"], own["round"] = market, seat, round
        own["stocks"], own["prices"], own["firm_sales"] = stocks, prices, firm_sales
        own["_stream" if type(rng) is Stream else "rng"], own["_income"] = rng, _income

    @cached_property  # type: ignore[no-redef]
    def rng(self) -> np.random.Generator:
        stream: Stream = vars(self)["_stream"]
        return stream.generator

    @property
    def games(self) -> int:
        """The number of games in the block."""
        return len(self.stock)

    @property
    def firm(self) -> Firm:
        return self.market.firms[self.seat]

    @property
    def rounds_left(self) -> int:
        return self.market.rounds - self.round + 1

    @property
    def stock(self) -> Array:
        return self.stocks[self.seat]

    @cached_property
    def rival_stock(self) -> Array:
        return sum_of_rivals(self.stocks, self.seat)

    @cached_property
    def cash(self) -> Array:
        return read_only(cash_after(self.market, self.round - 1, self._income))

    @cached_property
    def sales(self) -> tuple[Array, ...]:
        return tuple(by_seat[self.seat] for by_seat in self.firm_sales)

    @cached_property
    def rival_sales(self) -> tuple[Array, ...]:
        return tuple(sum_of_rivals(by_seat, self.seat) for by_seat in self.firm_sales)

    def take(self, games: Indices, stream: Stream | None = None) -> "BlockView":
        """The view of some games of the block. With `stream`, they draw from that."""

        def of_games(by_seat: Sequence[Array]) -> BySeat:
            return BySeat(np.ascontiguousarray(stacked(by_seat)[:, games]))

        own = vars(self)
        return BlockView(
            self.market,
            self.seat,
            self.round,
            of_games(self.stocks),
            tuple(read_only(prices[games]) for prices in self.prices),
            tuple(map(of_games, self.firm_sales)),
            stream or own.get("_stream") or self.rng,
            read_only(self._income[games]),
        )

    def each_game(self, streams: Sequence[Stream] = (), *, reuse: bool = False) -> Iterator["View"]:
        """The one-game views of the block, in order.

        With `streams`, the games form as many equal runs, and each run draws from its own stream.
        With `reuse`, one object shows each game in turn, which is faster for code that keeps none.
        """
        columns = _Columns(self, streams)
        return _in_turn(columns) if reuse else map(View, repeat(columns), range(self.games))


class _Columns(dict[str, list[Any]]):
    """A block's arrays as plain Python numbers, each converted when a strategy first asks."""

    __slots__ = ("block", "games_per_stream", "rounds_left", "streams")

    def __init__(self, block: BlockView, streams: Sequence[Stream]) -> None:
        self.block, self.streams = block, streams
        self.rounds_left = block.rounds_left
        self.games_per_stream = block.games // len(streams) if streams else 0

    def __missing__(self, name: str) -> list[Any]:
        whole = not self.block.market.continuous and name not in ("cash", "prices")
        self[name] = self._by_game(getattr(self.block, name), whole)
        return self[name]

    def _by_game(self, values: Any, whole: bool) -> list[Any]:
        if isinstance(values, tuple):
            columns = [self._by_game(value, whole) for value in values]
            return list(zip(*columns, strict=True)) if columns else [()] * self.block.games
        plain: list[Any] = (
            values.astype(int) if whole and np.isfinite(values[0]) else values
        ).tolist()
        return plain


def _in_turn(columns: _Columns) -> Iterator["View"]:
    view = View(columns, 0)
    for view._game in range(columns.block.games):  # noqa: SLF001
        yield view


def _only_game(block: BlockView) -> "View":
    return next(block.each_game())


class View:
    """A firm's view of one game. Quantities are ints in a whole-unit market."""

    __slots__ = ("_columns", "_game")

    def __init__(self, columns: _Columns, game: int) -> None:
        self._columns = columns
        self._game = game

    def __reduce__(self) -> tuple[object, ...]:
        """A copy holds this game alone, and not the rest of its block."""
        own = self._columns.block.take(np.array([self._game]))
        return _only_game, (replace(own, rng=self.rng),)

    def __repr__(self) -> str:
        return f"View(round={self.round}, stock={self.stock}, rival_stock={self.rival_stock})"

    @property
    def round(self) -> int:
        """This round, from 1."""
        return self._columns.block.round

    @property
    def rounds_left(self) -> int:
        """The rounds still to play, this one included."""
        return self._columns.rounds_left

    @property
    def stock(self) -> float:
        """What this firm has left to sell."""
        stock: float = self._columns["stock"][self._game]
        return stock

    @property
    def cash(self) -> float:
        """This firm's profits and their interest, as they stood after the last round."""
        cash: float = self._columns["cash"][self._game]
        return cash

    @property
    def rival_stock(self) -> float:
        """What all rivals together have left."""
        stock: float = self._columns["rival_stock"][self._game]
        return stock

    @property
    def stocks(self) -> tuple[float, ...]:
        """Every firm's stock, by seat."""
        return tuple(self._columns["stocks"][self._game])

    @property
    def prices(self) -> tuple[float, ...]:
        """The price in each earlier round."""
        return tuple(self._columns["prices"][self._game])

    @property
    def sales(self) -> tuple[float, ...]:
        """What this firm sold in each earlier round."""
        return tuple(self._columns["sales"][self._game])

    @property
    def rival_sales(self) -> tuple[float, ...]:
        """What all rivals together sold in each earlier round."""
        return tuple(self._columns["rival_sales"][self._game])

    @property
    def firm_sales(self) -> tuple[tuple[float, ...], ...]:
        """For each earlier round, what every firm sold, by seat."""
        return tuple(self._columns["firm_sales"][self._game])

    @property
    def market(self) -> Market:
        """The rules."""
        return self._columns.block.market

    @property
    def seat(self) -> int:
        """This firm's place in `market.firms`."""
        return self._columns.block.seat

    @property
    def firm(self) -> Firm:
        """This firm's starting stock, capacity and unit cost."""
        return self._columns.block.firm

    @property
    def rng(self) -> np.random.Generator:
        """A NumPy generator that follows the run's seed."""
        columns = self._columns
        if columns.streams:
            return columns.streams[self._game // columns.games_per_stream].generator
        return columns.block.rng
