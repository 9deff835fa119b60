"""A plugin's strategy as the main process knows it: a description, with none of its code run."""

import sys
from dataclasses import dataclass, field, replace
from functools import cache
from typing import Any

from simulator import Strategy, StrategyError
from simulator.blame import blame
from simulator.strategy import stable_text
from strategies.inspection.libraries import is_library_file
from strategies.isolation.child import watching
from strategies.plugins.code.import_draws import drawn_at_import
from strategies.plugins.code.sources import Source
from strategies.supervision.evidence import Evidence
from strategies.supervision.generators import GlobalGenerators
from strategies.supervision.subject import Subject
from strategies.supervision.watched import Loadable


@dataclass(frozen=True, repr=False)
class _Shown:
    """Stands for a default value that only the plugin's own code could rebuild."""

    text: str

    def __repr__(self) -> str:
        return self.text


@dataclass(eq=False)
class Plugin(Loadable):
    """Stands in for a strategy until `load` imports it, in the process that will play it."""

    source: Source
    index: int
    title: str
    description: str
    digest: str
    declared: dict[str, Any]
    evidence: Evidence
    settings: dict[str, Any] = field(default_factory=dict)

    @property
    def name(self) -> str:
        return self.title

    @property
    def summary(self) -> str:
        return self.description

    @property
    def defaults(self) -> dict[str, Any]:
        return self.declared

    @property
    def parameters(self) -> dict[str, Any]:
        return self.declared | self.settings

    def with_parameters(self, **changes: Any) -> "Plugin":
        return replace(self, settings=self.settings | changes)

    def load(self) -> tuple[Subject, Strategy]:
        subject = _imported(self.source)[self.index]
        with subject.surroundings:
            real = subject.strategy
            return subject, real.with_parameters(**self.settings) if self.settings else real


@cache
def _imported(source: Source) -> list[Subject]:
    """A source's strategies. Its code runs once in a process, and draws the same in each."""
    surroundings = source.surroundings()
    with surroundings, GlobalGenerators("import"):
        before = set(sys.modules)
        found = source.strategies()
        loaded = [module for name, module in list(sys.modules.items()) if name not in before]
        own = [m for m in loaded if not is_library_file(getattr(m, "__file__", None) or "<frozen")]
        drawn = drawn_at_import([*own[1:], *own[:1]])  # the plugin's own module ends last
        return [Subject(each, surroundings, drawn) for each in found]


def describe(source: Source) -> list[Plugin]:
    """Import a source and list its strategies. This is for a child process to call."""
    try:
        with watching(source.name, None):
            found = [_described(source, *each) for each in enumerate(_imported(source))]
    except BaseException as error:
        raise blame(error, source.name, None, None) from None
    if not found:
        raise StrategyError(
            source.name, "defines no strategy: put @strategy above the function or class"
        )
    return found


def _described(source: Source, index: int, subject: Subject) -> Plugin:
    real = subject.strategy
    with subject.surroundings:
        return Plugin(
            source, index, real.name, real.summary, source.digest(), _plain(real), subject.evidence
        )


def _plain(strategy: Strategy) -> dict[str, Any]:
    plain = (bool, int, float, str, type(None))
    return {
        name: value if type(value) in plain else _Shown(stable_text(value))
        for name, value in strategy.parameters.items()
    }
