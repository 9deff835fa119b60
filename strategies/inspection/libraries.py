"""What the libraries that users call can do to a game."""

import random
import sysconfig
from collections.abc import Set
from enum import Enum, auto
from functools import cache
from pathlib import Path
from types import ModuleType

import numpy as np

OUR_PACKAGES = frozenset({"simulator", "strategies", "tournaments"})
_HOMES = [  # found now, since sysconfig imports on first use and we are asked during imports
    *(Path(__file__).parents[2] / name for name in OUR_PACKAGES),
    *(Path(sysconfig.get_path(name)) for name in ("stdlib", "platstdlib")),
]


class Effect(Enum):
    """What calling a function, or using an object, may do."""

    PURE = auto()  # the same arguments give the same answer
    READS_ALL = auto()  # pure, but it may read any field of a view that it is given
    DRAWS = auto()  # from `random` or `numpy.random`, which we seed
    RESEEDS = auto()  # one of those two
    UNSEEDED = auto()  # a generator or a clock that we cannot seed
    UNKNOWN = auto()


_PURE_MODULES = {
    *("abc", "bisect", "cmath", "collections", "copy", "decimal", "enum", "fractions", "functools"),
    *("heapq", "itertools", "math", "numbers", "numpy", "operator", "string", "typing", "builtins"),
    *("dataclasses", "statistics"),
}
_IMPURE_NAMES = {
    *("id", "hash", "object", "open", "input", "eval", "exec", "compile", "__import__", "dir"),
    *("getattr", "setattr", "delattr", "vars", "globals", "locals", "breakpoint", "memoryview"),
    *("attrgetter", "methodcaller", "getcontext", "setcontext", "NormalDist", "kde_random"),
    *("empty", "empty_like", "ndarray", "datetime64", "seterr", "memmap", "fromfile", "fromregex"),
    *(
        "load",
        "loadtxt",
        "genfromtxt",
        "save",
        "savez",
        "savez_compressed",
        "savetxt",
        "as_strided",
    ),
}
_CLOCKS = {
    *("time", "perf_counter", "monotonic", "process_time", "thread_time", "clock_gettime"),
    *("localtime", "gmtime", "ctime", "asctime", "strftime", "default_timer"),
}
_OUR_PURE_NAMES = {"Market", "Firm", "Solution", "solve", "best_reply", "View", "BlockView"}
_GENERATORS = (random.Random, np.random.Generator, np.random.RandomState, np.random.BitGenerator)


def effect_of(thing: object, attributes: Set[str]) -> Effect:
    """For a library's module, function, class or object, in code that names `attributes`."""
    if isinstance(thing, ModuleType):
        package = thing.__name__.partition(".")[0]
        if package in ("torch", "jax", "tensorflow") and _names_a_draw(attributes):
            return Effect.UNSEEDED
        known = package in _PURE_MODULES or package in OUR_PACKAGES or package == "random"
        return Effect.PURE if known and thing.__name__ != "builtins" else Effect.UNKNOWN
    owner = getattr(thing, "__self__", None)
    named = thing if callable(thing) and hasattr(thing, "__name__") else type(thing)
    name, module = named.__name__, getattr(named, "__module__", None) or type(thing).__module__
    package = module.partition(".")[0].lstrip("_")
    if owner is not None and any(owner is each for each in _seeded_generators()):
        return Effect.RESEEDS if name in ("seed", "setstate", "set_state") else Effect.DRAWS
    if module.startswith("numpy.random") and name in ("seed", "sample", "ranf"):
        return Effect.RESEEDS if name == "seed" else Effect.DRAWS
    if isinstance(owner, _GENERATORS) or _is_unseeded(module, name, attributes):
        return Effect.UNSEEDED
    if package == "strategies" and (
        module.startswith("strategies.builtin") or name == "as_strategy"
    ):
        return Effect.READS_ALL
    if package in OUR_PACKAGES:
        return Effect.PURE if name in _OUR_PURE_NAMES else Effect.UNKNOWN
    if package not in _PURE_MODULES or name in _IMPURE_NAMES:
        return Effect.UNKNOWN
    return Effect.READS_ALL if name in ("asdict", "astuple") else Effect.PURE


@cache
def is_library_file(file: str) -> bool:
    """Whether code belongs to Python, to an installed package or to us."""
    path = Path(file)
    if file.startswith("<frozen") or {"site-packages", "dist-packages"} & set(path.parts):
        return True
    return any(path.is_relative_to(home) for home in _HOMES)


def _seeded_generators() -> tuple[object, object]:
    return random.seed.__self__, np.random.rand.__self__  # type: ignore[attr-defined]


def _is_unseeded(module: str, name: str, attributes: Set[str]) -> bool:
    package = module.partition(".")[0].lstrip("_")
    return (
        package in ("random", "secrets", "uuid")
        or module.startswith("numpy.random")
        or (package == "time" and name.removesuffix("_ns") in _CLOCKS)
        or (package in ("os", "posix", "nt") and name in ("urandom", "getrandom", "times"))
        or (name == "getpid" and "kill" not in attributes)
        or (package in ("datetime", "pandas") and bool(attributes & {"now", "today", "utcnow"}))
    )


def _names_a_draw(attributes: Set[str]) -> bool:
    draws = ("rand", "sample", "multinomial", "bernoulli", "normal")
    return any(name.startswith(draws) for name in attributes)
