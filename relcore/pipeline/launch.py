"""Snakemake for `relcore run`. It imports while that command validates, and starts on a word from it."""

import sys

from relcore.execution.threads import collect_seldom, exit_at_once, expect_plain_arrays

if __name__ == "__main__":
    collect_seldom()
    from snakemake.cli import main

    expect_plain_arrays()
    if sys.stdin.read():
        if any(argument.startswith("scheduler=") for argument in sys.argv):
            import dask  # noqa: F401  It reads DASK_CONFIG, which may be relative, before Snakemake changes folder.
        sys.setswitchinterval(0.0005)  # Each step of Snakemake's would else wait 5 ms for a busy task.
        try:
            main()
        except SystemExit as end:
            if isinstance(end.code, int):
                exit_at_once(end.code)
            raise
