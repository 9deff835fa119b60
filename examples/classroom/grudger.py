"""A class: it is made afresh for every game, so it can remember."""

from strategies import strategy


@strategy
class Grudger:
    """Holds back until the rivals once sell more than `limit`; then it hurries."""

    def __init__(self, limit=50):
        self.limit = limit
        self.angry = False

    def decide(self, view):
        if view.rival_sales and view.rival_sales[-1] > self.limit:
            self.angry = True
        haste = 1.8 if self.angry else 1.4
        return min(haste * view.stock / view.rounds_left, view.stock, view.firm.capacity)
