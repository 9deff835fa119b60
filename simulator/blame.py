"""Finding the user's own line behind a failure."""

import inspect
import linecache
import sysconfig
import traceback
from collections.abc import Iterable
from itertools import dropwhile
from pathlib import Path

from simulator.checks import one_line
from simulator.errors import StrategyError
from simulator.orders import OrderError

_ROOT = Path(__file__).parent.parent
_PACKAGES = [_ROOT / name for name in ("simulator", "strategies", "tournaments")]
_LONGEST_REASON = 300


def blame(
    error: BaseException, label: str, round: int | None, seed: int | None, location: str = ""
) -> StrategyError:
    """Describe what a strategy raised. `location` serves where the traceback shows no user code."""
    frames = [(f.f_code.co_filename, line) for f, line in traceback.walk_tb(error.__traceback__)]
    location = users_line(frames) or location
    if isinstance(error, OrderError):
        reason = str(error)
    elif isinstance(error, SystemExit):
        reason = f"called sys.exit({'' if error.code is None else repr(error.code)})"
    elif isinstance(error, SyntaxError) and error.filename and error.lineno:
        reason = f"has a syntax error ({type(error).__name__}: {error.msg})"
        location = _place(error.filename, error.lineno)
    else:
        raised = traceback.format_exception_only(error)[0].strip()
        reason = f"raised {raised[:_LONGEST_REASON]}"
    return StrategyError(label, one_line(reason), round, seed, location)


def users_line(frames: Iterable[tuple[str, int]]) -> str:
    """The deepest line in the first foreign file that our code called. Frames run outside in."""
    called = dropwhile(lambda frame: not _ours(frame[0]), frames)
    foreign = [frame for frame in called if not _ours(frame[0]) and not _plumbing(frame[0])]
    in_first_file = [frame for frame in foreign if frame[0] == foreign[0][0]]
    return _place(*in_first_file[-1]) if in_first_file else ""


def definition_of(function: object) -> str:
    """Where a user's function is defined."""
    code = getattr(function, "__code__", None)
    if code is None or _ours(code.co_filename):
        return ""
    try:
        lines, first = inspect.getsourcelines(code)
    except OSError:
        lines, first = [], code.co_firstlineno
    decorators = next((n for n, line in enumerate(lines) if line.lstrip().startswith("def ")), 0)
    return _place(code.co_filename, first + decorators)


def _place(file: str, line: int) -> str:
    source = linecache.getline(file, line).strip()[:_LONGEST_REASON]
    return one_line(f"{Path(file).name}, line {line}" + (f": {source}" if source else ""))


def _ours(file: str) -> bool:
    return any(Path(file).is_relative_to(package) for package in _PACKAGES)


def _plumbing(file: str) -> bool:
    """The standard library and Mesa, which stand between our code and the user's."""
    if "site-packages" in file or "dist-packages" in file:
        return "mesa" in Path(file).parts
    return file.startswith("<frozen") or Path(file).is_relative_to(sysconfig.get_path("stdlib"))
