"""What the keys of a study are made of: values, mappings and files."""

import math
from collections.abc import Mapping
from itertools import islice
from pathlib import Path
from typing import Annotated, Any, ClassVar, TypeVar

from pydantic import BaseModel, BeforeValidator, ConfigDict, PrivateAttr, ValidationInfo, model_validator

from relcore import limits
from relcore.errors import suggestion


def _single(value: Any) -> Any:
    if isinstance(value, list):
        raise ValueError("expected one value, not a list; a parameter with several values goes under 'grid'")
    if isinstance(value, bool) or not isinstance(value, int | float | str):
        raise ValueError(f"expected a number or text, not {'nothing' if value is None else repr(value)}")
    if isinstance(value, float) and math.isnan(value):
        raise ValueError("must be finite, not NaN")
    return value


# A number, or text: an expression, or one of a parameter's choices.
Value = Annotated[int | float | str, BeforeValidator(_single)]


def as_list(value: Any) -> list[Any]:
    return list(value) if isinstance(value, list | tuple) else [] if value is None else [value]


_Item = TypeVar("_Item")
# A list, for which its only item may stand.
OneOrMore = Annotated[list[_Item], BeforeValidator(as_list)]


class Section(BaseModel):
    """A mapping in a study file. Attribute docstrings become the JSON Schema's descriptions."""

    model_config = ConfigDict(
        extra="forbid",
        frozen=True,
        allow_inf_nan=False,
        use_attribute_docstrings=True,
        coerce_numbers_to_str=True,
        defer_build=True,
    )


class InputFile(Section):
    """A user's file, written as a path or as a mapping with `path`. Subclasses add reading options.

    Wherever one stands in a study, its content is hashed into the cache key and the cube's provenance.
    """

    path: str
    """The file, relative to the study file."""
    _file: Path = PrivateAttr()
    uses_names: ClassVar[bool] = False
    """Whether its text may name the study's parameters, as that of a Python file does."""

    @property
    def file(self) -> Path:
        return self._file

    def companions(self) -> dict[str, Path]:
        """Further files that its content brings in, by their paths relative to the study file."""
        return {}

    def packages(self) -> Mapping[str, str]:
        """For a file of code: the versions of the installed packages that it names."""
        return {}

    def imports(self, expected: Mapping[str, str]) -> Mapping[str, str]:
        """For a file of code: all that it has imported so far, which must agree with `expected`."""
        return {}

    def close(self) -> None:
        """For a file of code: end the processes that run it."""

    @model_validator(mode="before")
    @classmethod
    def _from_path(cls, value: Any) -> Any:
        return {"path": value} if isinstance(value, str) else value

    @model_validator(mode="after")
    def _find(self, info: ValidationInfo) -> "InputFile":
        folder = (info.context or {}).get("folder", Path.cwd())
        self._file = folder / Path(self.path.replace("\\", "/")).expanduser()
        self._file = (info.context or {}).get("files", {}).get(self.path, self._file)
        if not self._file.is_file():
            cause = f"the file '{self.path}' does not exist (paths are relative to {folder})"
            beside = [file.name for file in islice(self._file.parent.glob("*"), 1000) if file.is_file()]
            hint = suggestion(self._file.name, beside)
            raise ValueError(f"{cause}; {hint}" if hint.startswith("did you mean") else cause)
        limits.INPUT_BYTES.enforce(self._file.stat().st_size)
        return self


class UpstreamStudy(InputFile):
    """Another study file, which is evaluated first. Its cube is in `Model.upstream`, under `path`."""
