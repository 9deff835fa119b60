"""One run, from its design to its results. Tournaments and sweeps both come through here."""

from collections import ChainMap
from collections.abc import Iterator, Mapping
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing, contextmanager, suppress
from dataclasses import dataclass, field, replace
from functools import cached_property, partial
from pathlib import Path
from shutil import rmtree
from tempfile import TemporaryDirectory
from typing import Any, Literal

from simulator import ArenaError, Strategy, StrategyError
from strategies.exploiting import quick_exploitability
from strategies.isolation.interpreter import cores
from strategies.origins import choice_for, evidence_of, following, is_live_object, watched
from strategies.players.ways import Choice
from tournaments.design.design import Design
from tournaments.design.schedule import block_size
from tournaments.results import Results
from tournaments.running.checkpoints import Checkpoints
from tournaments.running.executors import Containment, Executor, as_completed
from tournaments.running.forecast import games_to_decide, seconds_a_game
from tournaments.running.pace import Growing, Pace
from tournaments.running.player import Rules, TaskPlayer
from tournaments.running.runner import batched, results_in_order
from tournaments.running.tasks import task_keys
from tournaments.storage.folder import RunFolder
from tournaments.storage.manifest import Exploitability, Manifest
from tournaments.storage.writer import FrameWriter

Workers = int | Literal["auto"]
_WORTH_A_FORECAST = 20_000  # games of users' code


@contextmanager
def executor_for(
    strategies: Mapping[str, Strategy], containment: Containment, workers: Workers, scheduler: Any
) -> Iterator[Executor]:
    """Somewhere to play. With "auto", one worker until the work proves long."""
    opened = partial(containment.open_executor, strategies.values(), scheduler=scheduler)
    executor: Executor
    if workers == "auto":
        executor = Growing(opened) if scheduler is None else opened(1)
    else:
        executor = opened(workers)
    with closing(executor):
        yield executor


@dataclass(frozen=True)
class Work:
    """How to play a run, or all the runs of a sweep. It changes no result but a shared copy's."""

    executor: Executor
    pace: Pace
    containment: Containment
    shortcuts: bool
    choices: dict[str, Choice] = field(default_factory=dict)  # by label; each is made only once


@dataclass(frozen=True)
class Run:
    """A design, and how to play it. `before` and `after` count a sweep's other games."""

    design: Design
    work: Work
    before: int = 0
    after: int = 0

    def unsaved(self) -> Results:
        """Play, for results that live only as long as the object returned."""
        self._choose()
        scratch = TemporaryDirectory(prefix="hotelling-", ignore_cleanup_errors=True)
        folder = Path(scratch.name)
        try:
            manifest = self._play(
                folder, Checkpoints(folder / "blocks" if self.work.containment.disqualify else None)
            )
            rmtree(folder / "blocks", ignore_errors=True)
            return Results(manifest, folder, scratch)
        except BaseException:
            scratch.cleanup()
            raise

    def into(self, folder: RunFolder) -> Results:
        """Play what a results folder still lacks."""
        self._choose()
        if (finished := folder.begin(Manifest.of(self.design, self.work.choices))) is not None:
            self._advance(self.design.games, self.design.games)
            return Results(finished, folder.path)
        try:
            manifest = self._play(folder.drafts, Checkpoints(folder.blocks))
            if not self.before + self.after:  # a sweep's report has no cards
                manifest.exploitability = self._exploitability(manifest)
            folder.finish(manifest)
        except StrategyError:
            if not any(folder.blocks.glob("1-*")):  # too little was played to be worth a resume
                folder.abandon()
            raise
        except OSError as error:
            raise ArenaError(
                f"cannot write to {folder.path} ({error.strerror or error}). The finished blocks"
                " are safe: make room, then run again with --resume"
            ) from error
        return Results(manifest, folder.path)

    @cached_property
    def _strategies(self) -> dict[str, Strategy]:
        return {
            label: watched(each, label, shortcuts=self.work.shortcuts)
            if is_live_object(each)
            else each
            for label, each in self.design.field.strategies.items()
        }

    def _choose(self) -> None:
        design, choices = self.design, self.work.choices
        for label, each in self._strategies.items():
            if label not in choices:
                games = design.games / len(self._strategies)
                choices[label] = choice_for(
                    each, label, design.market, games, design.repetitions, fresh=design.fresh
                )
            self._strategies[label] = following(choices[label], each)

    def _play(self, folder: Path, checkpoints: Checkpoints) -> Manifest:
        """Write the frames into `folder`. The manifest leaves out those disqualified."""
        design = replace(self.design, trace=self.design.traced)
        streams = tuple(design.stream_names.items())
        player = TaskPlayer(
            Rules(design.market, design.seed, design.traced, self.work.shortcuts, streams)
        )
        if self.work.pace.is_followed and not self.before:
            self._forecast()
        while True:
            try:
                self._write_frames(design, player, folder, checkpoints)
                return Manifest.of(design, self.work.choices)
            except StrategyError as failure:
                failure.seed, field = design.seed, design.field
                last = field.competitors == (failure.strategy,)
                if (
                    not self.work.containment.disqualify
                    or last
                    or failure.strategy in field.pinned.values()
                ):
                    raise
                # Start over without it. The others' results come back from the checkpoints.
                design = replace(design, field=field.without(failure.strategy, failure.account))
            finally:
                player.players.close()

    def _write_frames(
        self, design: Design, player: TaskPlayer, folder: Path, checkpoints: Checkpoints
    ) -> None:
        market, lineups, strategies = (
            design.market,
            design.schedule.lineups,
            self._strategies,
        )
        keys = task_keys(lineups, design.repetitions, block_size(market))
        batches = batched(keys, strategies, market.rounds, self.work.executor)
        results = results_in_order(
            batches, player, strategies, self.work.executor, checkpoints, self.work.pace.spent
        )
        with FrameWriter(folder, market, lineups, design.repetitions, self._has_cores) as writer:
            done = 0
            for key, result in results:
                writer.add(key, result)
                self._advance(done := done + len(key.repetitions), design.games)

    def _exploitability(self, manifest: Manifest) -> dict[str, Exploitability]:
        """For the report, which will not have the plugins' code. Only code without side effects."""
        field, market = self.design.field.strategies, self.design.market
        plugins = {
            each.label: field[each.label] for each in manifest.field if each.origin == "plugin"
        }
        closed = [pair for pair in plugins.items() if evidence_of(pair[1]).has_no_hidden_inputs]
        workers = min(max(self.work.executor.size, 1), cores())
        shares = [dict(closed[start::workers]) for start in range(workers)]
        with ThreadPoolExecutor(workers) as threads:  # each waits for a child process
            found = ChainMap(*threads.map(partial(quick_exploitability, market=market), shares))
        return {
            label: Exploitability(
                gain=each.exploitability, exact=each.exact, standard_error=each.standard_error
            )
            for label, _ in closed
            if (each := found[label]) is not None
        }

    def _has_cores(self) -> bool:
        return self.work.executor.size > 1

    def _advance(self, done: int, games: int) -> None:
        self.work.pace.advance(self.before + done, self.before + games + self.after)

    def _forecast(self) -> None:
        """One task of a slow strategy can take minutes: too long to wait for an estimate."""
        design, strategies = self.design, self._strategies
        games = games_to_decide(
            strategies,
            design.schedule.lineups,
            design.repetitions,
            shortcuts=self.work.shortcuts,
            uncertain=design.market.uncertain,
        )
        cells = 1 + self.after / design.games
        if sum(games.values()) * cells >= _WORTH_A_FORECAST:
            call = partial(
                seconds_a_game, design.market, {label: strategies[label] for label in games}
            )
            with suppress(StrategyError):  # a hang or a death, which real play will report
                seconds = next(as_completed([self.work.executor.submit(call)])).result()
                self.work.pace.foresee({k: each * games[k] * cells for k, each in seconds.items()})
