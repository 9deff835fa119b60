"""The strategies that come with Hotelling Arena."""

from simulator import Strategy
from strategies.cooperative import Cooperative
from strategies.dumper import Dumper
from strategies.even import Even
from strategies.hierarchy import Hierarchy
from strategies.level import Level
from strategies.myopic import Myopic
from strategies.nash import Nash
from strategies.refined import Refined
from strategies.robust import Robust
from strategies.trigger import Trigger
from strategies.unbeatable import Unbeatable
from strategies.uniform import Random

_FROM_THE_PAPER = (Random(), Cooperative(), Robust(), Refined(), Dumper())
_OTHERS = (Unbeatable(), Nash(), Level(), Hierarchy(), Myopic(), Even(), Trigger())

BUILT_IN: dict[str, Strategy] = {each.name: each for each in (*_FROM_THE_PAPER, *_OTHERS)}
PAPER_FIELD = tuple(each.name for each in _FROM_THE_PAPER)


def is_built_in(strategy: Strategy) -> bool:
    """Whether we can vouch for its code. A subclass may do anything, so it does not count."""
    return any(type(strategy) is type(each) for each in BUILT_IN.values())
