"""Submissions from the files that a course system has named, with its renaming undone."""

import re
from pathlib import PurePosixPath

from strategies.plugins.downloads.scripts import (
    Script,
    script_in,
    typed_script,
)
from strategies.plugins.downloads.submission import (
    Submission,
    add_folder,
    stem_of,
)
from strategies.plugins.downloads.systems import Stamp
from strategies.plugins.downloads.tree import COPY_NUMBER, File, Folder


def stamped_submissions(folder: Folder, stamps: dict[str, Stamp]) -> list[Submission]:
    found: dict[tuple[str, ...], Submission] = {}
    latest = _latest_uploads(folder, stamps)
    for name, stamp in sorted(stamps.items(), key=lambda item: item[1].upload):
        source = folder.source / name
        submission = found.setdefault(
            (*stamp.person, stamp.attempt), Submission(stamp.author, source, folder.name)
        )
        submission.stamp = stamp  # the last upload says whether it was late
        own, successor = latest[name]
        file = folder.files.get(name) or folder.folders[name].archive
        if file:
            submission.uploads[file] = stamp.upload
        if file and successor:
            submission.superseded.append((file, successor))
        elif stamp.is_typed or stamp.is_receipt:
            pages = [file] if file else folder.folders[name].all_files()
            _add_typed(submission, pages, stamp)
        elif name in folder.files:
            submission.files[PurePosixPath(own)] = folder.files[name]
        else:
            submission.source, submission.place = source, folder.folders[name].name
            add_folder(submission, folder.folders[name], PurePosixPath(), own)
    return list(found.values())


def _latest_uploads(folder: Folder, stamps: dict[str, Stamp]) -> dict[str, tuple[str, File | None]]:
    """Each file's own name, and its successor. Canvas calls a second plan.py plan-1.py."""
    scripts: dict[tuple[str, ...], list[Script]] = {}
    for name, stamp in stamps.items():
        if stamp.upload and name in folder.files and (script := script_in(folder.files[name])):
            scripts.setdefault(stamp.person, []).append(script)
    own = {name: stamp.name for name, stamp in stamps.items()}
    last: dict[tuple[str, ...], str] = {}
    for name, stamp in sorted(stamps.items(), key=lambda item: item[1].upload):
        if stamp.upload:
            plain = re.sub(r"(-\d{1,2})+(?=(\.[A-Za-z]\w*)*$)", "", stamp.name) or stamp.name
            own[name] = _name_in_use(stamp.name, plain, scripts.get(stamp.person, []))
            last[*stamp.person, own[name]] = name
    latest = {}
    for name, stamp in stamps.items():
        newest = last.get((*stamp.person, own[name]), name)
        successor = folder.files.get(newest) or folder.folders[newest].archive
        latest[name] = own[name], None if newest == name else successor
    return latest


def _name_in_use(given: str, plain: str, scripts: list[Script]) -> str:
    """A student's data-1.csv may be called just that, and then arrive as data-1-1.csv."""
    for name in (given, COPY_NUMBER.sub("", given)):
        if any(script.quotes(name) for script in scripts):
            return name
    is_data = not given.lower().endswith((".py", ".ipynb", ".txt", ".zip")) and "." in given
    built = f"{stem_of(plain)}-"  # as in f"data-{n}.csv"
    return given if is_data and any(built in script.code for script in scripts) else plain


def _add_typed(submission: Submission, pages: list[File], stamp: Stamp) -> None:
    for page in pages:
        if script := typed_script(page, receipt=stamp.is_receipt):
            name = PurePosixPath("text" if stamp.is_receipt else stamp.name or page.source.name)
            submission.files[name], submission.typed[name] = page, script
