"""Random streams. A strategy's depends on the seed, its label, its seat and the block alone."""

import hashlib
import json
import random
import secrets
from typing import Any

import numpy as np

from simulator.checks import whole_number

MAX_SEED = 2**63 - 1


def checked_seed(seed: object) -> int:
    """The user's seed, or a new one that is short enough to retype."""
    return secrets.randbelow(10**9) if seed is None else whole_number("seed", seed, 0, MAX_SEED)


def stream(seed: int, label: str, seat: int, block: int) -> np.random.Generator:
    """The same generator for the same arguments, in any process."""
    digest = hashlib.sha256(json.dumps([seed, label, seat, block]).encode()).digest()
    return np.random.Generator(np.random.PCG64(int.from_bytes(digest[:16])))


def global_generators_state() -> object:
    """Changes when code draws from `random` or `numpy.random`, which no seed of ours controls."""
    legacy: Any = np.random.get_state()  # noqa: NPY002 - the legacy generator is the point
    return random.getstate(), legacy[1].tobytes(), legacy[2:]
