"""Calls to the C library, for what Python's `os` does not offer."""

import ctypes
import os
from functools import cache
from typing import Any


def call(name: str, *arguments: int | bytes | None) -> int:
    """The result of the C function `name`, or an `OSError`. Bytes are passed as a pointer."""
    words = [ctypes.c_long(each) if isinstance(each, int) else each for each in arguments]
    result: int = getattr(_library(), name)(*words)
    if result < 0:
        number = ctypes.get_errno()
        raise OSError(number, f"{name}: {os.strerror(number)}")
    return result


@cache
def _library() -> Any:
    return ctypes.CDLL(None, use_errno=True)
