"""Printing. Results go to standard output and all else to standard error; text is never markup."""

import json
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager

import rich.table
from rich import box
from rich.console import Console
from rich.progress import BarColumn, Progress, TaskProgressColumn, TimeRemainingColumn
from rich.text import Text

from simulator.checks import one_line
from tournaments.display import Table
from tournaments.jsonable import jsonable

_UNLIMITED = 10_000  # columns, for output that is piped


def note(message: str, kind: str = "note") -> None:
    print(f"{kind}: {one_line(message)}", file=sys.stderr)


def show_json(document: object) -> None:
    print(json.dumps(jsonable(document), indent=2, allow_nan=False))


def show_table(table: Table) -> None:
    """A table after a blank line. On a narrow terminal cells fold; nothing is cut."""
    console = Console(width=None if sys.stdout.isatty() else _UNLIMITED, highlight=False)
    drawn = rich.table.Table(
        box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, collapse_padding=True
    )
    for column, heading in enumerate(table.headings):
        flush_left = column in table.text
        longest_word = max(len(word) for row in table.rows for word in row[column].split() or [""])
        drawn.add_column(
            Text(heading),
            justify="left" if flush_left else "right",
            overflow="fold",
            no_wrap=not flush_left and all(" " not in row[column] for row in table.rows),
            min_width=min(longest_word, 14),
        )
    for row in table.rows:
        drawn.add_row(*map(Text, row))
    console.print(Text(f"\n{table.title}", style="bold"), drawn, sep="\n", crop=False)


@contextmanager
def progress_bar(work: str) -> Iterator[Callable[[int, int], None]]:
    """A bar that shows on a terminal, and goes when the work is done."""
    columns = (work, BarColumn(), TaskProgressColumn(), TimeRemainingColumn())
    console = Console(stderr=True)
    with Progress(
        *columns,
        console=console,
        transient=True,
        redirect_stdout=False,
        disable=not console.is_terminal,
    ) as bar:
        task = bar.add_task(work, total=None)
        yield lambda done, total: bar.update(task, completed=done, total=total)
