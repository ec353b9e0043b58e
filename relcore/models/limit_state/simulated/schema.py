"""The `simulations` key of a study."""

from pathlib import Path
from typing import Annotated, Any, ClassVar, Literal

from pydantic import BeforeValidator, Discriminator, Field, Tag, ValidationInfo, model_validator

from relcore.models.limit_state.python_function import PythonFile
from relcore.study.sections import InputFile, OneOrMore, Section, as_list


class Template(InputFile):
    """A text file in which `{{ name }}` or `{{ name:.6e }}` stands for an input."""

    uses_names: ClassVar[bool] = True


def _argument_list(value: Any) -> Any:
    if isinstance(value, str):
        raise ValueError("a command is a list of arguments, such as [ccx, plate], since no shell runs it")
    return value


def _kind_of_reader(value: Any) -> str:
    is_json = isinstance(value, str) and not value.endswith(".py")
    return "a JSON file" if is_json else "a function"


Reader = Annotated[
    Annotated[str, Tag("a JSON file")] | Annotated[PythonFile, Tag("a function")],
    Discriminator(_kind_of_reader),
]


class SimulationSpec(Section):
    """A costly model, as `python` or as a `command`. Each run has a fresh working folder."""

    python: PythonFile | None = None
    """The file that holds the function. It takes plain numbers, and gives a dict of outputs or a number."""
    command: Annotated[list[str], BeforeValidator(_argument_list)] | None = Field(None, min_length=1)
    """A program and its arguments, which may hold `{{ name }}`. No shell is used."""
    templates: OneOrMore[Template] = Field(default_factory=list)
    """With `command`: files that are copied to the run's folder, with each `{{ name }}` filled in."""
    read: Reader | None = None
    """With `command`: a Python file whose function parses the run's folder, or a JSON file written there."""
    function: str | None = None
    """The function of `python` or `read`, if it has not the simulation's name and the file holds several."""
    reads: OneOrMore[InputFile] = Field(default_factory=list)
    """Further files that a run needs. They are copied to its folder as they are."""
    outputs: OneOrMore[str] = Field(min_length=1)
    """The names of its results, for `define` and limit states."""
    max_calls: int = Field(300, ge=1, le=5000)
    """The most runs, for the whole study."""
    batch: int = Field(8, ge=1, le=500)
    """The runs that are chosen together, and so the most workers that are busy at once."""
    target_cov: float = Field(0.05, gt=0, le=0.3)
    """The surrogate's standard error in pf, as a share of pf, above which a cell is flagged."""
    timeout: float | None = Field(None, gt=0)
    """The seconds after which a run is ended. By default RELCORE_MAX_CALL_SECONDS, which is 600."""
    on_fault: Literal["flag", "failure"] = "flag"
    """What a run with no result means: nothing known, so cells are flagged, or that the structure fails."""
    retries: int = Field(0, ge=0, le=10)
    """How often a run with no result is tried again."""
    reuse: bool = True
    """Whether learning starts from the runs that earlier versions of the study have stored."""

    @model_validator(mode="before")
    @classmethod
    def _with_files_of_command(cls, data: Any, info: ValidationInfo) -> Any:
        """A script that the command names decides its results, so it counts among `reads`."""
        if not isinstance(data, dict) or not isinstance(data.get("command"), list):
            return data
        reads, templates = (as_list(data.get(key)) for key in ("reads", "templates"))
        if not isinstance(reads, list) or not isinstance(templates, list):
            return data
        folder = (info.context or {}).get("folder", Path.cwd())
        listed = (one.get("path") if isinstance(one, dict) else one for one in (*reads, *templates))
        known = {Path(str(path)) for path in (*listed, data.get("read"))}
        words = [word for word in data["command"] if isinstance(word, str) and 0 < len(word) < 250]
        if words and ("/" not in words[0] or Path(words[0]).is_absolute()):
            words = words[1:]  # An installed program.
        found = [
            word for word in dict.fromkeys(words) if Path(word) not in known and (folder / word).is_file()
        ]
        scripts = [
            word for word in found if not Path(word).is_absolute() or word.endswith((".py", ".sh", ".tcl"))
        ]
        return data | {"reads": [*reads, *scripts]}

    @model_validator(mode="after")
    def _one_kind(self) -> "SimulationSpec":
        if (self.python is None) == (self.command is None):
            raise ValueError("a simulation takes exactly one of 'python' and 'command'")
        if self.python and (self.templates or self.read):
            raise ValueError("'templates' and 'read' go with 'command', and not with 'python'")
        if self.command and not self.read:
            raise ValueError("'command' needs 'read': a Python file that parses its results, or a JSON file")
        if self.function and isinstance(self.read, str):
            raise ValueError("'function' would be ignored, since 'read' names no Python file")
        return self
