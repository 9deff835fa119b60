import math
import re
import subprocess
import sys

import numpy as np
import pytest
from gymnasium.utils.env_checker import check_env
from hypothesis import given
from pettingzoo.test import parallel_api_test, parallel_seed_test
from pytest import approx

from simulator import Firm, InputError, Market
from tests.support import ROOT, equation_2, markets
from tournaments.environments import FirmEnv, MarketEnv

MARKETS = [
    Market(),
    Market(continuous=True, salvage=5),
    Market(firms=[Firm(50), Firm(math.inf, 20), Firm(0)]),
]


@pytest.mark.parametrize("market", MARKETS)
def test_pettingzoos_own_checks(market):
    parallel_api_test(MarketEnv(market), num_cycles=50)
    parallel_seed_test(lambda: MarketEnv(market))


@pytest.mark.filterwarnings("ignore:.*symmetric and normalized")
@pytest.mark.parametrize("market", MARKETS)
@pytest.mark.parametrize("against", ["refined", "random"])
def test_gymnasiums_own_check(market, against):
    check_env(FirmEnv(against, market), skip_render_check=True)


@given(markets())
def test_rewards_sum_to_the_payout(market):
    env, rewards, sales = MarketEnv(market), [], []
    env.reset(seed=1)
    for number, agent in enumerate(env.agents):
        env.action_space(agent).seed(number)
    while env.agents:
        seen, reward, *_, info = env.step({a: env.action_space(a).sample() for a in env.agents})
        assert all(env.observation_space(a).contains(seen[a]) for a in seen)
        rewards.append(list(reward.values()))
        sales.append([each["quantity"] for each in info.values()])
    sales = np.array(sales)
    payouts = [equation_2(market, s, sales[:, s], sales.sum(axis=1)) for s in market.seats]
    assert np.sum(rewards, axis=0) == approx(payouts, abs=1e-7)


def test_the_best_reply_earns_its_payout_and_a_bad_action_spoils_nothing():
    env = FirmEnv("refined", seat=1)
    env.reset()
    with pytest.raises(InputError, match="firm B ordered -1"):
        env.step(-1)
    rewards = [env.step(action)[1] for action in (45, 39, 33, 27, 20, 6)]
    assert sum(rewards) == approx(69_397.971, abs=0.001)
    with pytest.raises(InputError, match="reset"):
        env.step(0)


def test_the_learner_example_learns(tmp_path):
    command = [sys.executable, ROOT / "examples/learner.py", tmp_path]
    output = subprocess.check_output(command, text=True).replace(",", "")
    assert float(re.search(r"against refined: ([\d.]+)", output)[1]) > 69_300
    assert re.search(r"Collusion index against itself: -?\d", output)
    assert re.search(r"Exploitability: at least \d", output)
