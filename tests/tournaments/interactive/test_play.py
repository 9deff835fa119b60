"""`hotelling play` in uncertain markets, and against submissions."""

import io
import re

import pytest
from pytest import approx

from simulator import Market
from strategies import Even
from tests.support import trajectories, write_plugin
from tournaments import Tournament
from tournaments.interactive.hindsight import debrief
from tournaments.interactive.match import Match


@pytest.fixture
def play(hotelling, monkeypatch):
    def run(answers, *flags):
        monkeypatch.setattr("sys.stdin", io.StringIO("\n".join(map(str, answers))))
        return hotelling("play", *flags)

    return run


@pytest.mark.parametrize("seed", range(6))
def test_hindsight_is_the_best_reply_to_what_really_happened(seed):
    rules = {"rounds": 4, "stock": 7, "max_price": 12, "salvage": 2, "unit_cost": 1}
    match = Match(Market(**rules, demand_noise=4, end_chance=0.3, hidden=True), {1: Even()}, seed)
    while not match.over:
        match.step({0: 1})
    found, prices = debrief(match.view(0)), match.view(0).prices

    def payout(plan):
        rounds = enumerate(zip(plan, prices, strict=True), start=1)
        income = sum(q * (price + 1 - q - 1) * 1.1 ** (4 - t) for t, (q, price) in rounds)
        return income + 2 * (7 - sum(plan))

    best = max(map(payout, trajectories(7, 7, len(prices))))
    assert found.payout == approx(match.earned(0)) == payout([1] * len(prices))
    assert found.best_payout == approx(best) == payout(found.best_sales)
    assert found.costs.sum() == approx(best - found.payout)


def test_a_hidden_game_tells_the_truth_and_its_seed_only_at_the_end(play):
    flags = ["--hidden", "--demand-noise", 20, "--end-chance", 0.4, "--hints", "--seed", 4]
    ran = play([10] * 6, "--against", "dumper:capacity=33", *flags)
    during, after = ran.out.split("By chance, the game has ended")
    rounds = re.findall(r"rivals about (\d+), to judge by the price. Price ([\d.]+)\.", during)
    assert 0 < len(rounds) == during.count("You sold") < 6
    for guess, price in rounds:
        assert int(guess) == max(0, round(362 - float(price))) != 33
    assert len(re.findall(r"^ +\d +10 +33 ", after, re.MULTILINE)) == len(rounds)
    assert ("Seed" in during, "Seed 4." in after) == (False, True)


def test_a_submission_plays_as_in_a_tournament(play, tmp_path):
    body = """
        import random
        @strategy
        def entry(view):
            import settings
            return settings.SALE + random.randrange(9) + view.rng.integers(9)
    """
    write_plugin(tmp_path / "class/a/entry.py", body)
    (tmp_path / "class/a/settings.py").write_text("SALE = 11")
    ran = play([170, 0, 0, 0, 0, 0], "--plugin", "class", "--against", "entry", "--seed", 3)
    games = Tournament(["dumper", "entry"], plugins=["class"], repetitions=1, seed=3).run().games
    payout = games.query("strategy == 'entry' and opponent == 'dumper' and seat == 1")["payout"]
    assert f"B's payout: {payout.item():,.2f}" in ran.out


def test_a_classmates_broken_file_does_not_stop_a_game(play, tmp_path):
    write_plugin(tmp_path / "class/good.py", "@strategy\ndef good(view): return 20")
    write_plugin(tmp_path / "class/broken.py", "@strategy\ndef broken(view:")
    assert play([1] * 6, "--plugin", tmp_path / "class", "--against", "good").status == 0


@pytest.mark.parametrize(
    ("line", "words"),
    [("os._exit(0)", "killed its process"), ("1 / 0", "raised ZeroDivisionError")],
)
def test_a_submission_that_fails_is_named(play, tmp_path, line, words):
    body = f"import os\n@strategy\ndef bad(view):\n    return 1 if view.round < 2 else {line}"
    plugin = write_plugin(tmp_path / "bad.py", body)
    ran = play([1, 1], "--plugin", plugin, "--against", "bad", "--seed", 3)
    assert ran.status == 1
    assert f"bad failed in round 2 (seed 3): it {words}" in ran.err
    assert "[bad.py, line 5:" in ran.err
