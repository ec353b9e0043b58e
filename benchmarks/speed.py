"""Time relcore beside its peers, on one thread: `python -m benchmarks.speed [CASE ...]`."""

import os
import pkgutil
import sys
from importlib import import_module
from importlib.metadata import version

from benchmarks import cases


def _duration(seconds: float) -> str:
    scale, unit = next((s, u) for s, u in ((1, "s"), (1e-3, "ms"), (1e-6, "µs"), (0, "ns")) if seconds >= s)
    return f"{seconds / (scale or 1e-9):.3g} {unit}"


def main(chosen: list[str]) -> None:
    for library in ("OMP", "OPENBLAS", "MKL", "NUMBA", "OPENTURNS"):
        os.environ[f"{library}_NUM_THREADS"] = "1"
    print("| Work | Time for | relcore | Peer | Ratio | Agreement |\n" + "|---" * 6 + "|")
    for name in chosen or [module.name for module in pkgutil.iter_modules(cases.__path__)]:
        try:
            case = import_module(f"{cases.__name__}.{name}")
        except OSError as error:  # A peer's binary may need a newer system than this one.
            print(f"{name} is left out: {error}", file=sys.stderr)
            continue
        for comparison in case.comparisons():
            ours, peer, verdict = comparison.measure()
            times = [
                _duration(ours),
                f"{comparison.peer.name} {version(comparison.peer.name)}: {_duration(peer)}",
                f"{peer / ours:,.{0 if peer > 10 * ours else 1}f}×",
            ]
            print("|", " | ".join([comparison.work, comparison.unit, *times, verdict]), "|", flush=True)


if __name__ == "__main__":
    main(sys.argv[1:])
