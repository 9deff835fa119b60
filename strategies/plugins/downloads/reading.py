"""From the paths that a user gives to code and plans, with an entry for everything else."""

import warnings
from collections.abc import Iterator, Sequence
from contextlib import ExitStack
from dataclasses import dataclass, replace
from pathlib import Path, PurePosixPath

from simulator import InputError
from simulator.checks import one_line
from simulator.errors import ArenaWarning
from strategies.plugins.code.files import each_folder_listed_once
from strategies.plugins.code.sources import PythonFile
from strategies.plugins.downloads.archives import Opener
from strategies.plugins.downloads.attempts import settle_attempts, tell_namesakes_apart
from strategies.plugins.downloads.grouping import submissions_in
from strategies.plugins.downloads.privacy import Privacy
from strategies.plugins.downloads.scratch import Scratch
from strategies.plugins.downloads.scripts import script_in
from strategies.plugins.downloads.selection import scripts_of, select, users_of
from strategies.plugins.downloads.staging import Stager
from strategies.plugins.downloads.submission import Submission, is_table, stem_of
from strategies.plugins.downloads.tree import File
from strategies.plugins.entries import Entry
from strategies.plugins.sheets.options import SheetOptions
from strategies.plugins.sheets.plans import TablePlan, looks_like_plans, read_plans

MAX_SUBMISSIONS = 2_000  # that hold something to play
_FORMS = "a .py file, a notebook, a table of plans, or a folder or .zip file of those"
_OTHER_ARCHIVES = (".rar", ".7z", ".tar", ".gz", ".tgz")


@dataclass(frozen=True)
class Found:
    """One thing handed in: code to load, a plan, a fault, or nothing to play."""

    entry: Entry
    content: PythonFile | TablePlan | InputError | None = None
    file: File | None = None
    place: str = ""  # the folder that tells it from files of the same name
    is_trial: bool = False  # most likely a helper: if it gives no strategy, nothing is amiss
    script: PurePosixPath | None = None  # for code, the name that its author gave the file


_Held = list[tuple[Submission, Found]]


def read_all(
    paths: Sequence[Path],
    options: SheetOptions,
    ignored: Path | None = None,
    *,
    private: bool = False,
) -> list[list[Found]]:
    """What each of `paths` holds, less the file `ignored`. `options` say how to read tables.

    With `private`, all code plays in a copy that holds its author's files and nobody else's.
    """
    with ExitStack() as stack:
        stack.enter_context(each_folder_listed_once())
        scratch = stack.enter_context(Scratch())
        downloads = [_submissions(path, stack.enter_context(Opener())) for path in paths]
        privacy = Privacy(zip(paths, downloads, strict=True), ignored) if private else None
        tell_namesakes_apart([each for download in downloads for each in download])
        successors = {} if options.resubmissions == "all" else settle_attempts(downloads)
        seen = {ignored}
        fresh: list[_Held] = []
        for path, download in zip(paths, downloads, strict=True):
            held = _things_in(path, download, options, successors, scratch)
            fresh.append(
                [(s, f) for s, f in held if not (f.file and f.file.path and f.file.path in seen)]
            )
            seen |= {thing.file.path for _, thing in held if thing.file}
        if privacy:
            privacy.reserve({s for held in fresh for s, f in held if _is_somebodys(s, f)})
        stager = Stager(scratch, privacy)
        return [
            sorted((_staged(*each, stager) for each in held), key=_place_in_download)
            for held in fresh
        ]


def _things_in(
    path: Path,
    download: list[Submission],
    options: SheetOptions,
    successors: dict[Submission, Submission],
    scratch: Scratch,
) -> _Held:
    held: _Held = []
    playing = 0
    for each in download:
        things = _Reader(each, options, scratch).things(successors.get(each))
        held += [(each, thing) for thing in things]
        playing += any((thing.script or thing.content) and not thing.is_trial for thing in things)
        if playing > MAX_SUBMISSIONS:
            raise InputError(
                f"{path} is past the limit of {MAX_SUBMISSIONS:,} submissions: split it into groups"
            )
    if not any(_is_work(thing) for _, thing in held):
        raise _nothing_to_play(path, [thing for _, thing in held])
    return held


def _is_work(found: Found) -> bool:
    return bool(found.script or found.content or found.entry.status == "replaced")


def _is_somebodys(submission: Submission, found: Found) -> bool:
    """A loose file that is no entry may be a helper or data for all."""
    return not submission.is_loose or (_is_work(found) and not found.is_trial)


def _staged(submission: Submission, found: Found, stager: Stager) -> Found:
    if found.script is None:
        return found
    try:
        return replace(found, content=stager.python_file(submission, found.script))
    except InputError as error:
        return replace(found, content=error)


def _submissions(path: Path, opener: Opener) -> list[Submission]:
    if path.is_dir() or path.suffix.lower() == ".zip":
        found = submissions_in(opener.tree(path))
        for each in found:
            each.home = (*path.parts, *each.source.parent.parts)
        return found
    name = PurePosixPath(path.name)
    file = File.on_disk(path, name)
    if not (script_in(file) or is_table(name) or looks_like_plans(path)):
        raise InputError(f"{path.name} is not a plugin: give {_FORMS}")
    only = Submission(stem_of(path.name), name, path.parent.name, {name: file}, is_named=True)
    only.home = path.parent.parts
    return [only]


def _nothing_to_play(path: Path, held: list[Found]) -> InputError:
    reasons = [f"{each.entry.author} {each.entry.reason}" for each in held[:10]]
    return InputError("\n  ".join([f"{path} holds no plugin: add {_FORMS}", *reasons]))


def _place_in_download(found: Found) -> tuple[str, ...]:
    return found.file.source.parts if found.file else PurePosixPath(found.entry.source).parts


class _Reader:
    """Reads one submission."""

    def __init__(self, submission: Submission, options: SheetOptions, scratch: Scratch) -> None:
        self._submission, self._options, self._scratch = submission, options, scratch
        identifiers = submission.stamp.identifiers if submission.stamp else {}
        self._entry = Entry(
            one_line(submission.author),
            one_line(str(submission.source)),
            identifiers={key: one_line(value) for key, value in identifiers.items()},
        )

    def things(self, successor: Submission | None) -> list[Found]:
        submission = self._submission
        if successor and submission in successor.additions:
            reason = "sent a later attempt with no strategy: its files were added to the earlier"
            return [Found(self._entry.left_out("skipped", reason))]
        if successor:
            reason = f"sent a later submission: {_shown(successor.source)}"
            return [Found(self._entry.left_out("replaced", reason))]
        earlier = [
            self._replaced(old, new, "sent it again as") for old, new in submission.superseded
        ]
        return [*earlier, *self._current()]

    def _current(self) -> list[Found]:
        submission = self._submission
        scripts = scripts_of(submission)
        is_code = any(s.makes_strategy or s.takes_view or s.written for s in scripts.values())
        if not is_code and (plans := list(self._tables(regardless=not scripts))):
            return plans
        if code := list(self._code()):
            self._note_unplayed_plans()
            return code
        if submission.problems:
            return [Found(self._entry, InputError("; ".join(submission.problems)))]
        if submission.is_loose and any(users_of(name, submission) for name in submission.files):
            self._note_unplayed_plans()
            return []
        return self._nothing(has_code=bool(scripts))

    def _code(self) -> Iterator[Found]:
        submission = self._submission
        selection = select(submission)
        for name in [*selection.entries, *selection.trials]:
            found = self._found(submission.files[name], None)
            yield replace(found, script=name, is_trial=name in selection.trials)
        for name, instead in selection.passed_over.items():
            old, new = submission.files[name], submission.files[instead]
            yield self._replaced(old, new, "also sent, and is scored on,")

    def _tables(self, *, regardless: bool) -> Iterator[Found]:
        """Its tables of plans. With `regardless`, other tables too, for what they lack."""
        submission = self._submission
        names = [n for n in submission.files if is_table(n) or n.suffix.lower() == ".txt"]
        if submission.is_loose:
            names = [name for name in names if not users_of(name, submission)]
        regardless &= not submission.is_beside_work
        names = [name for name in names if not name.name.startswith((".", "_"))]
        plans = [name for name in names if self._holds_plans(name)]
        for name in plans or [n for n in names if regardless and is_table(n)][:1]:
            yield from self._plans(submission.files[name])

    def _holds_plans(self, name: PurePosixPath) -> bool:
        submission, options = self._submission, self._options
        is_described = options.name_column or options.round_columns or options.plans_in
        if submission.is_named or (is_table(name) and is_described):
            return submission.script(name) is None
        try:
            with self._scratch.on_disk(submission.files[name]) as path:
                return looks_like_plans(path, nameless=self._is_one_persons)
        except InputError:
            return is_table(name)

    @property
    def _is_one_persons(self) -> bool:
        return not (self._submission.is_loose or self._submission.is_named)

    def _plans(self, file: File) -> Iterator[Found]:
        author = self._entry.author if self._is_one_persons else ""
        try:
            with self._scratch.on_disk(file) as path:
                plans = read_plans(path, self._options, author=author)
        except InputError as error:
            yield self._found(file, error)
            return
        is_own = self._submission.stamp or (author and len({p.author for p in plans}) == 1)
        for plan in plans:
            found = self._found(file, None if plan.replaced or plan.skipped else plan)
            folder = "".join(f"{part}/" for part in file.source.parent.parts)
            entry = replace(found.entry, source=one_line(folder + plan.source))
            if not is_own:
                entry = replace(entry, author=plan.author, identifiers=dict(plan.identifiers))
            if found.content is None:
                entry = entry.left_out("replaced" if plan.replaced else "skipped", plan.reason)
            yield replace(found, entry=entry)

    def _note_unplayed_plans(self) -> None:
        submission = self._submission
        for name, file in submission.files.items():
            users = users_of(name, submission) if is_table(name) else []
            if is_table(name) and bool(users) == submission.is_loose and self._is_plans(file):
                why = f"{users[0]} names it" if users else "it lies beside code"
                message = f"{file.source} is taken for data and not for plans, since {why}"
                warnings.warn(message, ArenaWarning, stacklevel=1)

    def _is_plans(self, file: File) -> bool:
        try:
            with self._scratch.on_disk(file) as path:
                return looks_like_plans(path)
        except InputError:
            return False

    def _nothing(self, *, has_code: bool) -> list[Found]:
        names = [name.name for name in self._submission.files]
        shown = ", ".join(names[:3]) + (f" and {len(names) - 3} more" if names[3:] else "")
        if has_code:
            reason = f"handed in only tests: {shown}"
        elif any(name.lower().endswith(_OTHER_ARCHIVES) for name in names):
            reason = f"handed in no strategy, only {shown}: unpack it, or ask for a .zip"
        elif tables := [file for name, file in self._submission.files.items() if is_table(name)]:
            fault = next(self._plans(tables[0])).content
            reason = f"is not read as plans: {fault if isinstance(fault, InputError) else shown}"
        else:
            reason = f"handed in no strategy, only {shown}" if names else "handed in no strategy"
        file = next(iter(self._submission.files.values()), None)
        entry = self._entry.left_out("skipped", one_line(reason))
        return [Found(entry, file=file if self._submission.is_loose else None)]

    def _found(self, file: File, content: PythonFile | TablePlan | InputError | None) -> Found:
        entry = replace(self._entry, source=one_line(str(file.source)))
        return Found(entry, content, file, self._submission.place)

    def _replaced(self, old: File, new: File, words: str) -> Found:
        found = self._found(old, None)
        reason = f"{words} {_shown(new.source)}"
        return replace(found, entry=found.entry.left_out("replaced", reason))


def _shown(source: PurePosixPath) -> str:
    return one_line(source.name)
