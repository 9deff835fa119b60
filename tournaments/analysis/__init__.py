"""Statistics and rankings. Each function takes results or a frame, and returns a frame."""

from tournaments.analysis.economy import economics, pairing_paths
from tournaments.analysis.evolution import alpha_rank, replicator
from tournaments.analysis.field_dependence import (
    leave_one_out,
    payoff_table,
    pure_equilibria,
    regret,
)
from tournaments.analysis.inference import compare, compare_all
from tournaments.analysis.tails import risk

__all__ = [
    "alpha_rank",
    "compare",
    "compare_all",
    "economics",
    "leave_one_out",
    "pairing_paths",
    "payoff_table",
    "pure_equilibria",
    "regret",
    "replicator",
    "risk",
]
