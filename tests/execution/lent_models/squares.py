"""A model that uses all of `model.work`. Each of its runs leaves its process id in the file `runs`."""

import os
import time
from pathlib import Path

import numpy as np

from relcore.analysis.model import Model, Output, Part
from relcore.study.parameters import Parameter


def square(model, number):
    time.sleep(0.05 * (number == 0))
    if log := os.environ.get("RUNS"):
        with Path(log).open("a") as stream:
            stream.write(f"{os.getpid()}\n")
    if number >= 100:
        time.sleep(0.1 * (number == 100))
        raise type("Singular", (ValueError,), {})(f"no square of {number:g}")
    return model.work.map(pow_two, [(number,)])[0]


def pow_two(model, number):
    return number**2


class Squares(Model):
    """Sums of squares."""

    parameters = (Parameter("terms", "1", "terms", 4), Parameter("x", "1", "x", 1))

    def prepare(self):
        store, terms = self.work.store("squares"), int(self.study.constants["terms"])
        missing = [number for number in range(terms) if str(number) not in store]
        for done, (position, value) in enumerate(self.work.as_completed(square, [(n,) for n in missing])):
            store[str(missing[position])] = value
            self.work.progress(done + 1, len(missing), "squares")
        if is_down := Path(os.environ.get("LICENCE_DOWN", "absent")).exists():
            self.work.doubt()
        return -1 if is_down else sum(store[str(number)] for number in range(terms))

    def parts(self):
        return [Part("main", [Output("total", "1", "total")], self._compute, spreads=True)]

    def _compute(self, cells):
        squares = self.work.map(square, [(x + step,) for x in cells["x"] for step in (0, 1)])
        return {"total": self.prepared + np.reshape(squares, (-1, 2)).sum(axis=1)}


MODEL = Squares
