"""What the workflow needs to know of a study. Light to import, and remembered between runs."""

from __future__ import annotations

import json
import os
import sys
from collections.abc import Iterator
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Any

from relcore.errors import file_error
from relcore.execution.keys import (
    code_digest,
    digest,
    file_stamp,
    imports_are_unchanged,
    is_unchanged,
    model_digest,
)
from relcore.hashes import file_digest
from relcore.working_folder import working_folder

if TYPE_CHECKING:
    from relcore.analysis.model import Model

_BLOCKS_IN_A_SHARD = 16
_MOST_SHARDS = 8
MOST_LED_BLOCKS = 8


@dataclass(frozen=True)
class Plan:
    name: str
    file: str
    file_digest: str
    text: str
    key: str
    """Changes with all that decides the values, and names the folder of cached blocks."""
    basis: str
    """Changes with the code behind the values: relcore's, its libraries' and the user's."""
    edition: str
    """Changes with all that decides the cube and the report, such as the title."""
    cells: int
    blocks: int
    spreading: dict[str, list[int]]
    """The numbers of the blocks of each part that has few, and can spread its own work."""
    input_hashes: dict[str, str]
    inputs: dict[str, tuple[str, str]]
    """The digest and the stamp of each input file but other studies, by absolute path."""
    imports: dict[str, str]
    """What the user's Python code imported while the study was checked."""
    surroundings: list[str]
    """The working folder, and all else that decides where that code finds its files and modules."""
    code: str
    upstream: dict[str, Plan]
    model: str = "limit_state"
    unused: list[str] = field(default_factory=list)
    """The parameters that the checks found to have no effect. Workers do not check the study again."""

    def shards(self, requested: int | None = None) -> list[range]:
        """The blocks of each shard."""
        count = min(requested or min(-(-self.blocks // _BLOCKS_IN_A_SHARD), _MOST_SHARDS), self.blocks)
        return [
            range(self.blocks * index // count, self.blocks * (index + 1) // count) for index in range(count)
        ]

    def with_upstream(self) -> Iterator[Plan]:
        yield self
        for source in self.upstream.values():
            yield from source.with_upstream()

    def changed_inputs(self) -> list[str]:
        return [file for file, known in self.inputs.items() if not is_unchanged(Path(file), *known)]

    @property
    def is_current(self) -> bool:
        return self.code == code_digest(with_presentation=True) and all(
            is_unchanged(Path(plan.file), plan.file_digest, "")
            and not plan.changed_inputs()
            and (
                not plan.imports
                or (plan.surroundings == _surroundings() and imports_are_unchanged(plan.imports))
            )
            for plan in self.with_upstream()
        )

    def to_json(self) -> str:
        return json.dumps(asdict(self))

    @classmethod
    def from_json(cls, text: str) -> Plan:
        return json.loads(text, object_hook=lambda data: cls(**data) if _is_plan(data) else data)


def _surroundings() -> list[str]:
    return [str(working_folder()), sys.prefix, os.environ.get("PYTHONPATH", "")]


def _is_plan(data: dict[str, Any]) -> bool:
    return isinstance(data.get("blocks"), int)


def make_plan(file: Path) -> Plan:
    """Validate the study and plan it."""
    from relcore.execution.loading import load_study

    return _plan(load_study(file), file)


def _plan(model: Model[Any, Any], file: Path) -> Plan:
    from relcore.execution.blocks import plan_blocks
    from relcore.study.document import read_document
    from relcore.study.schema import imports_of, input_files

    study, code = model.study, code_digest(with_presentation=True)
    content = file_digest(file)
    if read_document(file).text != study.document.text:
        raise file_error(file, None, "changed while it was being checked; run again")
    files = {entry.path: entry.file for entry in input_files(study.file)}
    upstream = {path: _plan(source, files[path]) for path, source in model.sources.items()}
    own = [entry for entry in input_files(study.file) if entry.path not in upstream]
    stamps = [file_stamp(entry.file) for entry in own]
    hashes = study.input_hashes
    keys = {path: plan.key for path, plan in upstream.items()}
    imports = imports_of(study.file)
    # No absolute path counts, so that a project can move. Where a function's relative paths start does.
    python = sorted((Path(name).name, found) for name, found in imports.items())
    start = os.path.relpath(working_folder(), file.resolve().parent) if imports else None
    basis = digest([python, start, model_digest(study.file.model)])
    key = digest([_deciding(study.document.data), hashes | keys, basis])
    blocks = plan_blocks(model)
    names = [part.name for part in model.parts() if part.spreads]
    numbers = {name: [n for n, block in enumerate(blocks) if block.part == name] for name in names}
    return Plan(
        name=study.document.name,
        file=str(file.absolute()),
        file_digest=content,
        text=study.document.text,
        key=key,
        basis=basis,
        edition=digest([key, study.document.name, content, hashes, code]),
        cells=study.size,
        blocks=len(blocks),
        spreading={name: own for name, own in numbers.items() if len(own) <= MOST_LED_BLOCKS},
        input_hashes=hashes,
        inputs={str(entry.file): (hashes[entry.path], at) for entry, at in zip(own, stamps, strict=True)},
        imports=imports,
        surroundings=_surroundings(),
        code=code,
        upstream=upstream,
        model=study.file.model,
        unused=sorted(study.unused),
    )


def _deciding(data: dict[str, Any]) -> dict[str, Any]:
    """The study as written, without what only labels or draws its results."""
    from relcore.study.schema import PRESENTATION_KEYS

    grid = {
        name: {key: axis[key] for key in sorted(axis.keys() - {"long_name"})}
        if isinstance(axis, dict)
        else {"values": axis}
        for name, axis in (data.get("grid") or {}).items()
    }
    return {key: data[key] for key in sorted(data.keys() - PRESENTATION_KEYS - {"grid"})} | {"grid": grid}
