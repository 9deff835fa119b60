"""A submission as its author had it: where it lies, or else rebuilt in a temporary folder."""

import warnings
from pathlib import PurePosixPath

from simulator import InputError
from simulator.checks import one_line
from simulator.errors import ArenaWarning
from strategies.plugins.code.files import MAX_FOLDER_BYTES
from strategies.plugins.code.sources import PythonFile
from strategies.plugins.downloads.privacy import Privacy
from strategies.plugins.downloads.scratch import Scratch
from strategies.plugins.downloads.scripts import Script, script_in
from strategies.plugins.downloads.submission import Submission, stem_of
from strategies.plugins.downloads.texts import quietly_decoded
from strategies.plugins.downloads.tree import COPY_NUMBER, File, Files, is_for_people

_Contents = dict[PurePosixPath, File | str]


def python_file(
    submission: Submission, name: PurePosixPath, scratch: Scratch, privacy: Privacy | None
) -> PythonFile:
    """The script `name` of `submission`, ready to play among the files that it needs.

    A copy is made in `scratch`. With `privacy` it always plays in one, with only what that allows.
    """
    script, file = submission.script(name), submission.files[name]
    assert script is not None
    if script.problem:
        raise InputError(script.problem)
    text = script.code if script.converted else None
    if privacy:
        files = privacy.files_for(submission, name)
    else:
        own_code = filter(None, map(submission.script, submission.files))
        files = submission.neighbours.reached_from(own_code) | submission.files
    scripts = dict.fromkeys([script, *filter(None, map(script_in, files.values()))])
    code = script if len(scripts) == 1 else Script(script.form, "\n".join(s.code for s in scripts))
    if privacy:
        own = _within_limit(files, name, code)
    else:
        own = _needed(submission.neighbours.spare | files, name, code)
    restored = _restored(own, name, script, code)
    if file.path and not privacy and not restored and _lies_as_named(own, name):
        return PythonFile.read(file.path, text=text)
    if not script.makes_strategy:
        name = next((n for n, t in restored.items() if _makes_strategy(t, script)), name)
    contents = {**own, name: text or file, **restored}
    return scratch.python_file(contents, name, None if name in restored else text)


def _needed(files: Files, name: PurePosixPath, code: Script) -> Files:
    """Essays and what is too bulky stay behind, unless the code names them."""
    needed, room = {}, MAX_FOLDER_BYTES // 2
    for each, file in sorted(files.items(), key=lambda item: item[1].size):
        if each == name or _is_named(each, code):
            needed[each] = file
        elif not is_for_people(each) and file.size <= room:
            needed[each], room = file, room - file.size
    return needed


def _within_limit(files: Files, name: PurePosixPath, code: Script) -> Files:
    """What the code names, and then all else that fits: a name may be made up in play."""
    kept = {n: file for n, file in files.items() if n == name or _is_named(n, code)}
    room = MAX_FOLDER_BYTES - len(code.code) - sum(file.size for file in kept.values())
    left = []
    for each, file in sorted(files.items(), key=lambda item: item[1].size):
        is_essay = is_for_people(each) and each.suffix not in code.code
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


def _is_named(name: PurePosixPath, code: Script) -> bool:
    return code.quotes(name.name) or code.imports(name)


def _restored(own: Files, name: PurePosixPath, script: Script, code: Script) -> _Contents:
    """Files that the code asks for, and that came as helper (1).py, helper.txt or in a cell."""
    restored: _Contents = {}
    for each, file in own.items():
        if each == name:
            continue
        plain = each.with_name(COPY_NUMBER.sub("", each.name) or each.name)
        module = plain.with_name(f"{stem_of(plain.name)}.py")
        inside = script_in(file)
        if code.quotes(plain.name):
            restored[plain] = file
        if (inside or plain.suffix in ("", ".txt")) and code.imports(module, by_name=False):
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
