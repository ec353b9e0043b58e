"""Snakemake for `relcore run`. It imports while that command validates, and starts on a word from it."""

import sys
from concurrent.futures import ThreadPoolExecutor
from importlib import import_module

from relcore.execution.threads import collect_seldom, exit_at_once, expect_plain_arrays

# What a small study needs, since this process helps to compute and draw it.
_AHEAD = ("relcore.pipeline.session", "numba", "zarr", "relcore.execution.tasks", "relcore.pipeline.drawing")

if __name__ == "__main__":
    collect_seldom()
    with ThreadPoolExecutor() as threads:
        word = threads.submit(sys.stdin.read)
        from snakemake.cli import main

        expect_plain_arrays()
        for module in _AHEAD:
            if not word.done():
                import_module(module)
    if word.result():
        if any(argument.startswith("scheduler=") for argument in sys.argv):
            import dask  # noqa: F401  It reads DASK_CONFIG, which may be relative, before Snakemake changes folder.
        sys.setswitchinterval(0.0005)  # Each step of Snakemake's would else wait 5 ms for a busy task.
        try:
            main()
        except SystemExit as end:
            if isinstance(end.code, int):
                exit_at_once(end.code)
            raise
