"""A traced function as stages, each of NumPy's calls and then one compiled loop."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import partial
from typing import Any

import numpy as np

from relcore.fusion.elementary import Elementary
from relcore.fusion.graph import INPUT, NUMBER, Graph, Symbol
from relcore.fusion.machine import COLUMNS, INSTRUCTIONS, Code, Loop, Port, number

# Past these, the time to compile grows faster than the work.
_MOST_INPUTS, _MOST_OPERATIONS = 160, 2_500
_FEWEST_OPERATIONS = 3

# A value's place among the arrays of a run, and its coordinate there if that array is a vector.
Place = tuple[int, int | None]


@dataclass
class _Stage:
    """The nodes that NumPy evaluates, and then those of the `loop`, which `reads` and `writes` arrays."""

    plain: list[int] = field(default_factory=list)
    fused: list[int] = field(default_factory=list)
    loop: Loop | None = None
    reads: list[int] = field(default_factory=list)
    writes: list[int] = field(default_factory=list)
    new: list[tuple[int, type]] = field(default_factory=list)
    """The arrays that it writes and that are no vectors, with their types."""


@dataclass(frozen=True)
class Plan:
    """A run's arrays are its arguments, and then `rest`, in which only the numbers are known."""

    graph: Graph
    places: dict[int, Place]
    rest: list[Any]
    stages: list[_Stage]
    vectors: dict[int, int]
    """The lengths of the results that are vectors."""
    copies: list[tuple[Place, int]]
    """The coordinates of those that no loop writes, with their nodes."""
    results: list[Place]

    def run(self, shape: tuple[int, ...], arguments: Sequence[Any]) -> list[Any] | None:
        arrays = [*arguments, *self.rest]
        for array, length in self.vectors.items():
            arrays[array] = np.empty((length, *shape))
        for stage in self.stages:
            for node in stage.plain:
                function, *nodes = self.graph.nodes[node]
                values = [_at(arrays, self.places[one]) for one in nodes]
                arrays[self.places[node][0]] = _evaluated(function, values)
            for array, kind in stage.new:
                arrays[array] = np.empty(shape, kind)
            if stage.loop and not stage.loop(
                shape, [arrays[n] for n in stage.reads], [arrays[n] for n in stage.writes]
            ):
                return None
        for (array, coordinate), node in self.copies:
            arrays[array][coordinate] = _at(arrays, self.places[node])
        return [
            arrays[place[0]]
            if place[0] in self.vectors and place[1] is None
            else _at_shape(_at(arrays, place), shape)
            for place in self.results
        ]


def _at(arrays: list[Any], place: Place) -> Any:
    return arrays[place[0]] if place[1] is None else arrays[place[0]][place[1]]


def _evaluated(function: Callable[..., Any], arguments: list[Any]) -> Any:
    """A loop reads as far as the arguments reach, even if the function has ignored one of them."""
    if isinstance(function, np.ufunc):
        return function(*arguments)
    return _at_shape(function(*arguments), np.broadcast_shapes(*(one.shape for one in arguments)))


def _at_shape(value: Any, shape: tuple[int, ...]) -> Any:
    return value if getattr(value, "shape", None) == shape else np.full(shape, value)


def planned(function: Callable[..., Any], lengths: Sequence[int], extents: Sequence[int]) -> Plan | None:
    """For arguments with these `extents`, of which the first are vectors of these `lengths`.

    NumPy keeps the operations that have no instruction, and those that rows or columns can share.
    """
    inputs: list[Place] = [(array, j) for array, length in enumerate(lengths) for j in range(length)]
    inputs += [(array, None) for array in range(len(lengths), len(extents))]
    if len(inputs) > _MOST_INPUTS:
        return None
    graph = Graph()
    places = {graph.node(INPUT, place): place for place in inputs}
    nodes = iter(places)
    symbols = [Symbol(graph, [next(nodes) for _ in range(length)]) for length in lengths]
    symbols += [Symbol(graph, node) for node in nodes]
    results = [graph.symbol(one).nodes for one in function(*symbols)]
    wanted = {node for one in results for node in (one if isinstance(one, list) else [one])}
    needed = set(wanted)
    for node in reversed(range(len(graph.nodes))):
        if node in needed:
            needed.update(graph.arguments(node))
    if len(needed) > _MOST_OPERATIONS:
        return None

    # Each result has an array, and after those each node. A loop writes a vector's coordinates in place.
    first = len(extents) + len(results)
    numbers = {n: graph.nodes[n][1] for n in needed if graph.nodes[n][0] == NUMBER}
    extent = {node: extents[array] for node, (array, _) in places.items()} | dict.fromkeys(numbers, 0)
    stages = _stages(graph, sorted(needed - extent.keys()), extent)
    vectors = {array: one for array, one in enumerate(results, len(extents)) if isinstance(one, list)}
    coordinates = [((array, j), node) for array, one in vectors.items() for j, node in enumerate(one)]
    places |= {node: (first + node, None) for node in needed - places.keys()}
    places |= {node: place for place, node in coordinates if any(node in one.fused for one in stages)}
    for stage in (stage for stage in stages if stage.fused):
        inside = set(stage.fused)
        reads = sorted({one for node in inside for one in graph.arguments(node)} - inside - numbers.keys())
        writes = sorted(inside & wanted.union(*map(graph.arguments, needed - inside)))
        stage.reads, stage.writes = (sorted({places[n][0] for n in nodes}) for nodes in (reads, writes))
        stage.loop = Loop(
            [Port(stage.reads.index(places[n][0]), places[n][1], extent[n]) for n in reads],
            [Port(len(stage.reads) + stage.writes.index(places[n][0]), places[n][1]) for n in writes],
            partial(_body, graph, numbers, stage.fused, reads, writes),
        )
        kinds = zip(writes, stage.loop.types, strict=True)
        stage.new = [(places[node][0], kind) for node, kind in kinds if places[node][1] is None]
    return Plan(
        graph,
        places,
        [None] * len(results) + [numbers.get(node) for node in range(len(graph.nodes))],
        stages,
        {array: len(one) for array, one in vectors.items()},
        [(place, node) for place, node in coordinates if places[node] != place],
        [(n, None) if isinstance(one, list) else places[one] for n, one in enumerate(results, len(extents))],
    )


def _stages(graph: Graph, operations: list[int], extent: dict[int, int]) -> list[_Stage]:
    """Each operation in the first stage that has its arguments. `extent` gains theirs."""
    stages, ready, fused = [_Stage()], dict.fromkeys(extent, 0), set()
    whole = int(np.bitwise_or.reduce(list(extent.values()))) | COLUMNS
    for node in operations:
        function, *arguments = graph.nodes[node]
        extent[node] = int(np.bitwise_or.reduce([extent[one] for one in arguments]))
        if extent[node] == whole and (function in INSTRUCTIONS or isinstance(function, Elementary)):
            fused.add(node)
        ready[node] = max(ready[one] + (one in fused and node not in fused) for one in arguments)
        if ready[node] == len(stages):
            stages.append(_Stage())
        (stages[ready[node]].fused if node in fused else stages[ready[node]].plain).append(node)
    for stage in stages:
        if len(stage.fused) < _FEWEST_OPERATIONS:
            stage.plain, stage.fused = stage.plain + stage.fused, []
    return stages


def _body(
    graph: Graph,
    numbers: dict[int, np.float64],
    nodes: list[int],
    reads: list[int],
    writes: list[int],
    code: Code,
    *inputs: str,
) -> list[str]:
    values = dict(zip(reads, inputs, strict=True)) | {n: number(one) for n, one in numbers.items()}
    for node in nodes:
        function, *arguments = graph.nodes[node]
        instructions = function.instructions if isinstance(function, Elementary) else INSTRUCTIONS[function]
        values[node] = instructions(code, *(values[one] for one in arguments))
    return [values[node] for node in writes]
