"""How to play: the built-in strategies, and the tools to write, solve and judge others."""

from typing import TYPE_CHECKING

from simulator.lazy import lazy_exports
from strategies.authoring import strategy
from strategies.cooperative import Cooperative
from strategies.dumper import Dumper
from strategies.even import Even
from strategies.hierarchy import Hierarchy
from strategies.level import Level
from strategies.myopic import Myopic
from strategies.nash import Nash
from strategies.planning.solution import Solution, solve
from strategies.planning.water_filling import best_reply
from strategies.refined import Refined
from strategies.robust import Robust
from strategies.specs import as_strategy
from strategies.trigger import Trigger
from strategies.unbeatable import Unbeatable
from strategies.uniform import Random

if TYPE_CHECKING:
    from strategies.checking import CheckReport, check_strategy
    from strategies.exploiting import Exploit, exploit

__all__ = [
    "CheckReport",
    "Cooperative",
    "Dumper",
    "Even",
    "Exploit",
    "Hierarchy",
    "Level",
    "Myopic",
    "Nash",
    "Random",
    "Refined",
    "Robust",
    "Solution",
    "Trigger",
    "Unbeatable",
    "as_strategy",
    "best_reply",
    "check_strategy",
    "exploit",
    "solve",
    "strategy",
]

__getattr__ = lazy_exports(
    __name__, checking=["CheckReport", "check_strategy"], exploiting=["Exploit", "exploit"]
)
