"""A submission's own modules, search path and working folder, in force while its code runs."""

import decimal
import linecache
import os
import sys
from collections.abc import Mapping, Sequence
from importlib.abc import MetaPathFinder
from importlib.machinery import ModuleSpec, PathFinder, SourceFileLoader
from itertools import islice
from pathlib import Path
from types import CodeType, ModuleType
from typing import Any

import numpy as np

from strategies.inspection.libraries import OUR_PACKAGES, is_library_file
from strategies.isolation.interpreter import working_folder
from strategies.plugins.code.files import decoded

# A classmate's random.py or numpy.py must not stand in for these.
RESERVED = (
    sys.stdlib_module_names | OUR_PACKAGES | {"numpy", "scipy", "pandas", "mesa", "pyscipopt"}
)
_Settings = tuple[decimal.Context, Any, int]


class Namespace(MetaPathFinder):
    """A context in which imports and relative paths work as if the submission were run alone.

    `folders` begin the search path, and the first is the working folder. `texts` are the sources
    as they were read, by path. `own_names` are modules to take from the folders even if the host
    has a module of that name.
    """

    def __init__(
        self, folders: Sequence[Path], texts: Mapping[Path, bytes], own_names: frozenset[str]
    ) -> None:
        self._texts, self._own_names = texts, own_names
        self._host_path = [entry for entry in sys.path if Path(entry).resolve() not in folders]
        self._folder = str(folders[0])
        self._path = [*map(str, folders), *self._host_path]
        self._finders = {k: v for k, v in sys.path_importer_cache.items() if Path(k).is_absolute()}
        self._settings: _Settings = decimal.Context(), np.geterr(), sys.getrecursionlimit()
        self.modules: dict[str, ModuleType] = {}

    def __enter__(self) -> None:
        self._host = working_folder(), sys.path, sys.path_importer_cache
        self._host_settings = _exchanged(self._settings)
        os.chdir(self._folder)
        sys.path, sys.path_importer_cache = self._path, self._finders
        sys.meta_path.insert(sys.meta_path.index(PathFinder), self)
        clashes = {name for name in (*self._own_names, *self.modules) if name in sys.modules}
        hidden = [name for name in sys.modules if _top(name) in clashes] if clashes else []
        self._hidden = {name: sys.modules.pop(name) for name in hidden}
        self._host_modules = len(sys.modules)
        sys.modules.update(self.modules)

    def __exit__(self, *exception: object) -> None:
        added = islice(reversed(sys.modules), max(len(sys.modules) - self._host_modules, 0))
        own = [name for name in list(added) if name in self.modules or self._is_own(name)]
        self.modules = {name: sys.modules.pop(name) for name in own}
        sys.modules.update(self._hidden)
        sys.meta_path.remove(self)
        self._settings = _exchanged(self._host_settings)
        self._folder, self._path = working_folder() or self._folder, sys.path
        folder, sys.path, sys.path_importer_cache = self._host
        if folder:
            os.chdir(folder)

    def find_spec(
        self, name: str, path: Sequence[str] | None, target: ModuleType | None = None
    ) -> ModuleSpec | None:
        if path is None and name in RESERVED and name not in self._own_names:
            return PathFinder.find_spec(name, self._host_path)
        spec = PathFinder.find_spec(name, path)
        if spec and spec.origin and type(spec.loader) is SourceFileLoader:
            file = Path(spec.origin).absolute()
            if not is_library_file(str(file)):
                spec.loader = _Loader(name, str(file), self._texts.get(file))
        return spec

    def _is_own(self, name: str) -> bool:
        """Whether a module was found only thanks to this submission's folders or paths."""
        spec = getattr(sys.modules.get(_top(name)), "__spec__", None)
        if spec is None or not (places := list(spec.submodule_search_locations or [spec.origin])):
            return False
        if not (spec.has_location or spec.submodule_search_locations):
            return False
        return not is_library_file(places[0]) and str(Path(places[0]).parent) not in self._host_path


class _Loader(SourceFileLoader):
    """Reads a source in any encoding, and leaves no __pycache__ in a submission."""

    def __init__(self, name: str, path: str, data: bytes | None) -> None:
        super().__init__(name, path)
        self._data = data

    def get_code(self, fullname: str | None = None) -> CodeType:
        data = self.get_data(self.path) if self._data is None else self._data
        return compiled(decoded(data, Path(self.path).name), self.path)


def compiled(text: str, file: str) -> CodeType:
    """Errors then quote the line as it was read, whatever has become of the file."""
    linecache.cache[file] = (len(text), None, text.splitlines(keepends=True), file)
    return compile(text, file, "exec", dont_inherit=True)


def _exchanged(new: _Settings) -> _Settings:
    """Put settings in force that files change at their top, and give those that were."""
    old = decimal.getcontext(), np.seterr(**new[1]), sys.getrecursionlimit()
    decimal.setcontext(new[0])
    sys.setrecursionlimit(new[2])
    return old


def _top(module: str) -> str:
    return module.partition(".")[0]
