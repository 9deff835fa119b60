"""A player in the sandbox. Only such a process, or its template, imports this."""

from typing import NoReturn

from strategies import sandbox
from strategies.players import serving

sandbox.prepare()


def main() -> NoReturn:
    serving.main(sandbox.confine, sandbox.explanation)
