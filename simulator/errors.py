"""The errors that Hotelling Arena raises on purpose. Each message is meant for the user."""

from dataclasses import dataclass


class ArenaError(Exception):
    """Work that could not be finished. The command line exits with status 1."""


class InputError(ArenaError, ValueError):
    """Bad input. The command line exits with status 2."""


class NoMeaningError(InputError):
    """A strategy or plan that is not defined on the market at hand."""


class EngineError(ArenaError):
    """A fault of the machine or of our own processes, for which no strategy is blamed."""


class ArenaWarning(UserWarning):
    """Something that the user should know, though the work goes on."""


@dataclass(eq=False)
class StrategyError(ArenaError):
    """A strategy that failed: while loading when `round` is None, otherwise in play."""

    strategy: str
    reason: str
    round: int | None = None
    seed: int | None = None
    location: str = ""

    def __str__(self) -> str:
        return f"{self.strategy} {self.account}"

    def __reduce__(self) -> tuple[type["StrategyError"], tuple[object, ...]]:
        return type(self), (self.strategy, self.reason, self.round, self.seed, self.location)

    @property
    def account(self) -> str:
        """When, how and where it failed."""
        when = "while loading" if self.round is None else f"in round {self.round}"
        seed = "" if self.seed is None else f" (seed {self.seed})"
        where = f" [{self.location}]" if self.location else ""
        return f"failed {when}{seed}: it {self.reason}{where}"
