"""A class's download, as it comes. `reading` takes these steps:

archives: list it as a `tree`.  grouping, stamped: find each `submission`.
attempts, selection: choose what plays.  staging: give it its files, which `neighbours` finds
and `privacy` limits, by way of a `scratch` folder.  magics, exports: turn notebooks into Python.
"""
