"""Train a small learner in the Gymnasium environment, then enter it in a tournament.

    python examples/learner.py [FOLDER]

The policy sells a share of its stock: a logistic function of the round and of the rivals' stock.
The cross-entropy method tunes it, with NumPy alone. It is saved in FOLDER as a plugin.
"""

import sys
from pathlib import Path

import numpy as np

from strategies import exploit
from tournaments import Tournament
from tournaments.analysis import economics
from tournaments.environments import FirmEnv

PLUGIN = '''\
"""A policy that learner.py trained."""

import math

from strategies import strategy

BY_ROUND, BY_RIVALS = {by_round}, {by_rivals}


@strategy
def learned(view):
    rivals_left = view.rival_stock / view.firm.stock
    return view.stock / (1 + math.exp(-BY_ROUND[view.round - 1] - BY_RIVALS * rivals_left)) + 0.5
'''


def episode(env: FirmEnv, weights: np.ndarray) -> float:
    """One game's payout."""
    observation, info = env.reset()
    payout = 0.0
    for by_round in weights[:-1]:
        share = 1 / (1 + np.exp(-by_round - weights[-1] * observation[2]))
        observation, reward, _, _, info = env.step(int(info["stock"] * share + 0.5))
        payout += reward
    return payout


def train(env: FirmEnv, generations: int = 25, population: int = 40) -> np.ndarray:
    """Draw weights at random, keep the best fifth, and draw again around those."""
    rng = np.random.default_rng(1)
    env.reset(seed=1)
    mean, spread = np.zeros(env.market.rounds + 1), np.ones(env.market.rounds + 1)
    for generation in range(generations):
        drawn = rng.normal(mean, spread, (population, len(mean)))
        best = drawn[np.argsort([episode(env, weights) for weights in drawn])[-population // 5 :]]
        mean, spread = best.mean(axis=0), best.std(axis=0) + 1 / (2 + generation)
    return mean


def main(folder: Path) -> None:
    env = FirmEnv(against="refined")
    weights = train(env)
    print(f"Payout against refined: {episode(env, weights):,.2f}")

    folder.mkdir(parents=True, exist_ok=True)
    plugin = folder / "learned.py"
    plugin.write_text(PLUGIN.format(by_round=weights[:-1].tolist(), by_rivals=weights[-1]))
    results = Tournament(plugins=[plugin], repetitions=1_000, seed=1).run()
    print(results)

    self_play = economics(results).query("strategy == opponent == 'learned'")
    print(f"Collusion index against itself: {self_play['collusion_index'].item():.2f}")
    print(f"Exploitability: at least {exploit('learned', plugins=[plugin]).exploitability:,.2f}")


if __name__ == "__main__":
    main(Path(sys.argv[1] if len(sys.argv) > 1 else "results/learner"))
