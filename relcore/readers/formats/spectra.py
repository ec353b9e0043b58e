"""Curves from two columns of a table: a spectral density, a design spectrum, or an envelope in time."""

import re
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from relcore.arrays import Floats
from relcore.readers.formats.accelerations import heading_unit
from relcore.readers.text import Column, Table
from relcore.units import (
    ACCELERATION,
    ACCELERATION_CHOICES,
    FREQUENCY,
    frequency_in,
    seconds_in,
    squared_acceleration_in,
)
from relcore.vibration.densities import Tabulated

FREQUENCY_HEADINGS = ("frequency", "freq", "omega", "ω", "f", "w")


@dataclass(frozen=True)
class Curve:
    """Two columns by position, and their values in the order of rising x, none below zero."""

    table: Table
    along: int
    column: int
    x: Floats
    y: Floats


def read_curve(table: Table, along: Column | None, column: Column | None, names: tuple[str, ...]) -> Curve:
    """`names` are headings of the x column, and the first is also the study's key that chooses it."""
    key = names[0]
    table.refuse_sideways()
    named = (at for at, name in enumerate(table.names, 1) if re.split(r"[\W_]", name.casefold())[0] in names)
    along = table.position(along or next(named, 2 if column and table.position(column) == 1 else 1))
    others = table.numeric(along) or table.others(along)
    if not others or (column is None and len(others) > 1):
        cause = f"has {table.width} column{'s' * bool(others)}, and two are needed: the {key} and a value"
        raise table.error(None, cause + f"; choose them with '{key}' and 'column'" * bool(others))
    column = table.position(column or others[0])
    if is_coordinate(table.name(along)):
        raise table.error(None, f"{table.label(along)} is a longitude or a latitude, not the {key}")
    if column == along:
        raise table.error(None, f"{table.label(along)} cannot hold both the {key} and the values")
    x, y = table.numbers(along), table.numbers(column)
    for position, values in ((along, x), (column, y)):
        if (bad := np.flatnonzero(values < 0)).size:
            raise table.error(bad[0], f"{values[bad[0]]:g} in {table.label(position)} is negative")
    if x.size < 2 or not y.any():
        raise table.error(None, "needs two rows or more, and a value above zero")
    direction = 1 if x[-1] >= x[0] else -1
    if (bad := np.flatnonzero(direction * np.diff(x) <= 0)).size:
        row = bad[0]
        cause = f"the {key} {x[row + 1]:g} comes after {x[row]:g}; they must be in order, each given once"
        raise table.error(row + 1, cause)
    return Curve(table, along, column, x[::direction].copy(), y[::direction].copy())


def is_coordinate(name: str) -> bool:
    return bool(re.match(r"(site[ _]?)?(lon|long|lng|longitude|lat|latitude)(\b|_)", name, re.IGNORECASE))


def settled(table: Table, key: str, choices: str, stated: str | None, *written: str | None) -> str:
    """What the study's `key` and the header agree on."""
    found = sorted({value for value in (stated, *written) if value})
    if len(found) > 1:
        source = f"the header and '{key}' disagree" if stated else "the header contradicts itself"
        raise table.error(None, f"{source}: {' and '.join(found)}")
    if not found:
        raise table.error(None, f"its header does not settle '{key}'; add it beside the path: {choices}")
    return found[0]


def _in_heading(table: Table, column: int, parse: Callable[[str], str | None]) -> str | None:
    return parse(f"{table.name(column)}:{table.unit(column) or ''}")


def read_density(
    curve: Curve, sides: str | None, frequency_units: str | None, units: str | None, logarithmic: bool
) -> Tabulated:
    """The density as two-sided, in m²/s³ over rad/s. The file's is in `units`² per `frequency_units`."""
    table = curve.table
    unit, name = table.unit(curve.along), table.name(curve.along).casefold()
    if (unit and not frequency_in(unit) and unit != "1/s") or re.search(r"^(period|t$)|khz|rpm", name):
        raise table.error(None, f"{table.label(curve.along)} must hold frequencies in Hz or rad/s")
    said = re.findall(r"(one|single|1|two|double|2)[\W_]?sided", table.name(curve.column).casefold())
    written = ["one" if word in ("one", "single", "1") else "two" for word in said]
    sides = settled(table, "sides", "one or two", sides, *written)
    headings = (_in_heading(table, position, frequency_in) for position in (curve.along, curve.column))
    radians = FREQUENCY.sizes[settled(table, "frequency_units", "Hz or rad/s", frequency_units, *headings)]
    unit = settled(
        table, "units", ACCELERATION_CHOICES, units, _in_heading(table, curve.column, squared_acceleration_in)
    )
    if logarithmic and not (curve.x.all() and curve.y.all()):
        raise table.error(None, "holds a zero, which 'interpolation: log' cannot take")
    factor = ACCELERATION.sizes[unit] ** 2 / radians / (2 if sides == "one" else 1)
    return Tabulated(curve.x * radians, curve.y * factor, logarithmic)


def _require_seconds(curve: Curve, quantity: str) -> None:
    unit = curve.table.unit(curve.along) or _in_heading(curve.table, curve.along, frequency_in) or "s"
    name = curve.table.name(curve.along).casefold()
    if seconds_in(unit) != 1 or re.search(r"^freq|^f$|[\W_]ms$", name):
        raise curve.table.error(None, f"{curve.table.label(curve.along)} must hold {quantity} in seconds")


def read_design_spectrum(
    table: Table, period: Column | None, column: Column | None, units: str | None
) -> tuple[Floats, Floats]:
    """Periods in s, and pseudo-accelerations in m/s²."""
    curve = read_curve(table, period, column, ("period", "periods", "t", "tn"))
    _require_seconds(curve, "periods")
    if (bad := np.flatnonzero(table.numbers(curve.column) == 0)).size:
        raise table.error(bad[0], "a design acceleration must be above zero")
    written = heading_unit(table, curve.column)
    if written and not ACCELERATION.name(written):
        raise table.error(None, f"the unit '{written}' of {table.label(curve.column)} is not an acceleration")
    unit = settled(table, "units", ACCELERATION_CHOICES, units, written and ACCELERATION.name(written))
    return curve.x, curve.y * ACCELERATION.sizes[unit]


def read_envelope(table: Table, time: Column | None, column: Column | None) -> tuple[Floats, Floats]:
    """Times in s, and amplitudes."""
    curve = read_curve(table, time, column, ("time", "t"))
    _require_seconds(curve, "times")
    return curve.x, curve.y
