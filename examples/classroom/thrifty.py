"""A plain function: one game, one round, one number."""

from strategies import strategy


@strategy
def thrifty(view, haste=1.5):
    """Sells a fixed multiple of an even share."""
    return min(haste * view.stock / view.rounds_left, view.stock, view.firm.capacity)
