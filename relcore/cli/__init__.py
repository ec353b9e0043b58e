"""The command line. Each module here adds its commands in `register`, and imports little until one runs."""

import argparse
import os
import pkgutil
import sys
from collections.abc import Sequence
from importlib import import_module
from pathlib import Path

from relcore import __version__
from relcore.pipeline.faults import explain


def main(arguments: Sequence[str] | None = None) -> int:
    parser = argparse.ArgumentParser(
        prog="relcore", description="Parameter studies for structural reliability."
    )
    parser.add_argument("--version", action="version", version=f"relcore {__version__}")
    commands = parser.add_subparsers(title="commands", metavar="COMMAND", required=True)
    for module in pkgutil.iter_modules(__path__):
        import_module(f"{__name__}.{module.name}").register(commands)
    options = _parse(parser, arguments)
    options.owns_process = arguments is None and "numpy" not in sys.modules
    try:
        return options.command(options) or 0
    except BrokenPipeError:  # The reader, such as `head`, has seen enough.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 141
    except (ValueError, OSError, MemoryError) as error:
        if isinstance(error, ValueError) and explain(error) is None:
            raise
        print(f"error: {explain(error) or error}", file=sys.stderr)
        return 2
    except KeyboardInterrupt:
        return 130


def _parse(parser: argparse.ArgumentParser, arguments: Sequence[str] | None) -> argparse.Namespace:
    """A command's list of words may go on after an option, which argparse alone refuses."""
    options, rest = parser.parse_known_args(arguments)
    words = getattr(options, "choice", getattr(options, "studies", None))
    if rest and (words is None or any(word.startswith("-") for word in rest)):
        parser.error(f"unrecognized arguments: {' '.join(rest)}")
    if words is not None:
        words += map(Path, rest) if "studies" in options else rest
    return options
