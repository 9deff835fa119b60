"""How sure the results are: standings, matchups and comparisons, with intervals and verdicts."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from simulator import InputError
from simulator.arrays import Array, Indices, Mask
from simulator.checks import number, one_line, unknown
from tournaments.analysis import evidence
from tournaments.analysis.intervals import Estimates, holm
from tournaments.analysis.rows import once_per_run
from tournaments.analysis.scores import StrategyScores
from tournaments.analysis.slips import slips
from tournaments.analysis.survey import scores_against
from tournaments.analysis.totals import (
    COUNTS,
    by_pairing,
    by_strategy,
    in_order,
    optional,
    standings_order,
)
from tournaments.storage.reader import StoredRun

CONFIDENCE = 0.95


@dataclass(frozen=True)
class Pairs:
    """Differences between the strategies at the places `first` and `second` of `scores`."""

    scores: StrategyScores
    first: Indices
    second: Indices
    found: Estimates
    tied: Mask

    def corrected(self) -> Array:
        """The p-values after Holm's correction."""
        p_values = self.found.p_value.copy()
        tested = ~np.isnan(p_values)
        p_values[tested] = holm(p_values[tested])
        return p_values

    def resolved(self, p_values: Array, confidence: float) -> Mask:
        resolved: Mask = ((p_values < 1 - confidence) | (self.found.basis == "exact")) & ~self.tied
        return resolved


def standings(results: StoredRun) -> pd.DataFrame:
    """Strategies by mean payout. The rank intervals hold all together with 95% confidence."""
    totals, pairs = by_strategy(results), pairs_in_the_field(results)
    mean, count = totals["mean_payout"], len(totals["rank"])
    levels = evidence.of_differences(results, pairs.scores, np.arange(count), np.full(count, -1))
    below, above = levels.margins(CONFIDENCE)
    # A seeded run keeps its last digits, which come from centring the scores' own interval.
    half_width = ((levels.mean + above) - (levels.mean - below)) / 2
    below, above = (np.where(levels.widened, side, half_width) for side in (below, above))
    resolved = pairs.resolved(pairs.corrected(), CONFIDENCE)
    level = pairs.tied & (pairs.found.mean == 0)
    ahead = np.bincount(pairs.second[resolved], minlength=count)
    not_ahead = np.bincount(
        np.r_[pairs.first[resolved | level], pairs.second[level]], minlength=count
    )
    unsure = np.isnan(half_width)
    columns = {
        **{name: totals[name] for name in ("rank", "strategy", "mean_payout")},
        "ci_low": optional(mean - below),
        "ci_high": optional(mean + above),
        "rank_low": _optional_count(np.where(unsure, np.nan, 1 + ahead)),
        "rank_high": _optional_count(np.where(unsure, np.nan, count - not_ahead)),
        **{name: totals[name] for name in COUNTS},
        "basis": levels.basis,
        "widened": levels.widened,
    }
    return in_order(columns, standings_order(results))


def matchups(results: StoredRun) -> pd.DataFrame:
    """What each strategy earned with each opponent among its rivals, with 95% intervals."""
    found = evidence.of_pairings(results)
    sure = _interval(found, CONFIDENCE) | {"basis": found.basis, "widened": found.widened}
    return pd.DataFrame(by_pairing(results) | sure)


def compare(
    results: StoredRun,
    strategy: str,
    other: str,
    *,
    against: str | None = None,
    confidence: float = 0.95,
) -> "pd.Series[Any]":
    """The paired difference `strategy` - `other`, over the field or `against` one opponent.

    It has the columns of `compare_all`, less `p_holm`. What does not apply is None.
    """
    scores = scores_against(results, against and one_line(against))
    places = []
    for label in map(one_line, map(str, (strategy, other))):
        if label not in scores.labels:
            raise unknown("strategy", label, scores.labels)
        places.append(np.array([scores.labels.index(label)]))
    if places[0] == places[1]:
        raise InputError(f"both strategies are {strategy}: name two different ones")
    table = _frame(_pairs(results, scores, *places), confidence).drop(columns="p_holm")
    return pd.Series(table.to_dict("records")[0], dtype=object)


def compare_all(
    results: StoredRun, *, against: str | None = None, confidence: float = 0.95
) -> pd.DataFrame:
    """Every pair, the higher earner first. `resolved` follows `p_holm`, Holm's correction.

    `verdict` is "resolved", "tie" or "unresolved". `effect_size` is the difference over its
    standard deviation across repetitions, and `probability` the chance of earning more in one
    repetition. `widened` marks an interval that allows for rare events.
    """
    if against is None:
        return _frame(pairs_in_the_field(results), confidence)
    return _frame(_all_pairs(results, scores_against(results, one_line(against))), confidence)


@once_per_run
def pairs_in_the_field(results: StoredRun) -> Pairs:
    return _all_pairs(results, scores_against(results, None))


def ties(
    results: StoredRun, scores: StrategyScores, first: Indices, second: Indices, found: Estimates
) -> Mask:
    """Copies of one built-in tie, and so do two that always earned the same.

    That does not hold for a strategy whose own draws have yet to show what they do.
    """
    kinds = {
        each.label: repr((each.name, each.parameters) if each.origin == "built-in" else each.label)
        for each in results.record.field
    }
    kind = np.array([kinds[label] for label in scores.labels], dtype=object)
    unshown = scores.by_place(slips(results).unshown) > 0
    same = (found.mean == 0) & ((found.basis == "exact") | (found.basis == "constant"))
    tied: Mask = (kind[first] == kind[second]) | same & ~unshown[first] & ~unshown[second]
    return tied


def _all_pairs(results: StoredRun, scores: StrategyScores) -> Pairs:
    order = np.argsort(-scores.mean(np.arange(len(scores.labels)), np.array(-1)), kind="stable")
    return _pairs(results, scores, *(order[places] for places in np.triu_indices(len(order), 1)))


def _pairs(results: StoredRun, scores: StrategyScores, first: Indices, second: Indices) -> Pairs:
    found = evidence.of_differences(results, scores, first, second)
    return Pairs(scores, first, second, found, ties(results, scores, first, second, found))


def _frame(pairs: Pairs, confidence: float) -> pd.DataFrame:
    confidence = number("confidence", confidence, 0.5, 0.999999)
    found, labels = pairs.found, np.array(pairs.scores.labels, dtype=object)
    corrected = pairs.corrected()
    resolved = pairs.resolved(corrected, confidence)
    tests = max(int(np.count_nonzero(~np.isnan(corrected))), 1)
    needed = found.repetitions_needed((1 - confidence) / tests)
    verdict = np.select([resolved, pairs.tied], ["resolved", "tie"], "unresolved")
    return pd.DataFrame(
        {
            "strategy": pd.Series(labels[pairs.first], dtype=str),
            "other": pd.Series(labels[pairs.second], dtype=str),
            "difference": found.mean,
            **_interval(found, confidence),
            "p_value": optional(found.p_value),
            "p_holm": optional(corrected),
            "basis": pd.Series(found.basis, dtype=str),
            "effect_size": optional(
                found.mean / np.where(found.deviation, found.deviation, np.nan)
            ),
            "probability": pairs.scores.chance_ahead(pairs.first, pairs.second),
            "exact": found.basis == "exact",
            "resolved": resolved,
            "repetitions": found.repetitions,
            "repetitions_needed": _optional_count(np.where(resolved | pairs.tied, np.nan, needed)),
            "verdict": pd.Series(verdict, dtype=str),
            "widened": found.widened,
        }
    )


def _interval(found: Estimates, confidence: float) -> dict[str, Any]:
    below, above = found.margins(confidence)
    return {"ci_low": optional(found.mean - below), "ci_high": optional(found.mean + above)}


def _optional_count(values: Array) -> Any:
    return pd.arrays.IntegerArray(np.nan_to_num(values).astype(np.int64), np.isnan(values))
