"""Figures on what happened in the market, round by round."""

import seaborn as sns
from matplotlib import ticker
from matplotlib.axes import Axes

from simulator.checks import unknown
from tournaments.analysis import pairing_paths
from tournaments.analysis.economy import benchmark_paths
from tournaments.analysis.field_dependence import is_symmetric_duopoly
from tournaments.report import style
from tournaments.report.ranking_figures import LINES_SIZE
from tournaments.results import Results

_BENCHMARKS = {
    "cartel": ("Cartel", "--"),
    "nash": ("Nash", "-."),
    "competitive": ("Competitive", ":"),
}


def plot_sales(results: Results, ax: Axes | None = None, *, against: str | None = None) -> Axes:
    """All firms' mean sales in each leading strategy's games, beside the benchmark plans.

    The games are those `against` one opponent. By default they are those against itself in a
    symmetric duopoly, and all its games elsewhere.
    """
    return _plot_paths(results, ax, against, "total", "Total sales")


def plot_prices(results: Results, ax: Axes | None = None, *, against: str | None = None) -> Axes:
    """The mean price, for the same games as `plot_sales`."""
    return _plot_paths(results, ax, against, "price", "Price")


def _plot_paths(
    results: Results, given: Axes | None, against: str | None, column: str, title: str
) -> Axes:
    paths = pairing_paths(results)
    if against is not None:
        if against not in (opponents := set(paths["opponent"])):
            raise unknown("opponent", against, sorted(opponents))
        paths = paths[paths["opponent"] == against]
    elif is_symmetric_duopoly(results):
        paths = paths[paths["opponent"] == paths["strategy"]]
    else:
        paths = results.paths[results.lineups["scored"].repeat(results.market.rounds).to_numpy()]

    ax = style.axes(given, LINES_SIZE)
    ranked = list(results.standings["strategy"])
    colours, markers, entries = style.palette(ranked), style.markers(ranked), []
    for label in [each for each in ranked if (paths["strategy"] == each).any()][: style.MOST_LINES]:
        sns.lineplot(
            paths[paths["strategy"] == label],
            x="round",
            y=column,
            errorbar=None,
            color=colours[label],
            marker=markers[label],
            markersize=5,
            markevery=1 + results.market.rounds // 15,
            ax=ax,
        )
        entries.append((ax.lines[-1], label))
    plans = benchmark_paths(results.market)
    for name, (label, dashes) in _BENCHMARKS.items():
        (line,) = ax.plot(
            plans["round"],
            plans[f"{name}_{column}"],
            color="black",
            linestyle=dashes,
            linewidth=1,
            marker="_" if len(plans) == 1 else "",
        )
        entries.append((line, label))
    ax.set(xlabel="Round", ylabel=title)
    ax.xaxis.set_major_locator(ticker.MaxNLocator(integer=True, min_n_ticks=1))
    style.plain_ticks(ax.yaxis, 6)
    style.add_legend(ax, entries)
    return ax
