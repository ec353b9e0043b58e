"""A compiled kernel gives the same bits whichever study ran first."""

import ast
from pathlib import Path

import relcore


def kernels():
    """Each function that numba compiles: its name, its options and the names that it calls."""
    for file in Path(relcore.__file__).parent.rglob("*.py"):
        text = file.read_text("utf-8")
        for node in ast.walk(ast.parse(text)) if "numba" in text else ():
            for mark in getattr(node, "decorator_list", ()):
                if ast.unparse(mark).removeprefix("numba.").startswith(("njit", "vectorize")):
                    options = {one.arg: ast.unparse(one.value) for one in getattr(mark, "keywords", ())}
                    yield (
                        file,
                        node.name,
                        options,
                        {one.id for one in ast.walk(node) if isinstance(one, ast.Name)},
                    )


def test_no_kernel_takes_its_arithmetic_from_its_first_caller():
    """numba hands `fastmath` on to a callee that states none, and keeps that for every later caller."""
    found = list(kernels())
    heirs, callers = set(), [kernel for kernel in found if kernel[2].get("fastmath", "False") != "False"]
    assert callers
    for home, _, _, called in callers:
        for kernel in found:
            file, name, options, _ = kernel
            if name in called and (file == home or not name.startswith("_")) and "fastmath" not in options:
                if "inline" in options:
                    callers.append(kernel)
                else:
                    heirs.add(f"{file.name}: {name}")
    assert not heirs, sorted(heirs)
