"""How a process of a run sets itself up, and ends. Light to import, since it must act before NumPy loads."""

import atexit
import gc
import os
import sys
from contextlib import suppress
from typing import Any, NoReturn

ONE_THREAD = {
    **{f"{library}_NUM_THREADS": "1" for library in ("OMP", "OPENBLAS", "MKL", "BLIS", "NUMBA", "NUMEXPR")},
    "VECLIB_MAXIMUM_THREADS": "1",
}


def collect_seldom() -> None:
    """The default of 700 slows imports and figures, which make many lasting objects, by about a sixth."""
    gc.set_threshold(50_000)


def expect_plain_arrays() -> None:
    """xarray imports pint and dask.array, which takes up to a second, only to see that no array is theirs.

    It has no setting for this. So call it only in a process that runs no rule or script of the user's.
    """
    with suppress(ImportError, AttributeError):
        from xarray.namedarray import pycompat

        known: Any = pycompat
        for library in ("pint", "dask"):
            known._cached_duck_array_modules.setdefault(library, known.DuckArrayModule("relcore.absent"))


def exit_at_once(code: int) -> NoReturn:
    """Run the exit handlers, but spare the tenths of a second in which Python frees every module."""
    atexit._run_exitfuncs()
    for stream in (sys.stdout, sys.stderr):
        with suppress(OSError, ValueError, AttributeError):
            stream.flush()
    os._exit(code)
