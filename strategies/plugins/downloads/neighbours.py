"""Files that lie side by side, indexed by name so that no file is held against every other."""

from collections import defaultdict
from collections.abc import Callable, Iterable
from functools import cached_property
from pathlib import PurePosixPath

from strategies.plugins.downloads.scripts import Script, first_word, script_in
from strategies.plugins.downloads.tree import COPY_NUMBER, File, Files


class Neighbours:
    """The `files` around a loose or singly named file, which its code may use."""

    def __init__(self, files: Files | None = None) -> None:
        self.files = files or {}

    def reached_from(self, code: Iterable[Script], allowed: Callable[[File], bool]) -> Files:
        """The `allowed` files that `code` names or imports, itself or through its helpers.

        To name a folder is to name all that it holds.
        """
        reached: Files = {}
        unread = list(code)
        for script in unread:
            for name in sorted({n for word in script.words for n in self._called.get(word, [])}):
                file = self.files[name]
                if name not in reached and _asks_for(script, name, file) and allowed(file):
                    reached[name] = file
                    if helper := script_in(file):
                        unread.append(helper)
        return reached

    @cached_property
    def _called(self) -> dict[str, list[PurePosixPath]]:
        """The files that each word could stand for."""
        called = defaultdict(list)
        for name in self.files:
            for spelling in _spellings(name):
                called[first_word(spelling)].append(name)
        return called


def _spellings(name: PurePosixPath) -> set[str]:
    """What code may call a file, or the folder that it is in: helper (1).py is also helper."""
    top = name.parts[0]
    plain = COPY_NUMBER.sub("", top)
    return {top, plain, plain.partition(".")[0]} - {""}


def _asks_for(script: Script, name: PurePosixPath, file: File) -> bool:
    spellings = _spellings(name)
    if any(map(script.quotes, spellings)):
        return True
    is_module = len(name.parts) > 1 or name.suffix in ("", ".txt", ".pyc", ".so") or script_in(file)
    return bool(is_module) and any(script.imports(PurePosixPath(each)) for each in spellings)
