"""Where tasks run without a cluster: in this process, and in that of `relcore run`. Light to import."""

import os
import pickle
import threading
import traceback
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from multiprocessing.connection import Connection
from typing import Any

from relcore.errors import StudyError

# The environment variable in which `relcore run` gives Snakemake the descriptor of its end of their pipe.
PARTNER_VARIABLE = "RELCORE_PARTNER"
_KEPT: list[Any] = []


class Lane:
    """This process. It takes one task at a time, since Matplotlib's settings are global."""

    def __init__(self) -> None:
        self.busy = threading.Lock()

    def call(self, function: Callable[..., Any], *arguments: Any) -> Any:
        return function(*arguments)

    def keep(self, pickled: bytes) -> Any:
        """An argument that stands for the value in this lane."""
        return pickle.loads(pickled)


class Partner(Lane):
    """The process of `relcore run`, which has imported the models to check the studies."""

    def __init__(self, connection: Connection) -> None:
        super().__init__()
        self._connection = connection

    @classmethod
    def inherited(cls) -> "Partner | None":
        if not (descriptor := os.environ.pop(PARTNER_VARIABLE, None)):
            return None
        os.set_inheritable(int(descriptor), False)
        return cls(Connection(int(descriptor)))

    def call(self, function: Callable[..., Any], *arguments: Any) -> Any:
        import cloudpickle

        request = cloudpickle.dumps((function, arguments))
        try:
            self._connection.send_bytes(request)
            answer = self._connection.recv_bytes()
        except (EOFError, OSError):
            raise StudyError("the process of `relcore run` has ended") from None
        result, error = pickle.loads(answer)
        if error:
            raise error
        return result

    def keep(self, pickled: bytes) -> Any:
        return _Kept(self.call(_keep, pickled))


def serve(connection: Connection) -> None:
    """Answer calls, one at a time, until the other end closes."""
    with suppress(EOFError, OSError):
        while True:
            connection.send_bytes(_answer(connection.recv_bytes()))


def _answer(request: bytes) -> bytes:
    try:
        function, arguments = pickle.loads(request)
        return pickle.dumps((function(*arguments), None))
    except BaseException as error:
        error.add_note(account := traceback.format_exc())
        with suppress(Exception):
            pickle.loads(answer := pickle.dumps((None, error)))
            return answer
        return pickle.dumps((None, RuntimeError(account)))


@dataclass(frozen=True)
class _Kept:
    position: int

    def __reduce__(self) -> tuple[Any, ...]:
        return _kept, (self.position,)


def _keep(pickled: bytes) -> int:
    _KEPT.append(pickle.loads(pickled))
    return len(_KEPT) - 1


def _kept(position: int) -> Any:
    return _KEPT[position]
