"""Array code: one call decides for thousands of games."""

import numpy as np

from strategies import strategy


@strategy(block=True)
def jittery(view, spread=0.3):
    """Sells a random multiple of an even share."""
    haste = view.rng.uniform(1.5 - spread, 1.5 + spread, size=view.games)
    most = np.minimum(view.stock, view.firm.capacity)
    return np.minimum(haste * view.stock / view.rounds_left, most)
