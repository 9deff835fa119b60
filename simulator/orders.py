"""How an order becomes a sale."""

import math
import reprlib
from decimal import Decimal
from numbers import Real
from typing import Any

import numpy as np
from numpy.typing import NDArray

from simulator.arrays import Array
from simulator.market import MAX_QUANTITY, Market

DUST = 1e-9  # rounding error: 28.9999999999 is 29, and this much too many is no cut


class OrderError(ValueError):
    """An order that cannot be filled. The message continues "The strategy ..."."""


def fill(
    market: Market, seat: int, order: object, stock: Array
) -> tuple[Array, NDArray[np.bool_] | None]:
    """The quantity sold in each game, and where the order was cut (None if nowhere)."""
    firm = market.firms[seat]
    wanted = _quantities(order, len(stock))
    if not market.continuous:
        wanted = np.floor(wanted + DUST)
    if math.isinf(firm.largest_sale) and wanted.max() > MAX_QUANTITY:
        raise OrderError(
            f"ordered {wanted.max():g}, and no stock or capacity limits it:"
            f" order at most {MAX_QUANTITY:g}"
        )
    allowed = stock if firm.capacity >= firm.stock else np.minimum(stock, firm.capacity)
    sold = np.minimum(wanted, allowed)
    if not np.count_nonzero(wanted > allowed):
        return sold, None
    dust = DUST * max(1, min(firm.stock, firm.capacity * market.rounds)) * market.continuous
    return sold, wanted > allowed + dust


def _quantities(order: object, games: int) -> Array:
    """One number for all games, or one for each."""
    if isinstance(order, np.ndarray) and order.dtype.kind in "fiu":
        wanted = np.asarray(order, dtype=float)
    elif isinstance(order, list | tuple | np.ndarray) and np.iterable(order):
        wanted = _listed(order)
    else:
        wanted = np.asarray(_number(order))
    if wanted.shape not in ((), (games,)):
        raise OrderError(
            f"returned shape {wanted.shape} for {games} games: return one number, or one per game"
        )
    if not (lowest := wanted.min()) >= 0:  # NaN fails this test too
        raise OrderError(f"ordered {lowest:g}: an order is a number from 0 up")
    return wanted


def _listed(orders: Any) -> Array:
    if set(map(type, orders)) <= {int, float, np.float64, np.int64}:
        try:
            return np.array(orders, dtype=float)
        except OverflowError:
            pass
    return np.array([_number(order) for order in orders], dtype=float)


def _number(order: object) -> float:
    if isinstance(order, np.ndarray) and order.ndim == 0:
        order = order.item()
    if isinstance(order, bool) or not isinstance(order, Real | Decimal):
        hint = "is a `return` missing?" if order is None else "return the quantity to sell"
        raise OrderError(f"returned {reprlib.repr(order)}, which is not a number: {hint}")
    try:
        return float(order)
    except OverflowError:
        return -math.inf if order < 0 else math.inf
