"""Mesa's base classes, without the two side effects of Mesa 3.3."""

import multiprocessing

_start_method = multiprocessing.get_start_method(allow_none=True)

from mesa import Agent, Model  # noqa: E402 - importing it forces the start method to "spawn"

multiprocessing.set_start_method(_start_method, force=True)

__all__ = ["Agent", "Model", "let_go_of"]


def let_go_of(model: Model) -> None:
    """Before 3.4.2, a class-level table of id counters keeps every model alive."""
    getattr(Agent, "_ids", {}).pop(model, None)
