"""Figures, LaTeX tables and the HTML page. A `plot_` function draws on an Axes and returns it."""

from tournaments.report.files import save_figures, save_latex
from tournaments.report.market_figures import plot_prices, plot_sales
from tournaments.report.page import write_report
from tournaments.report.ranking_figures import (
    plot_gaps,
    plot_pairings,
    plot_payouts,
    plot_population,
    plot_standings,
)
from tournaments.report.sweep_page import plot_leaders, plot_shortfalls, write_sweep_report

__all__ = [
    "plot_gaps",
    "plot_leaders",
    "plot_pairings",
    "plot_payouts",
    "plot_population",
    "plot_prices",
    "plot_sales",
    "plot_shortfalls",
    "plot_standings",
    "save_figures",
    "save_latex",
    "write_report",
    "write_sweep_report",
]
