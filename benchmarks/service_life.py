"""What a life of 100 years costs, over a cell with no time: `python -m benchmarks.service_life`."""

import time
from typing import Any

import numpy as np

import relcore

_VARIABLES = {
    "R": {"dist": "lognormal", "mean": "strength", "cov": 0.1},
    "k": {"dist": "lognormal", "mean": 0.003, "cov": 0.5},
    "D": {"dist": "normal", "mean": 1, "std": 0.1},
    "L": {"dist": "gumbel", "mean": 1, "cov": 0.2},
}
_DECAY = "R * (1 - k * t) - D - L"
_PROOF = [{"survived": 30}, {"at": 30, "holds": "R * (1 - k * t) - D > 2.6"}]
# The limit state, the renewed variables, the evidence, and the cells that are timed.
CASES: dict[str, tuple[str, list[str], list[Any], int]] = {
    "linear in one renewed load": (_DECAY, ["L"], [], 256),
    "not linear in it": ("R * (1 - k * t) - D - L**1.1", ["L"], [], 256),
    "two renewed loads": (_DECAY, ["D", "L"], [], 128),
    "nothing renewed": (_DECAY, [], [], 128),
    "linear, survived and proof loaded": (_DECAY, ["L"], _PROOF, 32),
    "no pivot": ("R * (1 - k * t) - (D + L)**1.1", ["L"], [], 4),
}
_PLAIN_CELLS, _REPEATS = 256, 3


def seconds_for_a_cell(g: str, cells: int, **keys: Any) -> float:
    grid = {"strength": np.linspace(4.2, 5.2, cells).tolist()}
    study = {"model": "limit_state", "variables": _VARIABLES, "limit_states": {"g": g}, "grid": grid}
    start = time.process_time()
    cube = relcore.evaluate(study | keys)
    seconds = time.process_time() - start
    if cube.status.any():
        raise RuntimeError(f"some cells of {g} are not trusted")
    return seconds / cells


def main() -> None:
    """Each time is the least of some runs, which take turns. The first also compiles."""
    print("| Life of 100 years | CPU ms a cell | With no time | Ratio | With `target_beta` |")
    print("|---|---|---|---|---|")
    for name, (g, renewed, evidence, cells) in CASES.items():
        clock = {"years": 100, "renewed": renewed}
        runs = [
            (
                seconds_for_a_cell(g, _PLAIN_CELLS, parameters={"t": 50}, seed=seed),
                seconds_for_a_cell(g, cells, time=clock, evidence=evidence, seed=seed),
                seconds_for_a_cell(g, cells, time=clock | {"target_beta": 3.7}, evidence=evidence, seed=seed),
            )
            for seed in range(1, 1 + _REPEATS)
        ]
        plain, life, aimed = 1e3 * np.min(runs, axis=0)
        print(f"| {name} | {life:.1f} | {plain:.2f} | {life / plain:.1f} | {aimed / plain:.1f} |", flush=True)


if __name__ == "__main__":
    main()
