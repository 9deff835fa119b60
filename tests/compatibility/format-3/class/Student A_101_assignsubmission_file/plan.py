import random

from strategies import strategy

sold = []


@strategy
def jittery(view):
    sold.append(random.randint(20, 40))
    return min(max(sold), view.stock)
