"""An influence line from a table of positions and ordinates."""

import numpy as np

from relcore.mechanics.influence import InfluenceLine
from relcore.readers.formats.axle_tables import column_unit
from relcore.readers.text import Column, Table, numerals
from relcore.units import LENGTH

_LONGEST = 5000.0


def read_influence_line(
    table: Table, position: Column | None = None, column: Column | None = None, units: str | None = None
) -> InfluenceLine:
    """The line, with positions in m from its first point. `units` are those of the file's positions."""
    along = table.position(position or table.find("position", "x", "distance", "station", "chainage") or 1)
    others = [other for other in table.others(along) if table.kind(other) != "text"] or table.others(along)
    if column is None and len(others) != 1:
        column = table.find("ordinate")
        if column is None or not others:
            cause = f"needs two columns, of positions and ordinates, but has {table.width}"
            raise table.error(None, cause + "; choose them with 'position' and 'column'" * bool(others))
    if table.position(column or others[0]) == along:
        raise table.error(None, f"{table.label(along)} cannot hold both the positions and the ordinates")
    if column is None and (name := next(filter(numerals.is_number, table.names), None)):
        cause = f"its header would be '{', '.join(table.names)}', but '{name}' is a number"
        raise table.error(None, f"{cause}; correct that row, or choose the ordinates with 'column'")
    x, y = table.numbers(along), table.numbers(column or others[0])
    if (bad := np.flatnonzero(np.diff(x) < 0)).size:
        cause = f"the position {x[bad[0] + 1]:g} comes after {x[bad[0]]:g}; positions must not fall"
        raise table.error(bad[0] + 1, cause)
    if (bad := np.flatnonzero(x[2:] == x[:-2])).size:
        raise table.error(bad[0] + 2, f"the position {x[bad[0]]:g} is given three times; a jump needs two")
    if x[-1] == x[0]:
        raise table.error(None, "an influence line needs two different positions or more")
    x = (x - x[0]) * LENGTH.sizes[column_unit(table, [along], units, LENGTH, "position_units") or "m"]
    if x[-1] > _LONGEST:
        cause = f"the line would be {x[-1]:g} m long; if its positions are not in m, add 'position_units'"
        raise table.error(None, cause)
    return InfluenceLine(x, y)
