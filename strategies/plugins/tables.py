"""Strategies without code: a table with a name column, a column per round and a plan per row."""

import re
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from simulator import InputError, Market
from simulator.arrays import Array
from simulator.checks import one_line
from simulator.orders import DUST
from strategies.fixed import Planner
from strategies.plugins.numerals import NumberReader
from strategies.plugins.sheets import Cell, Sheet, cell_name, read_sheets

TABLE_SUFFIXES = (".csv", ".tsv", ".xlsx")
_NAME_HEADINGS = ("name", "strategy", "plan", "team", "student", "player", "label")
_ROUND_HEADING = re.compile(r"([^\d]*?)[\s_#.-]*(\d{1,4})(?:st|nd|rd|th)?([^\d]*)")


@dataclass(frozen=True)
class _Header:
    row: int
    name_column: int
    round_columns: list[int]
    width: int


@dataclass(eq=False)
class TablePlan(Planner):
    """A fixed plan from one row of a table."""

    title: str
    path: Path
    row: int
    quantities: tuple[float, ...]
    cells: tuple[str, ...]
    problem: str = ""  # kept for `validate`, so that one bad row does not spoil the others

    @property
    def name(self) -> str:
        return self.title

    @property
    def summary(self) -> str:
        return "Sells " + ", ".join(f"{quantity:g}" for quantity in self.quantities) + "."

    @property
    def defaults(self) -> dict[str, object]:
        return {}

    def plan(self, market: Market, seat: int) -> Array:
        return np.array(self.quantities)

    def validate(self, market: Market, seat: int) -> None:
        if problem := self.problem or self._misfit(market, seat):
            raise InputError(f"{self.path.name}, row {self.row} ({self.title}): {problem}")

    def _misfit(self, market: Market, seat: int) -> str:
        if len(self.quantities) != market.rounds:
            return (
                f"cells {self.cells[0]} to {self.cells[-1]} give {len(self.quantities)} rounds,"
                f" but the market has {market.rounds}: give one column for each round"
            )
        firm, sold = market.firms[seat], 0.0
        for cell, quantity in zip(self.cells, self.quantities, strict=True):
            sold += quantity
            holds = f"cell {cell} holds {quantity:.12g}"
            if quantity < 0:
                return f"{holds}: a sale is a number from 0 up"
            if not market.continuous and abs(quantity - round(quantity)) > DUST:
                return f"{holds}, but units are whole: round it, or use continuous units"
            if quantity > firm.capacity:
                return f"{holds}, above the capacity of {firm.capacity:.12g}: sell less"
            if sold > firm.stock + DUST * max(1, firm.stock):
                return (
                    f"{holds}, which brings sales to {sold:.12g},"
                    f" above the stock of {firm.stock:.12g}: sell less"
                )
        return ""


def read_plans(path: Path) -> list[TablePlan]:
    """The plans in a .csv, .tsv or .xlsx file."""
    sheets = read_sheets(path)
    tables = [(sheet, header) for sheet in sheets if (header := _find_header(sheet, path))]
    if not tables:
        raise InputError(
            f"{path.name} has no header row: put one above the plans, with a column called name"
            " and one for each round, as in name,1,2,3"
        )
    if tables[0][0].delimiter:
        tables = [max(tables, key=lambda table: len(table[1].round_columns))]
    plans = [plan for sheet, header in tables for plan in _plans(sheet, header, path)]
    if not plans:
        raise InputError(f"{path.name} has no plans: add a row under its header for each")
    return plans


def _find_header(sheet: Sheet, path: Path) -> _Header | None:
    for row, cells in enumerate(sheet.rows):
        headings = [_text(cell).casefold() for cell in cells]
        name_column = _name_column(headings)
        rounds = _round_columns(headings, name_column)
        if name_column is None or not rounds:
            continue
        for expected, (number, column) in enumerate(rounds, start=1):
            if number != expected:
                raise InputError(
                    f"{path.name}, row {row + 1}: cell {cell_name(row, column)} is round {number}"
                    f" where round {expected} is due: number the rounds 1, 2, 3, each once"
                )
        return _Header(row, name_column, [column for _, column in rounds], len(cells))
    return None


def _name_column(headings: list[str]) -> int | None:
    words = [re.findall(r"[^\W_]+", heading) for heading in headings]
    exact = [words.index([name]) for name in _NAME_HEADINGS if [name] in words]
    loose = [column for column, found in enumerate(words) if "name" in found]
    return next(iter(exact + loose), None)


def _round_columns(headings: list[str], name_column: int | None) -> list[tuple[int, int]]:
    """Round numbers and their columns, from the largest family of headings like "Round 1"."""
    families: dict[tuple[str, str], list[tuple[int, int]]] = {}
    for column, heading in enumerate(headings):
        if column != name_column and (match := _ROUND_HEADING.fullmatch(heading)):
            families.setdefault((match[1], match[3]), []).append((int(match[2]), column))
    everything = sorted(found for family in families.values() for found in family)
    if [number for number, _ in everything] == list(range(1, len(everything) + 1)):
        return everything
    largest = max(map(len, families.values()))
    return sorted(
        found for family in families.values() if len(family) == largest for found in family
    )


def _plans(sheet: Sheet, header: _Header, path: Path) -> list[TablePlan]:
    body = {
        row: cells + [""] * (header.width - len(cells))
        for row, cells in enumerate(sheet.rows)
        if row > header.row and cells and cells != sheet.rows[header.row]
    }
    numbers = NumberReader(
        (cells[column] for cells in body.values() for column in header.round_columns),
        sheet.delimiter,
    )
    prefix = f"{sheet.title}!" if sheet.title else ""
    plans = []
    for row, cells in body.items():
        name = one_line(_text(cells[header.name_column]))
        names = tuple(prefix + cell_name(row, column) for column in header.round_columns)
        quantities, problems = [], []
        if not name:
            problems.append(f"cell {prefix}{cell_name(row, header.name_column)} needs a name")
        if len(cells) > header.width and sheet.delimiter:
            problems.append(
                f"cell {cell_name(row, len(cells) - 1)} lies beyond the header: remove it, or"
                f" quote the values that hold a {sheet.delimiter!r}"
            )
        for where, column in zip(names, header.round_columns, strict=True):
            try:
                quantities.append(numbers.read(cells[column]))
            except ValueError as error:
                problems.append(f"cell {where} {error}")
        title = name or f"row {row + 1}"
        plans.append(TablePlan(title, path, row + 1, tuple(quantities), names, *problems[:1]))
    return plans


def _text(cell: Cell) -> str:
    return cell if isinstance(cell, str) else f"{cell:.15g}"
