"""Which strategies a population would come to use. All sums are in logarithms, against overflow."""

from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy import special

from simulator import InputError
from simulator.arrays import Array
from simulator.checks import number, whole_number
from tournaments.analysis.field_dependence import Table, shortfalls, unpack

_SMALL_GAP = 1e-4  # of the widest gap in payoffs: the defaults let such a gap tell
_TIMES = 200
_MOST_STEPS = 20_000


def replicator(
    table: Table, *, until: float | None = None, start: ArrayLike | None = None
) -> pd.DataFrame:
    """Shares over time when each grows at its payoff less the population's mean.

    Shares start equal, unless `start` gives them. Times are spaced evenly in their logarithm,
    since large gaps act at once and small ones late. Shares that cycle may end before `until`.
    """
    from scipy.integrate import LSODA

    labels, payoffs = unpack(table)
    relative = -shortfalls(payoffs)  # a column's level does not matter, and would cost precision
    widest = _widest_gap(payoffs)
    until = 10 / (_SMALL_GAP * widest) if until is None else number("until", until, 1e-300, 1e300)
    shares = np.ones(len(labels)) if start is None else np.asarray(start, dtype=float)
    if shares.shape != (len(labels),) or not (shares >= 0).all() or not shares.any():
        raise InputError(f"start must hold {len(labels)} shares from 0 up, not all of them 0")
    present = shares > 0
    relative = relative[np.ix_(present, present)]

    def growth(_: float, log_shares: Any) -> Any:
        mix = special.softmax(log_shares)
        fitness = relative @ mix
        return fitness - mix @ fitness

    times = np.r_[0, np.geomspace(min(0.01 / widest, until / 100), until, _TIMES - 1)]
    path = [np.log(shares[present])]
    solver = LSODA(growth, 0, path[0], until, rtol=1e-10, atol=1e-10)
    for _ in range(_MOST_STEPS):
        if solver.status != "running":
            break
        solver.step()
        path += [solver.dense_output()(time) for time in times[len(path) :] if time <= solver.t]
    history = np.zeros((len(path), len(labels)))
    history[:, present] = special.softmax(np.array(path), axis=1)
    return pd.DataFrame(
        {
            "time": np.repeat(times[: len(path)], len(labels)),
            "strategy": np.tile(labels, len(path)),
            "share": history.ravel(),
        }
    )


def alpha_rank(table: Table, *, alpha: float | None = None, population: int = 50) -> pd.DataFrame:
    """The share of time that one population spends on each strategy (Omidshafiei et al. 2019).

    Mutants are rare, and fitness is the mean payoff against everyone else. `alpha` is the
    strength of selection per unit of payoff; by default it is scaled to the table.
    """
    labels, payoffs = unpack(table)
    size = whole_number("population", population, 2, 1_000)
    relative = payoffs - payoffs.max()  # a column's level matters here: nobody meets itself
    if alpha is None:
        alpha = 1 / (_SMALL_GAP * _widest_gap(payoffs))
    alpha = number("alpha", alpha, 0, 1e300)
    mutants, own = np.arange(1, size)[:, None], np.diag(relative)
    log_fixation = np.empty_like(relative)  # by resident and mutant
    for resident in range(len(labels)):
        of_mutant = (mutants - 1) * own + (size - mutants) * relative[:, resident]
        of_resident = mutants * relative[resident] + (size - mutants - 1) * own[resident]
        exponents = np.cumsum(alpha * (of_resident - of_mutant) / (size - 1), axis=0)
        log_fixation[resident] = -np.logaddexp(0, special.logsumexp(exponents, axis=0))
    return pd.DataFrame({"strategy": labels, "share": _stationary(log_fixation)})


def _widest_gap(payoffs: Array) -> float:
    return float(shortfalls(payoffs).max()) or 1.0


def _stationary(log_rates: Array) -> Array:
    """Grassmann, Taksar and Heyman's elimination, which subtracts nothing and so loses nothing."""
    rates = log_rates.copy()
    for last in range(len(rates) - 1, 0, -1):
        rates[:last, last] -= special.logsumexp(rates[last, :last])
        detours = rates[:last, last, None] + rates[last, :last]
        rates[:last, :last] = np.logaddexp(rates[:last, :last], detours)
    log_shares = np.zeros(len(rates))
    for state in range(1, len(rates)):
        log_shares[state] = special.logsumexp(log_shares[:state] + rates[:state, state])
    return special.softmax(log_shares)
