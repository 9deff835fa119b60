"""Strategies from outside: Python files, installed packages and tables of plans."""
