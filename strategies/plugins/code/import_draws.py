"""Global variables that get their values by chance, or from the clock, as a file loads."""

import ast
import linecache
import re
from collections.abc import Iterator
from types import FunctionType, ModuleType

from strategies.inspection.libraries import Effect
from strategies.plugins.code.files import parsed
from strategies.supervision.evidence import changes_containers
from strategies.supervision.reach import CodeReach

_HINT = re.compile(r"rand|time|secrets|uuid|getpid")


def drawn_at_import(modules: list[ModuleType]) -> frozenset[str]:
    """Names in `modules`, which are given in the order in which they finished loading."""
    texts = ["".join(linecache.getlines(getattr(m, "__file__", None) or "")) for m in modules]
    drawn: set[str] = set()
    if any(map(_HINT.search, texts)):
        for module, text in zip(modules, texts, strict=True):
            for names, node in _run_at_import(parsed(text).body):
                reach = _reach(node, module)
                by_chance = reach and reach.effects.keys() & {Effect.DRAWS, Effect.UNSEEDED}
                if by_chance or _mentioned(node) & drawn:
                    drawn |= names | _filled(node, reach, module)
    return frozenset(drawn)


def _run_at_import(body: list[ast.stmt]) -> Iterator[tuple[set[str], ast.stmt]]:
    """Each statement that runs as the file loads, with the names that it defines."""
    for node in body:
        if isinstance(node, ast.FunctionDef):
            for default in filter(None, [*node.args.defaults, *node.args.kw_defaults]):
                yield {node.name}, ast.copy_location(ast.Expr(default), default)
        elif isinstance(node, ast.ClassDef):
            yield from (({node.name}, inner) for _, inner in _run_at_import(node.body))
        elif not (isinstance(node, ast.If) and "__name__" in _mentioned(node.test)):
            names = (each for each in ast.walk(node) if isinstance(each, ast.Name))
            yield {each.id for each in names if isinstance(each.ctx, ast.Store)}, node


def _reach(node: ast.stmt, module: ModuleType) -> CodeReach | None:
    """None for a statement that calls nothing, or only makes a strategy of a function."""
    calls = [each.func for each in ast.walk(node) if isinstance(each, ast.Call)]
    if all(_mentioned(call) == {"strategy"} for call in calls):
        return None
    try:
        code = compile(ast.Module([node], []), module.__file__ or "", "exec")
    except SyntaxError:
        return None
    return CodeReach(FunctionType(code, vars(module)), "")


def _filled(node: ast.stmt, reach: CodeReach | None, module: ModuleType) -> set[str]:
    """The data that a statement may change, itself or through the functions that it calls."""
    stores = any(isinstance(getattr(each, "ctx", None), ast.Store) for each in ast.walk(node))
    if reach is None:
        names = _mentioned(node) if stores and not _is_plain_assignment(node) else set()
    elif reach.usage.operations & {"STORE_GLOBAL", "STORE_ATTR"} or changes_containers(reach):
        names = reach.usage.variables
    else:
        names = set()
    values = {name: getattr(module, name, None) for name in names}
    return {
        name
        for name, value in values.items()
        if not (value is None or callable(value) or isinstance(value, ModuleType))
    }


def _is_plain_assignment(node: ast.stmt) -> bool:
    return isinstance(node, ast.Assign) and all(isinstance(t, ast.Name) for t in node.targets)


def _mentioned(node: ast.AST) -> set[str]:
    return {
        each.id if isinstance(each, ast.Name) else each.attr
        for each in ast.walk(node)
        if isinstance(each, ast.Name | ast.Attribute)
    }
