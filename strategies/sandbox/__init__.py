"""Keeping a submission's process to its own files, by means of the Linux kernel.

Landlock decides which files it opens and whom it signals, and a seccomp filter closes the ways
out that Landlock leaves open. This package can be imported on any system.
"""

from strategies.sandbox.confinement import confine, prepare
from strategies.sandbox.environment import sandbox_environment
from strategies.sandbox.explanations import explanation
from strategies.sandbox.limits import over_limit
from strategies.sandbox.requirements import require_sandbox

__all__ = [
    "confine",
    "explanation",
    "over_limit",
    "prepare",
    "require_sandbox",
    "sandbox_environment",
]
