"""Functions and DataFrames in a study that is given as a dict. Each is read as a file would be."""

import base64
import csv
import inspect
import re
import sys
import sysconfig
import tempfile
from collections.abc import Callable, Iterator, Mapping
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

from relcore.errors import StudyError
from relcore.study.document import Document, Source, read_document

_DEEPEST = 40
_FUNCTION_KEYS = ("python", "read")


@contextmanager
def with_objects(source: Source) -> Iterator[Document]:
    """The study, with a temporary file for each object. The cube records it as `<memory>/<its keys>`."""
    contents: dict[str, str] = {}
    document = read_document(_named(source, (), contents) if isinstance(source, Mapping) else source)
    if not contents:
        yield document
        return
    with tempfile.TemporaryDirectory(prefix="relcore-") as folder:
        files = {path: Path(folder, Path(path).name) for path in contents}
        for path, file in files.items():
            file.write_text(contents[path], encoding="utf-8", newline="")
        yield replace(document, files=files)


def _named(value: Any, place: tuple[str, ...], contents: dict[str, str], function: Any = None) -> Any:
    """The value with a path for each object, whose file's text goes into `contents`."""
    if len(place) > _DEEPEST:
        return value
    if isinstance(value, Mapping):
        called = value.get("function")
        return {key: _named(item, (*place, str(key)), contents, called) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_named(item, (*place, str(index)), contents) for index, item in enumerate(value, 1)]
    if hasattr(value, "to_csv") and hasattr(value, "columns"):
        return _add(contents, place, "csv", _table(value))
    if not callable(value):
        return value
    if len(place) == 2 and place[0] == "limit_states":
        return _named({"python": value}, place, contents)
    if len(place) < 2 or place[-1] not in _FUNCTION_KEYS:
        raise StudyError(f"study: {'.'.join(place)}: a function can stand only where a Python file is named")
    try:
        return _add(contents, place, "py", _module(value, str(function or place[-2])))
    except Exception as error:
        raise StudyError(
            f"study: {'.'.join(place)}: the function runs in a process of its own, and cannot be sent there "
            f"({error}); open files and connections inside it"
        ) from None


def _add(contents: dict[str, str], place: tuple[str, ...], suffix: str, text: str) -> str:
    stem = re.sub(r"\W+", "_", "_".join(place))
    while (path := f"<memory>/{stem}.{suffix}") in contents:
        stem += "_"
    contents[path] = text
    return path


def _table(frame: Any) -> str:
    """An index that says more than the row's number becomes the first column."""
    if any(frame.index.names) or frame.index.dtype.kind not in "iu":
        frame = frame.reset_index(drop=all(name in frame.columns for name in frame.index.names))
    frame = frame.astype({name: int for name, kind in frame.dtypes.items() if kind == "bool"})
    is_named = list(frame.columns) != [0]
    return str(frame.to_csv(index=False, header=is_named, lineterminator="\n", quoting=csv.QUOTE_NONNUMERIC))


def _module(function: Callable[..., Any], name: str) -> str:
    """A module that has the function as `name`. Its words tell the study which parameters are used."""
    import cloudpickle

    module = sys.modules.get(getattr(getattr(function, "func", function), "__module__", ""))
    installed = (sysconfig.get_path(kind) for kind in ("stdlib", "purelib", "platlib"))
    file = getattr(module, "__file__", None)
    with ExitStack() as stack:
        is_users = file and not any(Path(file).is_relative_to(folder) for folder in installed)
        if module and is_users and module.__name__ not in cloudpickle.list_registry_pickle_by_value():
            cloudpickle.register_pickle_by_value(module)  # As it is in memory, not as its file has it.
            stack.callback(cloudpickle.unregister_pickle_by_value, module)
        content = base64.b64encode(cloudpickle.dumps(function)).decode()
    words = list(inspect.signature(function).parameters)
    with suppress(AttributeError):
        words += re.findall(r"\w+", " ".join(one for one in function.__code__.co_consts if type(one) is str))
    return (
        f"# {' '.join(words)}\n"
        "from base64 import b64decode as _decoded\nfrom pickle import loads as _loaded\n"
        f"globals()[{name!r}] = _loaded(_decoded({content!r}))\n"
    )
