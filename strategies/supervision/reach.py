"""Everything that a user's code can reach: its helpers, its data, and the libraries it calls."""

import builtins
import sys
from collections import deque
from collections.abc import Iterable, Iterator
from contextlib import suppress
from decimal import Decimal
from enum import Enum
from fractions import Fraction
from functools import cached_property, partial
from importlib import import_module
from importlib.util import find_spec, resolve_name
from types import FunctionType, GetSetDescriptorType, MemberDescriptorType, MethodType, ModuleType
from typing import Any

import numpy as np

from simulator import Strategy
from strategies.authoring import UserStrategy
from strategies.inspection.libraries import Effect, effect_of, is_library_file
from strategies.supervision import state
from strategies.supervision.bytecode import Usage, usage_of

_PLAIN = {int, float, complex, bool, str, bytes, range, slice, type(None), Decimal, Fraction}
_CONSTANT = (*_PLAIN, np.generic, Enum, GetSetDescriptorType, MemberDescriptorType)
_BY_NAME = {"getattr", "eval", "exec", "__import__", "import_module", "modules"}
_MODULES_WITH_CHANCE = {"random", "secrets", "uuid", "time", "datetime", "os", "numpy"}
_IMMUTABLE_TYPE = 1 << 8


class CodeReach:
    """Follows every name that the code mentions, without running it.

    Code from the package `home` counts as the user's even though it is installed.
    """

    def __init__(self, start: object, name: str, home: str = "") -> None:
        self.usage = Usage()  # of all the user's functions together
        self.places: list[state.Place] = []
        self.effects: dict[Effect, str] = {}  # with the name of the first thing that has each
        self.opaque: list[str] = []  # objects that may hold state which we cannot copy
        self.has_containers = self.has_classes = False
        self._home = home
        self._seen: dict[int, object] = {}
        self._variables: set[tuple[int, str]] = set()
        self._modules: list[tuple[str, ModuleType]] = []
        self._foreign: list[tuple[str, object]] = []
        self._waiting = deque([(name, start)])
        while self._waiting:
            self._visit_all()
            self._waiting += self._members_of_modules()
        for label, thing in self._foreign:
            self.effects.setdefault(effect_of(thing, self.usage.attributes), label)

    def _visit_all(self) -> None:
        while self._waiting:
            name, thing = self._waiting.popleft()
            if not isinstance(thing, _CONSTANT) and id(thing) not in self._seen:
                self._seen[id(thing)] = thing
                try:
                    self._waiting += self._visit(name, thing)
                except Exception:  # a proxy or a mock, which raises when it is looked at
                    self.effects.setdefault(Effect.UNKNOWN, name)

    def _visit(self, name: str, thing: Any) -> Iterable[tuple[str, object]]:
        """Note what `thing` is, and give what it leads to."""
        if isinstance(thing, UserStrategy):
            own = self._attributes(name, thing)
            return [(name, thing.code), *thing.settings.items(), *own]
        if isinstance(thing, ModuleType):
            self._modules.append((name, thing))
            if self._is_users(thing.__name__, getattr(thing, "__file__", None) or ""):
                self.places.append(state.Attributes(name, thing))
            else:
                self._foreign.append((name, thing))
            return ()
        if isinstance(thing, FunctionType) and self._is_users_function(thing):
            return self._function(name, thing)
        if isinstance(thing, type) and self._is_users_class(thing):
            return self._class(thing)
        if (inner := self._unwrapped(name, thing)) is not None:
            return [(name, each) for each in inner]
        found = list(self._contents(name, thing))
        if self._is_users_class(type(thing)) or isinstance(thing, Strategy):
            return [*found, (name, type(thing)), *self._attributes(name, thing)]
        self._foreign.append((name, thing))
        is_known = effect_of(thing, set()) is not Effect.UNKNOWN
        if isinstance(thing, Iterator) or not (is_known or callable(thing)):
            self.opaque.append(name)
            self.effects.setdefault(Effect.UNKNOWN, name)
        elif hasattr(thing, "__dict__") and not (is_known or hasattr(thing, "__name__")):
            self.opaque.append(name)
        return found

    def _function(self, name: str, function: FunctionType) -> Iterator[tuple[str, object]]:
        usage, scope = usage_of(function.__code__), function.__globals__
        for kind, mentioned in vars(usage).items():
            getattr(self.usage, kind).update(mentioned)
        by_text = usage.variables & {"globals", "eval", "exec"}
        for variable in sorted(usage.variables | (scope.keys() if by_text else set())):
            if variable.startswith("__") and variable not in usage.variables:
                continue
            if (id(scope), variable) not in self._variables:
                self._variables.add((id(scope), variable))
                self.places.append(state.Variable(variable, scope))
                yield variable, scope.get(variable, getattr(builtins, variable, None))
        cells = zip(function.__code__.co_freevars, function.__closure__ or (), strict=True)
        for variable, cell in cells:
            self.places.append(state.Cell(variable, cell))
            with suppress(ValueError):  # not yet set
                yield variable, cell.cell_contents
        arguments = function.__code__.co_varnames[: function.__code__.co_argcount]
        yield from zip(reversed(arguments), reversed(function.__defaults__ or ()), strict=False)
        yield from (function.__kwdefaults__ or {}).items()
        yield from self._attributes(name, function)
        imports = usage.imports
        if _BY_NAME & (usage.variables | usage.attributes):  # its strings may be names
            self.usage.attributes |= usage.words
            imports = imports | {(module, 0) for module in usage.words & _MODULES_WITH_CHANCE}
        for module, dots in sorted(imports):
            yield from self._imported("." * dots + module, scope.get("__package__"))

    def _class(self, kind: type) -> Iterator[tuple[str, object]]:
        self.has_classes = True
        self.places.append(state.Attributes(kind.__name__, kind))
        for name, member in vars(kind).items():
            is_special = name.startswith(("__", "_abc_")) and name != "__init__"
            if not is_special or self._is_written_hook(name, member):
                yield f"{kind.__name__}.{name}", member
        if not hasattr(kind, "_fields"):  # or else it is a named tuple
            bases = [base for base in kind.__bases__ if base not in (object, Strategy)]
            yield from ((base.__name__, base) for base in bases)

    def _is_written_hook(self, name: str, member: object) -> bool:
        """A special method of the user's own, not one that `dataclass` or the like has made."""
        if isinstance(member, staticmethod | classmethod) or (
            name == "__call__" and callable(member)
        ):
            return True
        made = ("__eq__", "__repr__", "__hash__", "__setattr__", "__delattr__")
        return self._is_users_function(member) and not (
            name in made and member.__code__.co_filename == "<string>"  # type: ignore[attr-defined]
        )

    def _unwrapped(self, name: str, thing: Any) -> list[object] | None:
        """What a wrapper from the standard library calls."""
        if isinstance(thing, partial):
            return [thing.func, *thing.args, *thing.keywords.values()]
        if isinstance(thing, property):
            return [thing.fget, thing.fset]
        if isinstance(thing, cached_property):
            return [thing.func]
        if isinstance(thing, staticmethod | classmethod):
            return [thing.__func__]
        if isinstance(thing, MethodType) and self._is_users_function(thing.__func__):
            return [thing.__func__, thing.__self__]
        if type(thing).__name__ == "_lru_cache_wrapper":
            self.has_containers = True
            if self._is_users_function(inner := thing.__wrapped__) and self._draws(inner):
                self.places.append(state.CachedDraws(name, thing))
                self.opaque.append(name)
            return [inner]
        if isinstance(thing, np.vectorize):
            return [thing.pyfunc]
        if callable(thing) and self._is_users_function(getattr(thing, "__wrapped__", None)):
            self._foreign.append((name, thing))
            return [thing.__wrapped__]
        owner = getattr(thing, "__self__", None)
        if callable(thing) and isinstance(owner, list | dict | set | deque | Iterator | Strategy):
            self.usage.attributes.add(thing.__name__)
            return [owner]
        return None

    def _contents(self, name: str, thing: Any) -> Iterator[tuple[str, object]]:
        if isinstance(thing, dict):
            self.places.append(state.Entries(name, thing))
            members: Iterable[object] = [
                *thing,
                *thing.values(),
                getattr(thing, "default_factory", 0),
            ]
        elif isinstance(thing, list | set | deque | bytearray):
            self.places.append(state.Items(name, thing))
            members = thing
        elif isinstance(thing, np.ndarray) and not thing.dtype.hasobject:
            self.places += [state.Numbers(name, thing)] * thing.flags.writeable
            members = ()
        elif isinstance(thing, np.ndarray | tuple | frozenset):
            members = thing.flat if isinstance(thing, np.ndarray) else thing
        else:
            return
        self.has_containers |= not isinstance(thing, tuple | frozenset)
        for member in members:
            is_plain = type(member) in _PLAIN or (
                type(member) is tuple and _PLAIN.issuperset(map(type, member))
            )
            if not is_plain:
                yield name, member

    def _attributes(self, name: str, thing: object) -> list[tuple[str, object]]:
        self.places.append(place := state.Attributes(name, thing))
        held = place.read()
        if isinstance(thing, UserStrategy):
            held = {key: held[key] for key in held.keys() - UserStrategy.__dataclass_fields__}
        return [(f"{name}.{key}", value) for key, value in held.items()]

    def _imported(self, module: str, package: str | None) -> Iterator[tuple[str, object]]:
        """A late import. The user's own modules are loaded now, so that we can look into them."""
        try:
            module = resolve_name(module, package)
            top = module.partition(".")[0]
            spec = find_spec(top)
            is_cheap = top in sys.stdlib_module_names or top == "numpy" or top in sys.modules
            if is_cheap or (spec and self._is_users(top, spec.origin or "")):
                yield module, import_module(module)
                yield top, sys.modules[top]
                if not is_cheap or not is_library_file(getattr(spec, "origin", None) or ""):
                    for member in sorted(self.usage.attributes):  # "from package import module"
                        if hasattr(sys.modules[module], "__path__") and find_spec(
                            f"{module}.{member}"
                        ):
                            import_module(f"{module}.{member}")
                return
        except Exception:  # play will report it, if it gets that far
            pass
        self.effects.setdefault(Effect.UNKNOWN, module)

    def _members_of_modules(self) -> list[tuple[str, object]]:
        found = []
        for name, module in self._modules:
            members = vars(module) | ({"random": np.random} if module is np else {})
            for attribute in sorted(self.usage.attributes & members.keys()):
                member = members[attribute]
                if not isinstance(member, _CONSTANT) and id(member) not in self._seen:
                    found.append((f"{name}.{attribute}", member))
        return found

    def _draws(self, function: FunctionType) -> bool:
        usage = usage_of(function.__code__)
        named = [function.__globals__.get(variable) for variable in usage.variables]
        return bool({"rng", "random"} & (usage.attributes | usage.variables)) or any(
            callable(each) and effect_of(each, set()) is Effect.DRAWS for each in named
        )

    def _is_users_function(self, function: object) -> bool:
        return isinstance(function, FunctionType) and self._is_users(
            function.__globals__.get("__name__", ""), function.__code__.co_filename
        )

    def _is_users_class(self, kind: type) -> bool:
        module = sys.modules.get(kind.__module__)
        if file := getattr(module, "__file__", None):
            return self._is_users(kind.__module__, file)
        is_compiled = kind.__flags__ & _IMMUTABLE_TYPE
        return not is_compiled and (module is None or kind.__module__ == "__main__")

    def _is_users(self, module: str, file: str) -> bool:
        package = module.partition(".")[0]
        if file and not file.startswith("<") and file not in ("built-in", "frozen"):
            return package == self._home or not is_library_file(file)
        return package not in sys.stdlib_module_names and package != "numpy"
