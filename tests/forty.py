"""Forty submissions as students write them, and a plain loop that plays them without our engine."""

import random
from textwrap import dedent
from types import SimpleNamespace

import numpy as np

from tests.downloads import HEADER, notebook, page, zipped

# Each needs RATE from somewhere.
IDEAS = {
    "steady": "@strategy\ndef my_plan(view):\n    return min(RATE, view.stock)",
    "listed": """
        PLAN = [RATE + 10, RATE + 5, RATE, 20, 10, 5]
        @strategy
        def my_plan(view):
            print("round", view.round) if view.round > 6 else None
            return PLAN[view.round - 1]
    """,
    "copycat": """
        @strategy
        def my_plan(view):
            return view.rival_sales[-1] if view.rival_sales else RATE
    """,
    "grudge": """
        @strategy
        class MyPlan:
            def __init__(self):
                self.seen = []
            def decide(self, view):
                self.seen += view.prices[-1:]
                return RATE + 9.5 * (min(self.seen, default=372) < 300)
    """,
    "cached": """
        from functools import lru_cache
        @lru_cache(maxsize=None)
        def share(left):
            return 1.1 ** left / sum(1.1 ** k for k in range(1, left + 1))
        @strategy
        def clever(view):
            return round(share(view.rounds_left) * view.stock + RATE / 10)
    """,
    "dice": """
        import random
        @strategy
        def my_plan(view):
            return RATE + random.randint(-5, 5)
    """,
    "bell": """
        import numpy as np
        @strategy
        def my_plan(view):
            return max(0, np.random.normal(RATE, 4))
    """,
}
OPENS = "import csv\nRATE = int(list(csv.reader(open('rates.csv')))[1][1])\n"
FORMS = [
    lambda code, rate: {"my_plan.py": f"RATE = {rate}\n{code}"},
    lambda code, rate: {
        "my_plan.py": f"from settings import RATE\n{code}",
        "settings.py": f"RATE = {rate}",
    },
    lambda code, rate: {"My Plan.ipynb": notebook("!pip install x", f"RATE = {rate}", code)},
    lambda code, rate: {"plan.py": OPENS + code, "rates.csv": f"name,rate\nmine,{rate}"},
    lambda code, rate: {
        "plan.txt": f"RATE = {rate}\n{code}".replace("\n", "\r\n").encode("utf-16")
    },
    lambda code, rate: {
        "homework.zip": zipped(
            {
                "homework/plan.py": f"from lib.settings import RATE\n{code}",
                "homework/lib/settings.py": f"RATE = {rate}",
                "__MACOSX/homework/._plan.py": b"\0",
            }
        )
    },
    lambda code, rate: {"test_plan.py": f"RATE = {rate}\n{code}", "essay.pdf": b"%PDF"},
    lambda code, rate: {
        "plan": f"from settings import *\n{code}",
        "settings.txt": f"RATE = {rate}",
    },
    lambda code, rate: {"onlinetext.html": page(f"RATE = {rate}\n{code}")},
    lambda code, rate: {
        "work.ipynb": notebook(
            f"%%writefile plan.py\nRATE = {rate}\n{code}", "!hotelling check plan.py"
        )
    },
    lambda code, rate: {
        "strategy.py": f"RATE = 1\n{code}",
        "strategy (1).py": f"RATE = {rate}\n{code}",
    },
]
COUNTS = "turn = 0\n@strategy\ndef f(view):\n    turn += 1\n    return turn % 50"
MISTAKES = {
    "def my_plan(view)\n    return 30": "syntax error",
    "def my_plan(view):\n    return 30": "put @strategy above",
    "import settings\n@strategy\ndef my_plan(view):\n    return 30": "No module named 'settings'",
    "@strategy\ndef my_plan(view):\n    return view.prices[-1] / 9": "IndexError",
    "@strategy\ndef my_plan(view):\n    print(30)": "None",
    COUNTS: "UnboundLocalError",
}


def forty():
    """A download from Moodle; the plain code of each who should play; why the others should not."""
    files, plain, reasons = {}, {}, {}
    ideas = [dedent(idea).lstrip("\n") for idea in IDEAS.values()]
    for number in range(1, 41):
        author = f"Student {number:02}" + " With a Rather Long Double-Barrelled Name" * (
            number == 2
        )
        if number <= 33:
            idea, rate = ideas[number % len(ideas)], 15 + number
            handed_in = FORMS[number % len(FORMS)](HEADER + idea, rate)
            plain[author] = f"RATE = {rate}\n{idea}"
        elif number < 40:
            code, reasons[author] = list(MISTAKES.items())[number - 34]
            handed_in = {"my_plan.py": HEADER + code}
        else:
            handed_in, reasons[author] = {"my plan.docx": b"PK"}, "only my plan.docx"
        for name, content in handed_in.items():
            kind = "onlinetext" if name == "onlinetext.html" else "file"
            files[f"{author}_{100 + number}_assignsubmission_{kind}/{name}"] = content
    return files, plain, reasons


def player(code):
    """The code run afresh, as a function of the view."""
    made = []
    exec(code, {"strategy": made.append})
    return made[0]().decide if isinstance(made[0], type) else made[0]


def payouts(codes):
    """One game on the paper's market."""
    players, stocks, cash = list(map(player, codes)), [170, 170], [0.0, 0.0]
    sales, prices = [[], []], []
    for round in range(1, 7):
        views = [
            SimpleNamespace(
                round=round,
                rounds_left=7 - round,
                stock=stocks[seat],
                rival_sales=tuple(sales[1 - seat]),
                prices=tuple(prices),
            )
            for seat in (0, 1)
        ]
        sold = [min(int(play(view)), view.stock) for play, view in zip(players, views, strict=True)]
        prices.append(372 - sum(sold))
        for seat in (0, 1):
            sales[seat].append(sold[seat])
            stocks[seat] -= sold[seat]
            cash[seat] = cash[seat] * 1.1 + sold[seat] * prices[-1]
    return cash


def first_payouts(codes, games):
    """The first seat's, in several games, leaving the global generators as they were."""
    before = random.getstate(), np.random.get_state()  # noqa: NPY002
    random.seed(1)
    np.random.seed(1)  # noqa: NPY002
    try:
        return np.array([payouts(codes)[0] for _ in range(games)])
    finally:
        random.setstate(before[0])
        np.random.set_state(before[1])  # noqa: NPY002
