"""A loop over rows and columns in the processor's vector instructions, made by LLVM.

numba takes half a second or more for a kernel. This takes hundredths, so a study's own formula repays it.
"""

import ctypes
import struct
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import llvmlite.binding as llvm
import numpy as np
from numpy.typing import NDArray

# Values that the loop takes at a time. Two registers' worth hides the latency of each instruction.
LANES = 8
REAL, TRUTH, WHOLE = (f"<{LANES} x {kind}>" for kind in ("double", "i1", "i64"))
# Whether an array varies along the rows and along the columns, as two bits of its extent.
ROWS, COLUMNS = 2, 1
_DOUBLE, _ADJACENT = np.dtype(float), ((8,), ())


def number(value: float) -> str:
    return f"splat (double 0x{struct.pack('>d', value).hex()})"


class Code:
    """The body of a loop. Values are the names of LLVM's registers, or constants."""

    def __init__(self) -> None:
        self.lines: list[str] = []
        self.declarations: set[str] = set()
        self.truths: set[str] = set()
        self.missed = "%missed"
        """The lanes in which a value so far lay outside the domain of its instructions."""

    def add(self, instruction: str, truth: bool = False) -> str:
        name = f"%v{len(self.lines)}"
        self.lines.append(f"{name} = {instruction}")
        if truth:
            self.truths.add(name)
        return name

    def real(self, value: str) -> str:
        return self.add(f"uitofp {TRUTH} {value} to {REAL}") if value in self.truths else value

    def truth(self, value: str) -> str:
        return value if value in self.truths else self.compare("une", value, number(0))

    def arithmetic(self, name: str, *values: str) -> str:
        return self.add(f"{name} {REAL} {', '.join(map(self.real, values))}")

    def compare(self, test: str, a: str, b: str) -> str:
        return self.add(f"fcmp {test} {REAL} {self.real(a)}, {self.real(b)}", truth=True)

    def logic(self, name: str, a: str, b: str) -> str:
        return self.add(f"{name} {TRUTH} {self.truth(a)}, {self.truth(b)}", truth=True)

    def select(self, test: str, a: str, b: str) -> str:
        return self.add(f"select {TRUTH} {self.truth(test)}, {REAL} {self.real(a)}, {REAL} {self.real(b)}")

    def call(self, name: str, *values: str) -> str:
        function = f"{REAL} @llvm.{name}.v{LANES}f64"
        self.declarations.add(f"declare {function}({', '.join([REAL] * len(values))})")
        return self.add(f"call {function}({', '.join(f'{REAL} {self.real(one)}' for one in values)})")


def _by(method: Callable[..., str], name: str) -> Callable[..., str]:
    return lambda code, *values: method(code, name, *values)


def _extreme(test: str) -> Callable[..., str]:
    return lambda code, a, b: code.select(
        code.compare("uno", a, a), a, code.select(code.compare(test, a, b), a, b)
    )


# Only what IEEE 754 defines to the last bit, so that NumPy gives the same.
INSTRUCTIONS: dict[Any, Callable[..., str]] = {
    np.add: _by(Code.arithmetic, "fadd"),
    np.subtract: _by(Code.arithmetic, "fsub"),
    np.multiply: _by(Code.arithmetic, "fmul"),
    np.divide: _by(Code.arithmetic, "fdiv"),
    np.negative: _by(Code.arithmetic, "fneg"),
    np.positive: Code.real,
    np.sqrt: _by(Code.call, "sqrt"),
    np.absolute: _by(Code.call, "fabs"),
    np.minimum: _extreme("olt"),
    np.maximum: _extreme("ogt"),
    np.where: Code.select,
    np.less: _by(Code.compare, "olt"),
    np.less_equal: _by(Code.compare, "ole"),
    np.greater: _by(Code.compare, "ogt"),
    np.greater_equal: _by(Code.compare, "oge"),
    np.equal: _by(Code.compare, "oeq"),
    np.not_equal: _by(Code.compare, "une"),
    np.isnan: lambda code, a: code.compare("uno", a, a),
    np.isinf: lambda code, a: code.compare("oeq", code.call("fabs", a), number(np.inf)),
    np.isfinite: lambda code, a: code.compare("olt", code.call("fabs", a), number(np.inf)),
    **dict.fromkeys((np.logical_and, np.bitwise_and), _by(Code.logic, "and")),
    **dict.fromkeys((np.logical_or, np.bitwise_or), _by(Code.logic, "or")),
    **dict.fromkeys((np.logical_not, np.invert), lambda code, a: code.compare("oeq", a, number(0))),
}

# The last step of a row overlaps the one before it, so there is no loop for a remainder. A row that is
# shorter than one step is copied to the stack and back.
_LOOP = """
define i8 @loop(i64 %rows, i64 %columns, ptr %arrays) nounwind {{
start:
  %short = icmp slt i64 %columns, {lanes}
  %beyond = sub i64 %columns, {lanes}
  %last = select i1 %short, i64 0, i64 %beyond
  %doubles = mul i64 %columns, 8
  {start}
  br label %row
row:
  %i = phi i64 [0, %start], [%next_i, %row_end]
  %missed_before = phi {truth} [zeroinitializer, %start], [{missed}, %row_end]
  {row}
  br i1 %short, label %fill, label %filled
fill:
  {fill}
  br label %filled
filled:
  br label %column
column:
  %from = phi i64 [0, %filled], [%next_from, %column]
  %missed = phi {truth} [%missed_before, %filled], [{missed}, %column]
  %fits = icmp slt i64 %from, %last
  %j = select i1 %fits, i64 %from, i64 %last
  {body}
  %next_from = add i64 %from, {lanes}
  br i1 %fits, label %column, label %columns_end
columns_end:
  br i1 %short, label %drain, label %row_end
drain:
  {drain}
  br label %row_end
row_end:
  %next_i = add i64 %i, 1
  %more = icmp slt i64 %next_i, %rows
  br i1 %more, label %row, label %end
end:
  %lanes = bitcast {truth} {missed} to i{lanes}
  %none = icmp eq i{lanes} %lanes, 0
  %complete = zext i1 %none to i8
  ret i8 %complete
}}
declare ptr @memcpy(ptr, ptr, i64)
"""
# Asking Python for an array's address takes longer than a short loop, so it is read as NumPy's C interface
# does. After the object's header come the data, the number of axes, their lengths and their strides.
_HEADER = object.__basicsize__
_START = """
  %entry{n} = getelementptr i64, ptr %arrays, i64 {array}
  %object{n} = load ptr, ptr %entry{n}, align 1
  %body{n} = getelementptr i8, ptr %object{n}, i64 {header}
  %fields{n} = load {{ptr, i32, ptr, ptr}}, ptr %body{n}
  %base{n} = extractvalue {{ptr, i32, ptr, ptr}} %fields{n}, 0
  %strides{n} = extractvalue {{ptr, i32, ptr, ptr}} %fields{n}, 3
  %spare{n} = alloca {real}
"""
_ALONG = """
  %at{n}_{axis} = getelementptr i64, ptr %strides{n}, i64 {axis}
  %stride{n}_{axis} = load i64, ptr %at{n}_{axis}
  %offset{n}_{axis} = mul i64 %stride{n}_{axis}, {index}
  %place{n}_{axis} = getelementptr i8, ptr {place}, i64 %offset{n}_{axis}
"""
_BROADCAST = """
  %one{n} = load <1 x double>, ptr {place}, align 1
  %all{n} = shufflevector <1 x double> %one{n}, <1 x double> poison, <{lanes} x i32> zeroinitializer
"""


class Port(NamedTuple):
    """Where a loop finds a value: in one of its arrays, or at a coordinate of that array's first axis."""

    array: int
    coordinate: int | None = None
    extent: int = ROWS | COLUMNS


class Loop:
    """`body` takes the code and a value for each input, and gives the values to store in the outputs.

    The arrays of the inputs are numbered before those of the outputs.
    """

    def __init__(
        self, inputs: Sequence[Port], outputs: Sequence[Port], body: Callable[..., Sequence[str]]
    ) -> None:
        code, values, places = Code(), [], []
        text: dict[str, str] = dict.fromkeys(("start", "row", "fill", "drain"), "")
        for n, port in enumerate([*inputs, *outputs]):
            text["start"] += _START.format(n=n, array=port.array, header=_HEADER, real=REAL)
            place = f"%base{n}"
            indices = [port.coordinate] * (port.coordinate is not None) + ["%i"] * bool(port.extent & ROWS)
            for axis, index in enumerate(indices):
                text["row"] += _ALONG.format(n=n, axis=axis, index=index, place=place)
                place = f"%place{n}_{axis}"
            places.append(place)
            text["row"] += f"%row{n} = select i1 %short, ptr %spare{n}, ptr {place}\n"
        for n, port in enumerate(inputs):
            if port.extent & COLUMNS:
                place = code.add(f"getelementptr double, ptr %row{n}, i64 %j")
                values.append(code.add(f"load {REAL}, ptr {place}, align 1"))
                # The other lanes repeat the first value, which keeps them within the instructions' domain.
                text["fill"] += _BROADCAST.format(n=n, place=places[n], lanes=LANES)
                text["fill"] += f"store {REAL} %all{n}, ptr %spare{n}\n"
                text["fill"] += f"call ptr @memcpy(ptr %spare{n}, ptr {places[n]}, i64 %doubles)\n"
            else:
                text["row"] += _BROADCAST.format(n=n, place=places[n], lanes=LANES)
                values.append(f"%all{n}")
        results = [
            value if port.coordinate is None else code.real(value)
            for port, value in zip(outputs, body(code, *values), strict=True)
        ]
        self.types = [bool if value in code.truths else float for value in results]
        for n, value in enumerate(results, len(inputs)):
            kind, size = ("i8", "%columns") if value in code.truths else ("double", "%doubles")
            stored = code.add(f"zext {TRUTH} {value} to <{LANES} x i8>") if kind == "i8" else value
            place = code.add(f"getelementptr {kind}, ptr %row{n}, i64 %j")
            code.lines.append(f"store <{LANES} x {kind}> {stored}, ptr {place}, align 1")
            text["drain"] += f"call ptr @memcpy(ptr {places[n]}, ptr %spare{n}, i64 {size})\n"
        whole = _LOOP.format(lanes=LANES, truth=TRUTH, missed=code.missed, body="\n".join(code.lines), **text)
        self._addresses = struct.Struct(f"{max(port.array for port in outputs) + 1}Q").pack
        self._engine = _compiled("\n".join([whole, *code.declarations]))
        signature = ctypes.CFUNCTYPE(ctypes.c_bool, ctypes.c_int64, ctypes.c_int64, ctypes.c_char_p)
        self._run = signature(self._engine.get_function_address("loop"))

    def __call__(
        self, shape: tuple[int, ...], inputs: Sequence[Any], outputs: Sequence[NDArray[Any]]
    ) -> bool:
        """Fill `outputs`, and say whether every value lay within the domain of its instructions.

        `shape` is (rows, columns) or (columns,), and not empty. Each output is contiguous and has that shape,
        after any coordinate. Each input broadcasts to it as its port says.
        """
        arrays = [
            one
            if type(one) is np.ndarray and one.dtype is _DOUBLE and one.strides[-1:] in _ADJACENT
            else np.array(one, float, order="C")
            for one in inputs
        ]
        arrays += outputs
        return bool(
            self._run(shape[0] if len(shape) > 1 else 1, shape[-1], self._addresses(*map(id, arrays)))
        )


def _compiled(text: str) -> Any:
    llvm.initialize_native_target()
    llvm.initialize_native_asmprinter()
    machine = llvm.Target.from_triple(llvm.get_process_triple()).create_target_machine(
        llvm.get_host_cpu_name(), _host_features(), opt=2, jit=True
    )
    engine = llvm.create_mcjit_compiler(llvm.parse_assembly(text), machine)
    engine.finalize_object()
    return engine


def _host_features() -> str:
    try:
        return str(llvm.get_host_cpu_features().flatten())
    except RuntimeError:  # LLVM cannot ask on every platform.
        return ""
