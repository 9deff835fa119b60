"""What a translated magic calls when a submission loads.

Stored runs identify code by its text, and that text names this module and these functions.
"""

import ast
import os
import runpy
import sys
from pathlib import Path
from typing import Any


def run_cell(code: str, names: dict[str, Any], line: int) -> None:
    """Run `code` among the globals `names`, as if all of it stood on that `line` of their file."""
    file = names.get("__file__", "<cell>")
    try:
        tree = ast.parse(code, file)
    except SyntaxError as error:
        raise SyntaxError(error.msg, (file, line, None, error.text)) from None
    for node in ast.walk(tree):
        if hasattr(node, "lineno"):
            vars(node).update(lineno=line, end_lineno=line, col_offset=0, end_col_offset=0)
    exec(compile(tree, file, "exec"), names)


def run_file(path: str, names: dict[str, Any]) -> None:
    """Run the script at `path` as a program, and add what it defines to `names`."""
    script = Path(path).absolute()
    sys.path.insert(0, str(script.parent))
    defined = runpy.run_path(str(script), run_name="__main__")
    names.update({name: value for name, value in defined.items() if not name.startswith("__")})


def change_folder(path: str) -> None:
    """Work in the folder at `path`, and import from it. Jupyter goes on if there is none."""
    if Path(path).is_dir():
        os.chdir(path)
        sys.path.insert(0, str(Path.cwd()))
