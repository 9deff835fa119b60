"""The commands `strategies`, `new` and `check`."""

from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from tournaments.cli.classroom import ClassFlags
from tournaments.cli.options import CodeFlags, Json, MarketFlags, Plugins, ScenarioFile
from tournaments.cli.output import note, progress_bar, say, show_json, show_table
from tournaments.report.shell import quoted
from tournaments.report.tables import Table

if TYPE_CHECKING:
    from strategies.checking import CheckReport


def strategies(plugin: Plugins = None, *, code: CodeFlags, json: Json = False) -> None:
    """List the strategies and their parameters."""
    from simulator.checks import one_line

    catalog = code.catalog(plugin or [])
    for entry in catalog.entries:
        if entry.status != "played":
            note(f"{entry.source} {entry.reason}")
    known = catalog.everything()
    if json:
        listed = [
            {"name": n, "parameters": s.parameters, "summary": s.summary} for n, s in known.items()
        ]
        show_json({"strategies": listed})
        return
    rows = [
        [name, one_line(" ".join(f"{k}={v}" for k, v in s.parameters.items())), one_line(s.summary)]
        for name, s in known.items()
    ]
    show_table(Table("Strategies", ["Name", "Parameters", "How it plays"], rows, (0, 1, 2)))


def new(
    name: Annotated[str, typer.Argument(help="The strategy's name, such as my_plan.")],
    json: Json = False,
) -> None:
    """Write NAME.py, a working strategy to start from."""
    from strategies.plugins.starter import write_starter

    path = write_starter(name, quoted)
    if json:
        show_json({"path": path})
    else:
        file = quoted(path.as_posix())
        print(
            f"Wrote {path}. Edit it, then:",
            f"hotelling check {file}",
            f"hotelling run --plugin {file}",
            sep="\n  ",
        )


def check(
    path: Annotated[Path, typer.Argument(help="A plugin file, or a class's folder or zip file.")],
    scenario: ScenarioFile = None,
    *,
    market: MarketFlags,
    reading: ClassFlags,
    code: CodeFlags,
    json: Json = False,
) -> None:
    """Try plugins on a market, and say what is wrong with each."""
    from strategies import check_strategy

    settings = market.settings(scenario)
    given: dict[str, Any] = {
        key: settings[key] for key in ("timeout", "roster", "sheets") if key in settings
    }
    given |= reading.settings() | code.settings()
    with progress_bar("Checking") as progress:
        report = check_strategy(path, settings["market"], **given, progress=progress)
    if json:
        rows = {key: list(map(asdict, getattr(report, key))) for key in ("findings", "entries")}
        show_json({"ok": report.ok} | rows)
    elif len({entry.person for entry in report.entries}) > 1:
        _show_class(report)
    else:
        others = [f"note: {e.source} {e.reason}" for e in report.entries if e.status == "replaced"]
        say(
            *others,
            str(report),
            "",
            "Ready to play." if report else "Mend the errors, then check again.",
        )
    if not report:
        raise typer.Exit(1)


def _show_class(report: "CheckReport") -> None:
    """The warnings, and then a line for each author."""
    from tournaments.report.authors import names_for
    from tournaments.report.roll_call import roll_call, verdicts

    names = names_for([], report.entries)
    warnings = [finding for finding in report.findings if finding.level == "warning"]
    if warnings:
        say(*(f"warning: {names[each.strategy]} {each.message}" for each in warnings), "")
    lines = verdicts(report.entries, [finding.strategy for finding in warnings])
    say(f"Roll call: {roll_call(report.entries)}.", *(f"  {line}" for line in lines))
