"""What a run shows about each strategy, difference and pairing, gathered for `Estimates`."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from simulator.arrays import Array, Indices, Mask
from tournaments.analysis.intervals import Estimates
from tournaments.analysis.rows import rows_of
from tournaments.analysis.sampling import sample_of
from tournaments.analysis.scores import StrategyScores, beyond
from tournaments.analysis.slips import Reach, full_reach, slips
from tournaments.analysis.survey import pairing_scores
from tournaments.analysis.totals import by_pairing
from tournaments.storage.reader import StoredRun

Spread = Callable[
    [Reach], tuple[Array, Array]
]  # from the rows' reach to the figures' fall and rise


def of_differences(
    results: StoredRun, scores: StrategyScores, first: Indices, second: Indices
) -> Estimates:
    """The scores at the places `first`, less those at `second`. Place -1 has a score of 0."""
    rows = rows_of(results)

    def spread(reach: Reach) -> tuple[Array, Array]:
        fall, rise = scores.by_place(reach.fall), scores.by_place(reach.rise)
        return fall[first] + rise[second], rise[first] + fall[second]

    variance = np.zeros(len(first))
    if results.record.sampled:
        sample = sample_of(results)
        columns = np.searchsorted(rows.owner[sample.rows[0]], scores.owners)
        residuals = sample.residuals(rows.mean, scores.wanted)[:, columns]
        residuals = np.r_[residuals.T, np.zeros((1, len(residuals)))]
        table = np.array([np.square(own - residuals).sum(axis=1) for own in residuals])
        variance = table[first, second]
    mean, deviation = scores.mean(first, second), scores.deviation(first, second)
    return estimates(results, mean, deviation, max(results.repetitions - 1, 1), spread, variance)


def of_pairings(results: StoredRun) -> Estimates:
    """The mean payout of each strategy with each opponent."""
    rows, scores = rows_of(results), pairing_scores(results)
    met = rows.pairings
    variance = np.zeros(len(met.strategy))
    if results.record.sampled:
        sample = sample_of(results)
        columns = np.searchsorted(rows.owner[sample.rows[0]], met.strategy)
        for opponent in np.unique(met.opponent):
            residuals = sample.residuals(rows.mean, rows.facing(rows.labels[opponent]))
            pairings = met.opponent == opponent
            variance[pairings] = np.square(residuals).sum(axis=0)[columns[pairings]]
    return estimates(
        results,
        by_pairing(results)["mean_payout"],
        scores.deviation,
        scores.freedom,
        lambda reach: (met.mean(reach.fall), met.mean(reach.rise)),
        variance,
    )


def estimates(
    results: StoredRun,
    mean: Array,
    deviation: Array,
    freedom: int,
    spread: Spread,
    lineup_variance: Array,
) -> Estimates:
    """Add to some means what the run says of chance, slips and unplayed line-ups."""
    rows, reach = rows_of(results), slips(results).reach
    touched = (rows.in_lineup(rows.drew | rows.varied) > 0) | results.market.uncertain
    by_chance = spread(Reach(touched * 1.0, touched * 1.0))[0] > 0
    variance = beyond(lineup_variance, rows.tie**2)
    fall, rise = spread(reach)
    found = Estimates(
        mean, deviation, results.repetitions, freedom, by_chance, fall, rise, variance
    )
    constant = (deviation == 0) & (variance == 0)
    if not results.record.sampled:
        # Chance that cancelled in every repetition need not cancel in the next.
        return _widened(results, found, constant & by_chance & (mean != 0), rows.varied, spread)
    sample = sample_of(results)
    found = replace(found, lineup_freedom=sample.freedom, sets=len(sample.rows))
    if any(each.origin not in ("built-in", "table") for each in results.record.field):
        return _widened(results, found, constant, rows.scored, spread)
    # A user's code may hold a surprise. Without any, payouts that add up over the rivals come from
    # fixed plans, which the balanced sample gets right, and a firm that earned 0 stays out.
    fixed = constant & (mean != 0)
    found = replace(found, lineup_variance=np.where(fixed, rows.tie**2, variance))
    return _widened(results, found, constant & ~fixed, rows.scored & (rows.mean != 0), spread)


def _widened(
    results: StoredRun, found: Estimates, figures: Mask, rows: Mask, spread: Spread
) -> Estimates:
    """These figures, with an allowance for anything at all in these rows."""
    if not figures.any():
        return found
    fall, rise = spread(full_reach(results).where(rows, slips(results).reach))
    fall, rise = np.where(figures, fall, found.fall), np.where(figures, rise, found.rise)
    return replace(found, fall=fall, rise=rise)
