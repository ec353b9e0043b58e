"""`relcore show`."""

import argparse
from pathlib import Path
from typing import Any

from relcore.errors import StudyError

CHOICE_HELP = "outputs by name, and cells as DIM=VALUE, DIM=A,B or DIM=LOW:HIGH"


def register(commands: Any) -> None:
    parser = commands.add_parser("show", help="print a slice of a cube as a table")
    parser.add_argument("cube", type=Path, help="a cube.zarr, or the folder that holds one")
    parser.add_argument("choice", nargs="*", default=[], help=CHOICE_HELP)
    parser.add_argument("--rows", type=int, default=100, help="the most rows to print (default: 100)")
    parser.set_defaults(command=show)


def show(options: argparse.Namespace) -> None:
    from relcore.cube.selection import select
    from relcore.cube.store import open_cube
    from relcore.cube.tables import one_table
    from relcore.cube.trust import untrusted_cells
    from relcore.exhibits.labels import axis_label, extent, flag_meanings, number, units_of
    from relcore.report.plain_tables import as_text

    if options.rows < 1:
        raise StudyError(f"--rows must be at least 1, not {options.rows}")
    cube, outputs = select(open_cube(options.cube), options.choice)
    table, others = one_table(cube, outputs)
    if not options.choice:
        print(f"{cube.attrs['title']} ({untrusted_cells(cube):,} untrusted)\n")
        dimensions = [[str(dim), axis_label(cube[dim]), extent(cube[dim])] for dim in cube.dims]
        print(as_text(["dimension", "meaning", "values"], dimensions), end="\n\n")
    formats = [(flag_meanings(cube[name]), 6 if name in table.labels else 4) for name in table.columns]
    rows: list[list[str]] = []
    for piece in table.pieces(min(options.rows, 1 << 16)):
        for row in piece.head(options.rows - len(rows)).itertuples(index=False, name=None):
            cells = zip(row, formats, strict=True)
            rows.append([meanings.get(value) or number(value, digits) for value, (meanings, digits) in cells])
        if len(rows) == options.rows:
            break
    print(as_text([f"{name} ({u})" if (u := units_of(cube[name])) else name for name in table.columns], rows))
    if len(rows) < table.rows:
        print(f"... {table.rows - len(rows):,} more rows; choose a slice with DIM=VALUE, or raise --rows")
    if others:
        rows = [[name, ", ".join(map(str, cube[name].dims)), axis_label(cube[name])] for name in others]
        print("\n" + as_text(["other output", "dimensions", "meaning"], rows))
