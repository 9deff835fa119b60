"""A submission as its author had it: where it lies, or else rebuilt in a temporary folder."""

import re
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path, PurePosixPath
from tempfile import TemporaryDirectory

from simulator import InputError
from simulator.checks import one_line
from simulator.errors import ArenaWarning
from strategies.plugins.code.files import MAX_FOLDER_BYTES
from strategies.plugins.code.sources import PythonFile
from strategies.plugins.downloads.privacy import Privacy
from strategies.plugins.downloads.scripts import Script, holds_strategy, script_in
from strategies.plugins.downloads.submission import Submission, stem_of
from strategies.plugins.downloads.texts import MAX_NOTEBOOK, quietly_decoded
from strategies.plugins.downloads.tree import COPY_NUMBER, File, Files

_FOR_PEOPLE = re.compile(r"\.(pdf|docx?|odt|pptx?|html?|png|jpe?g|gif|mp4|mov|zip|ipynb)", re.I)
_Contents = dict[PurePosixPath, File | str]


def python_file(submission: Submission, name: PurePosixPath, privacy: Privacy | None) -> PythonFile:
    """The script `name` of `submission`, ready to play among the files that it needs.

    With `privacy` it always plays in a copy, which holds only what that allows.
    """
    script, file = submission.script(name), submission.files[name]
    assert script is not None
    if script.problem:
        raise InputError(script.problem)
    text = script.code if script.converted else None
    if privacy:
        own = _within_limit(privacy.files_for(submission, name), name, script)
    else:
        own = _needed(submission, name, script)
    restored = _restored(own, name, script)
    if file.path and not privacy and not restored and _lies_as_named(own, name):
        return PythonFile.read(file.path, text=text)
    if not script.makes_strategy:
        name = next((n for n, t in restored.items() if _makes_strategy(t, script)), name)
    with _written({**own, name: text or file, **restored}) as root:
        entry = root / name
        return PythonFile.read(entry, root=root, text=None if name in restored else text)


@contextmanager
def on_disk(file: File) -> Iterator[Path]:
    """A path from which to read a file, under the name that the download gives it."""
    if file.path:
        yield file.path
        return
    with _written({PurePosixPath(file.source.name): file}) as root:
        yield root / file.source.name


def _needed(submission: Submission, name: PurePosixPath, script: Script) -> Files:
    """Essays, others' strategies and what is too bulky stay behind, unless the code names them."""
    files = submission.neighbours.files | submission.files
    others = {n for n in files if n not in submission.files and holds_strategy(files[n])}
    code = [script, *filter(None, (script_in(f) for n, f in files.items() if n not in others))]
    needed, room = {}, MAX_FOLDER_BYTES // 2
    for each, file in sorted(files.items(), key=lambda item: item[1].size):
        if each == name or _is_named(each, code):
            needed[each] = file
        elif each not in others and not _FOR_PEOPLE.fullmatch(each.suffix) and file.size <= room:
            needed[each], room = file, room - file.size
    return needed


def _within_limit(files: Files, name: PurePosixPath, script: Script) -> Files:
    """What the code names, and then all else that fits: a name may be made up in play."""
    code = [script, *filter(None, map(script_in, files.values()))]
    kept = {n: file for n, file in files.items() if n == name or _is_named(n, code)}
    room = MAX_FOLDER_BYTES - len(script.code) - sum(file.size for file in kept.values())
    left = []
    for each, file in sorted(files.items(), key=lambda item: item[1].size):
        is_essay = _FOR_PEOPLE.fullmatch(each.suffix) and all(
            each.suffix not in s.code for s in code
        )
        if each in kept or is_essay:
            continue
        if file.size <= room:
            kept[each], room = file, room - file.size
        else:
            left.append(each)
    if left:
        more = f" and {len(left) - 1} more" if left[1:] else ""
        message = (
            f"{files[name].source} plays without {left[0]}{more}:"
            f" its files are past the limit of {MAX_FOLDER_BYTES // 10**6} MB"
        )
        warnings.warn(one_line(message), ArenaWarning, stacklevel=1)
    return kept


def _is_named(name: PurePosixPath, code: list[Script]) -> bool:
    return any(script.quotes(name.name) or script.imports(name) for script in code)


def _restored(own: Files, name: PurePosixPath, script: Script) -> _Contents:
    """Files that the code asks for, and that came as helper (1).py, helper.txt or in a cell."""
    code = [script, *filter(None, map(script_in, own.values()))]
    restored: _Contents = {}
    for each, file in own.items():
        plain = each.with_name(COPY_NUMBER.sub("", each.name) or each.name)
        module = plain.with_name(f"{stem_of(plain.name)}.py")
        inside = script_in(file)
        if each == name:
            continue
        if any(user.quotes(plain.name) for user in code):
            restored[plain] = file
        if (inside or plain.suffix in ("", ".txt")) and any(
            user.imports(module, by_name=False) for user in code
        ):
            restored[module] = inside.code if inside else quietly_decoded(file)
    for target, text in script.written:
        if not {"..", "/"} & set((path := PurePosixPath(target)).parts) and path.name:
            restored[name.parent / path] = text
    taken = {part for each in own for part in (each, *each.parents)}
    return {n: c for n, c in restored.items() if n not in taken and not _is_package(n, taken)}


def _is_package(name: PurePosixPath, taken: set[PurePosixPath]) -> bool:
    return name.suffix == ".py" and name.with_suffix("") / "__init__.py" in taken


def _lies_as_named(own: Files, name: PurePosixPath) -> bool:
    path = own[name].path
    assert path is not None
    if len(name.parts) > len(path.parents):
        return False
    root = path.parents[len(name.parts) - 1]
    return all(file.path == root / each for each, file in own.items())


def _makes_strategy(content: File | str, notebook: Script) -> bool:
    return isinstance(content, str) and Script(notebook.form, content).makes_strategy


@contextmanager
def _written(contents: _Contents) -> Iterator[Path]:
    with TemporaryDirectory(prefix="hotelling-", ignore_cleanup_errors=True) as folder:
        root = Path(folder).resolve() / "submission"
        for name, content in contents.items():
            data = content.encode() if isinstance(content, str) else content.read(MAX_NOTEBOOK)
            try:
                if not (path := (root / name).resolve()).is_relative_to(root):  # C:x on Windows
                    raise InputError(f"{name} leads outside its folder: rename it")
                path.parent.mkdir(parents=True, exist_ok=True)
                path.write_bytes(data)
            except (OSError, UnicodeError) as error:
                why = getattr(error, "strerror", error)
                raise InputError(f"cannot unpack {name}: {why}") from None
        yield root
