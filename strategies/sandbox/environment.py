"""The environment variables of a confined process."""

import os
import site
import sys
from pathlib import Path

# Python needs these to start, and to read text and times as it does outside the sandbox.
_KEPT = ("LANG", "LC_ALL", "LC_CTYPE", "LD_LIBRARY_PATH", "PYTHONHOME", "PYTHONUTF8", "TZ")
# A process with several threads cannot be confined, and these libraries start some on import.
_ONE_THREAD = {
    "OPENBLAS_NUM_THREADS": "1",
    "MKL_NUM_THREADS": "1",
    "JE_ARROW_MALLOC_CONF": "background_thread:false",
}


def sandbox_environment() -> dict[str, str]:
    """The variables to start a process with, if it or its forks will be confined."""
    variables = {name: os.environ[name] for name in _KEPT if name in os.environ}
    variables["PATH"] = os.pathsep.join([str(Path(sys.executable).parent), "/usr/bin", "/bin"])
    variables["USER"] = "player"  # the list of users cannot be read
    variables["ARROW_DEFAULT_MEMORY_POOL"] = "system"  # or pandas reserves half of the memory limit
    if site.ENABLE_USER_SITE:
        variables["PYTHONUSERBASE"] = site.getuserbase()  # otherwise found by way of HOME
    else:
        variables["PYTHONNOUSERSITE"] = "1"
    return variables | _ONE_THREAD
