"""The report's opening sentences. Each rests on comparisons that the run has resolved."""

import math
from dataclasses import dataclass
from typing import Any, Literal

import pandas as pd

from tournaments.analysis import leaders_without
from tournaments.analysis.field_dependence import is_symmetric_duopoly
from tournaments.analysis.verdicts import verdicts
from tournaments.report.named import NamedRun
from tournaments.report.tables import is_contest, rows_of
from tournaments.report.wording import counted, describe_comparison, listed, money, percent


@dataclass(frozen=True)
class Lead:
    """Who leads and how sure that is: in a headline, in a word or two, and in sentences."""

    headline: str
    kind: Literal["resolved", "tie", "unresolved"]
    sureness: str
    sentences: list[str]


def lead(run: NamedRun) -> Lead:
    first, pairs = run.ranked[0], pairs_with(run, run.ranked[0])
    payout = f"{money(run.standings['mean_payout'].iloc[0])} a game"
    if not pairs:
        return Lead(first, "tie", "No contest", [f"{first} played alone, and earned {payout}."])
    top, close = [first, *_judged(pairs, "tie")], _judged(pairs, "unresolved")
    if close:
        sentences = [
            f"{first} has the highest mean, {payout}, but this run does not tell it apart from"
            f" {listed(close)}.",
            describe_comparison(_as_it(pairs[close[0]], first)),
        ]
        headline = f"Too close to call: {listed([*top, *close], most=3)}"
        return Lead(headline, "unresolved", "Not resolved", sentences)
    behind = [pairs[name] for name in _judged(pairs, "resolved")[:1]]
    if len(top) > 1:
        sentences = [f"{listed(top)} share first place, with about {payout}."]
        sentences += [describe_comparison(pairs[top[1]]), *map(describe_comparison, behind)]
        return Lead(f"{listed(top, most=3)} tie for the lead", "tie", "A tie", sentences)
    sentences = [f"{first} earned most, with {payout} on average."]
    sentences.append(describe_comparison(_as_it(behind[0], first)))
    if any(each.differs_from_fresh for each in run.shared.values()):
        doubt = "In doubt: a shared copy changed some games"
        return Lead(f"{first} leads", "unresolved", doubt, sentences)
    if run.shared:
        is_tested = any(pair.basis != "shared" for pair in pairs.values())
        how = "Resolved with 95% confidence" if is_tested else "As played"
        return Lead(f"{first} leads", "unresolved", f"{how}, but with a shared copy", sentences)
    exact = all(pair.exact for pair in pairs.values())
    sureness = "Exact: no chance touched it" if exact else "Resolved, with 95% confidence"
    return Lead(f"{first} leads", "resolved", sureness, sentences)


def findings(run: NamedRun) -> list[str]:
    """Whether the lead would last, how much is resolved, who wins most, and who trails."""
    if len(run.ranked) < 2:
        return []
    found = [_dependence_on_the_field(run), _how_many_resolved(run), _most_wins(run), _last(run)]
    return [sentence for sentence in found if sentence]


def pairs_with(run: NamedRun, name: str) -> dict[str, Any]:
    """One strategy's comparisons, by the other's name, in the order of the standings."""
    others = [other for other in run.ranked if other != name]
    return dict(zip(others, rows_of(run.compared((name, other) for other in others)), strict=True))


def _as_it(pair: Any, name: str) -> Any:
    """For a sentence that follows one about this strategy."""
    return pair._replace(strategy="It") if pair.strategy == name else pair


def _judged(pairs: dict[str, Any], verdict: str) -> list[str]:
    return [name for name, pair in pairs.items() if pair.verdict == verdict]


def _last(run: NamedRun) -> str:
    pairs = pairs_with(run, run.ranked[-1])
    if len(pairs) < 2 or _judged(pairs, "unresolved") or not _judged(pairs, "resolved"):
        return ""
    best, least = run.standings["mean_payout"].iloc[[0, -1]]
    share = f", {percent(least / best)} of the top" if best > 0 and least >= 0 else ""
    return (
        f"{listed([*_judged(pairs, 'tie'), run.ranked[-1]])} earned least: {money(least)}{share}."
    )


def _how_many_resolved(run: NamedRun) -> str:
    found = verdicts(run.results)
    pairs, resolved, ties = found.pairs, found.resolved, found.ties
    if pairs < 2 or not (found.tests or found.fixed):
        return ""
    if (run.standings["basis"] == "exact").all():
        return "Nothing in this run is random, so every figure is exact."
    if ties == pairs or (not found.tests and (run.standings["basis"] == "shared").any()):
        return ""
    share = "All" if resolved == pairs else f"{resolved:,} of the"
    tied = f" {counted(ties, 'pair')} {'ties' if ties == 1 else 'tie'}." if ties else ""
    return (
        f"{share} {counted(pairs, 'difference')} between two strategies"
        f" {'is' if resolved == 1 else 'are'} resolved, with 95% confidence for all together.{tied}"
    )


def _most_wins(run: NamedRun) -> str:
    """Hoeffding's bound on the gap in the shares of wins says whether chance could explain it."""
    table = run.standings.assign(share=run.standings["wins"] / run.standings["games"])
    winner, second = rows_of(table.nlargest(2, "share"))
    margin = math.sqrt(2 * math.log(len(table) ** 2 / 0.05) / run.record.repetitions)
    gap_is_real = winner.share - second.share > (0 if (table["basis"] == "exact").all() else margin)
    if run.record.sampled or not gap_is_real or pd.isna(winner.rank_low) or winner.rank_low == 1:
        return ""
    rank = f"ranks {winner.rank}" if winner.rank_low == winner.rank_high else "is not first"
    return (
        f"{winner.strategy} won most often ({percent(winner.share)} of its games) yet {rank}:"
        " beating a rival and earning most are different things."
    )


def _dependence_on_the_field(run: NamedRun) -> str:
    if is_contest(run.results):
        return ""
    pairs = pairs_with(run, run.ranked[0])
    is_lead = _judged(pairs, "resolved") and not _judged(pairs, "unresolved")
    if not (is_lead and len(run.ranked) > 2 and is_symmetric_duopoly(run.results)):
        return ""
    table = run.analysed(leaders_without)
    table = table[~table["left_out"].isin([run.ranked[0], *_judged(pairs, "tie")])]
    upsets = [
        f"{row.leader} {'comes first' if row.resolved else 'is ahead of the leader'} without"
        f" {row.left_out}"
        for row in rows_of(table[table["upset"]])
    ]
    if upsets:
        return f"The lead depends on the field: {listed(upsets, most=3)}."
    if table["holds"].all():
        return "The lead holds when any one other strategy is left out of the field."
    unsettled = listed(table["left_out"][~table["holds"]], most=3, last="or")
    return f"This run does not settle who would lead without {unsettled}."
