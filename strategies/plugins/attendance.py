"""Entries held against a class list."""

import warnings
from collections import Counter
from dataclasses import replace

from simulator.errors import ArenaWarning
from strategies.plugins.entries import NOTHING_HANDED_IN, Entry
from strategies.plugins.sheets.roster import Person, Roster

_SAY_NOT_WHO = ("late", "moodle_id")  # Moodle numbers its students anew for each assignment


def with_roster(entries: list[Entry], people: list[Person]) -> list[Entry]:
    """The entries with what the list adds about their authors, then those who sent nothing."""
    authors = {entry.person: entry for entry in entries}
    roster = Roster(people)
    matches = {key: _places_of(entry, roster) for key, entry in authors.items()}
    if strangers := [authors[key].author for key, places in matches.items() if not places]:
        _warn(f"not on the roster: {', '.join(strangers)}")
    certain = {places[0] for places in matches.values() if len(places) == 1}
    for places, count in Counter(places for places in matches.values() if places[1:]).items():
        if count < len(set(places) - certain):
            name = people[places[0]].name
            _warn(f"the roster has {len(places)} people called {name}, and not all handed in")
    present = {place for places in matches.values() for place in places}
    known = [
        _as_listed(entry, people[places[0]]) if len(places := matches[entry.person]) == 1 else entry
        for entry in entries
    ]
    return known + [
        Entry(person.name, "", None, "skipped", NOTHING_HANDED_IN, dict(person.identifiers))
        for place, person in enumerate(people)
        if place not in present
    ]


def _places_of(entry: Entry, roster: Roster) -> tuple[int, ...]:
    identifiers = {k: v for k, v in entry.identifiers.items() if k not in _SAY_NOT_WHO}
    # A repository is called after the assignment and then its author, as in task-1-studenta.
    parts = entry.author.rpartition("/")[2].split("-")
    for name in ("-".join(parts[start:]) for start in range(len(parts))):
        if places := roster.places_of(name, identifiers):
            return tuple(places)
        if entry.identifiers or " " in entry.author:
            break
    return ()


def _as_listed(entry: Entry, person: Person) -> Entry:
    listed = person.identifiers | ({} if person.name == entry.author else {"name": person.name})
    added = {key: value for key, value in listed.items() if key not in entry.identifiers}
    return replace(entry, identifiers=entry.identifiers | added)


def _warn(message: str) -> None:
    warnings.warn(message, ArenaWarning, stacklevel=1)
