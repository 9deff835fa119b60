"""One author's files, under the names that the author gave them."""

import re
from dataclasses import dataclass, field
from pathlib import PurePosixPath

from strategies.plugins.downloads.neighbours import Neighbours
from strategies.plugins.downloads.scripts import (
    Script,
    script_in,
)
from strategies.plugins.downloads.systems import Stamp
from strategies.plugins.downloads.tree import File, Files, Folder
from strategies.plugins.sheets.plans import TABLE_SUFFIXES


@dataclass(eq=False)
class Submission:
    """What one author handed in at one time."""

    author: str
    source: PurePosixPath
    place: str  # the name of the folder that it is, or lies in
    files: Files = field(default_factory=dict)
    neighbours: Neighbours = field(default_factory=Neighbours)  # which a loose file may use
    is_loose: bool = False  # a file among other people's
    is_beside_work: bool = False  # then a table may well be data, or a class list
    is_named: bool = False  # a file that the user gave by itself
    home: tuple[str, ...] = ()  # the folders above it
    stamp: Stamp | None = None
    typed: dict[PurePosixPath, Script] = field(default_factory=dict)
    superseded: list[tuple[File, File]] = field(default_factory=list)  # each with its successor
    problems: list[str] = field(default_factory=list)
    uploads: dict[File, int] = field(default_factory=dict)
    additions: list["Submission"] = field(default_factory=list)  # later ones with no strategy

    def script(self, name: PurePosixPath) -> Script | None:
        return self.typed.get(name) or script_in(self.files[name])


def is_table(name: PurePosixPath) -> bool:
    return name.suffix.lower() in TABLE_SUFFIXES or name.name.lower().endswith(".csv.txt")


def stem_of(name: str) -> str:
    """A file's name without its suffix, or both of those in plan.py.txt."""
    return re.sub(r"(\.(py|ipynb|csv|tar))?\.[A-Za-z]\w*$", "", name, flags=re.IGNORECASE) or name


def fill(submission: Submission, folder: Folder, at: PurePosixPath) -> None:
    if folder.problem:
        submission.problems.append(folder.problem)
    submission.files |= {at / name: file for name, file in folder.files.items()}
    for name, each in folder.folders.items():
        if not is_unpacked_in(each, folder):
            add_folder(submission, each, at, name)
        elif each.archive:
            submission.files[at / name] = each.archive


def add_folder(submission: Submission, folder: Folder, at: PurePosixPath, name: str) -> None:
    """An archive is unpacked where it lies, as its author had it, unless that would overwrite."""
    if folder.archive is None:
        fill(submission, folder, at / name)
        return
    code = filter(None, map(submission.script, list(submission.files)))
    submission.files[at / name] = folder.archive
    if any(script.quotes(name) for script in code):
        return  # the code opens it by itself
    inside = [at / each for each in (*folder.files, *folder.folders)]
    taken = {part for path in submission.files for part in (path, *path.parents)}
    fill(submission, folder, at / stem_of(name) if taken.intersection(inside) else at)


def is_unpacked_in(folder: Folder, parent: Folder) -> bool:
    """Whether this is an archive, and the same files lie unpacked beside it."""
    twin = parent.folders.get(folder.name)
    if folder.archive is None or twin is None or folder.problem:
        return False
    unpacked = {(file.source.name, file.size) for file in twin.all_files()}
    return all((file.source.name, file.size) in unpacked for file in folder.all_files())
