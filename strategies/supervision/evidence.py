"""What can be known of a user's code by looking at all that it can reach."""

from dataclasses import dataclass

from strategies.inspection.libraries import Effect
from strategies.supervision.reach import CodeReach

OWN_FIELDS = frozenset({"stock", "sales"})
HISTORIES = frozenset({"sales", "prices", "rival_sales", "firm_sales"})
FIELDS = OWN_FIELDS | HISTORIES | {"cash", "rival_stock", "stocks"}  # those that differ by game
_SHARED_FIELDS = frozenset({"round", "rounds_left", "market", "seat", "firm", "games", "rng"})
_HARMLESS = {"__init__", "__post_init__", "__name__", "__class__"}
_MUTATORS = {
    *("append", "appendleft", "extend", "extendleft", "insert", "pop", "popleft", "popitem"),
    *("remove", "discard", "clear", "add", "update", "setdefault", "sort", "reverse", "rotate"),
    *("subtract", "move_to_end", "difference_update", "intersection_update", "__next__"),
    *("symmetric_difference_update", "shuffle", "fill", "put", "at", "resize", "partition"),
    *("heappush", "heappop", "heapreplace", "heappushpop", "heapify", "setitem", "delitem"),
    *("insort", "insort_left", "insort_right", "copyto", "place", "putmask", "iadd", "iconcat"),
}
_FILE_READS = {"read", "readline", "readlines", "read_text", "read_bytes", "load", "exists"}
_FILE_WRITES = {"write", "write_text", "write_bytes", "dump", "save", "touch"}


@dataclass(frozen=True)
class Evidence:
    """The defaults claim nothing."""

    closed: bool = False  # it can reach no source of variation that we do not observe
    reads: frozenset[str] | None = None  # the fields of the view that it may read, if known
    memoryless: bool = False  # its move follows from the view and the draws alone
    unseeded: str = ""  # a generator or clock that the seed does not control
    draws: bool = True  # it may use `view.rng`, `random` or `numpy.random`
    block: bool = True  # it is shown all games at once, so one game may steer another
    last_only: frozenset[str] = frozenset()  # histories of which it reads only the last round

    @property
    def ignores_rivals(self) -> bool:
        """Whether it plays the same against everyone."""
        return self.memoryless and FIELDS & (self.reads or frozenset()) <= OWN_FIELDS


def evidence_from(reach: CodeReach, *, block: bool, is_function: bool) -> Evidence:
    """`is_function` says that the strategy has no `self` and no parameter that can change."""
    usage, effects = reach.usage, reach.effects
    unseeded = effects.get(Effect.UNSEEDED, "")
    if "SEED_FROM_SYSTEM" in usage.operations and Effect.RESEEDS in effects:
        unseeded = unseeded or f"{effects[Effect.RESEEDS]}()"
    # The order of a set of objects follows their addresses.
    sets = {"set", "frozenset"} & usage.variables or {"BUILD_SET"} & usage.operations
    closed = not (
        unseeded
        or _uses_internals(reach)
        or (sets and reach.has_classes)
        or effects.keys() & {Effect.UNKNOWN, Effect.RESEEDS}
    )
    reads = frozenset(usage.attributes & (FIELDS | _SHARED_FIELDS))
    hidden_reads = (
        Effect.READS_ALL in effects
        or "MATCH_CLASS" in usage.operations
        or any(name.startswith("_") for name in usage.attributes - _HARMLESS)
    )
    known = closed and not hidden_reads
    return Evidence(
        closed=closed,
        reads=reads if known else None,
        memoryless=known and is_function and not may_write(reach),
        unseeded=unseeded,
        draws=not known or "rng" in reads or Effect.DRAWS in effects,
        block=block,
        last_only=(reads & HISTORIES) - usage.whole,
    )


def may_write(reach: CodeReach) -> bool:
    """Whether the code has any means to change what outlives a move."""
    usage = reach.usage
    if usage.operations & {"STORE_GLOBAL", "DELETE_GLOBAL", "STORE_ATTR", "DELETE_ATTR"}:
        return True
    if _uses_internals(reach) or reach.opaque:
        return True
    if reach.effects.keys() & {Effect.UNKNOWN, Effect.READS_ALL, Effect.RESEEDS}:
        return True
    return reach.has_containers and changes_containers(reach)


def _uses_internals(reach: CodeReach) -> bool:
    return any(name.startswith("__") for name in reach.usage.attributes - _HARMLESS)


def changes_containers(reach: CodeReach) -> bool:
    usage = reach.usage
    by_index = {"STORE_SUBSCR", "STORE_SLICE", "DELETE_SUBSCR", "IN_PLACE"} & usage.operations
    fills_itself = any(hasattr(place.target, "__missing__") for place in reach.places)
    by_call = (usage.attributes | usage.variables) & _MUTATORS or "OUT_ARGUMENT" in usage.operations
    return bool(by_index or by_call or fills_itself)


def unseen_state(reach: CodeReach) -> list[str]:
    """Where the code may keep something that no snapshot shows."""
    mentioned = reach.usage.attributes | reach.usage.variables
    found = [*reach.opaque, *["os.environ"] * ("environ" in mentioned)]
    if Effect.RESEEDS in reach.effects:
        found.append(reach.effects[Effect.RESEEDS])
    found += ["a file"] * bool(mentioned & _FILE_READS and mentioned & _FILE_WRITES)
    return list(dict.fromkeys(found))
