"""Keeping a submission's process to its own files, by means of the Linux kernel.

Landlock decides which files it opens and whom it signals, and a seccomp filter closes the ways
out that Landlock leaves open. This package can be imported on any system.
"""
