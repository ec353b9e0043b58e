"""Blocks to a cube: in memory, or streamed into a zarr store one chunk at a time."""

import math
import warnings
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr
import zarr
from numpy.typing import NDArray
from zarr.codecs import BloscCodec, Crc32cCodec

from relcore.cube.layout import BlockValues, Layout, PartLayout, fill_value
from relcore.cube.provenance import cube_attributes
from relcore.cube.store import CHUNK_KEYS
from relcore.study.grid import Region, tile_shape, tiles

# Gives the block of a part that covers a region.
BlockSource = Callable[[str, Region], BlockValues]

# A part's name and a region of it.
Chunk = tuple[str, Region]

_CHUNK_VALUES = 1 << 21
_COMPRESSORS = (BloscCodec(cname="lz4", clevel=5, shuffle="shuffle"), Crc32cCodec())
# A chunk that is absent is then always a lost one.
_WRITE_EVERY_CHUNK = {"array.write_empty_chunks": True}


def cube_in_memory(layout: Layout, source: BlockSource) -> xr.Dataset:
    model = layout.model
    errors: list[str] = []
    arrays: dict[str, NDArray[Any]] = {}
    variables = {}
    for part in layout.computed.values():
        arrays |= _gather(part, tuple(slice(0, length) for length in part.shape), source, errors)
    if "main" not in layout.computed:
        arrays["status"] = _overall_status(
            layout, tuple(slice(0, n) for n in layout.parts["main"].shape), arrays
        )
    for part in layout.parts.values():
        for output in part.outputs:
            attributes = layout.output_attributes(part.part, output)
            variables[output.name] = (part.axes + output.dims, arrays[output.name], attributes)
    coordinates = {
        name: (name, np.asarray(coordinate.values), layout.coordinate_attributes(name))
        for name, coordinate in layout.coordinates.items()
    }
    cube = xr.Dataset(variables, coordinates | layout.columns, cube_attributes(model, errors))
    if not (summaries := {name: summary.variable for name, summary in model.summarise(cube).items()}):
        return cube
    # `assign` takes longer to align the arrays than a cell takes to be solved.
    return xr.Dataset({name: cube.variables[name] for name in variables} | summaries, cube.coords, cube.attrs)


def write_cube(layout: Layout, source: BlockSource, path: Path) -> None:
    """Write to a staging path: the store is not whole until this returns."""
    chunks = create_cube(layout, path)
    finish_cube(
        layout, path, [error for chunk in chunks for error in write_chunk(layout, source, path, chunk)]
    )


def create_cube(layout: Layout, path: Path) -> list[Chunk]:
    """Make an empty store. Gives its chunks, which different processes may then write."""
    group = zarr.create_group(path, overwrite=True)
    for name, coordinate in layout.coordinates.items():
        _write_small(group, name, xr.Variable(name, coordinate.values, layout.coordinate_attributes(name)))
    for name, column in layout.columns.items():
        _write_small(group, name, xr.Variable(*column))
    if layout.columns:
        group.attrs["coordinates"] = " ".join(layout.columns)  # xarray's way to mark them.
    chunks = []
    for name, part in layout.parts.items():
        shape = _chunk_shape(part)
        chunks += [(name, region) for region in tiles(part.shape, shape) if name in layout.computed]
        for output in part.outputs:
            group.create_array(
                output.name,
                shape=part.shape + part.inner_shape(output),
                chunks=shape + tuple(max(length, 1) for length in part.inner_shape(output)),
                dtype=output.dtype,
                fill_value=fill_value(output),
                dimension_names=part.axes + output.dims,
                attributes=layout.output_attributes(part.part, output),
                compressors=_COMPRESSORS,
                chunk_key_encoding=CHUNK_KEYS,
            )
    return chunks


def write_chunk(layout: Layout, source: BlockSource, path: Path, chunk: Chunk) -> list[str]:
    """Write one chunk of every output of a part. Gives the messages of its blocks' errors."""
    part, region = chunk
    errors: list[str] = []
    with zarr.config.set(_WRITE_EVERY_CHUNK):
        for name, array in _gather(layout.parts[part], region, source, errors).items():
            zarr.open_array(path / name, mode="r+", zarr_format=3)[region] = array
    return errors


def finish_cube(layout: Layout, path: Path, errors: list[str]) -> None:
    """Add the provenance, the summaries and, last, the index without which `open_cube` refuses a store."""
    model, group, main = layout.model, zarr.open_group(path, mode="r+"), layout.parts["main"]
    if "main" not in layout.computed:
        with zarr.config.set(_WRITE_EVERY_CHUNK):
            stored = {
                part.part.status: zarr.open_array(path / part.part.status) for part in layout.parts.values()
            }
            for region in tiles(main.shape, _chunk_shape(main)):
                stored["status"][region] = _overall_status(layout, region, stored)
    group.attrs.update(cube_attributes(model, errors))
    for name, summary in model.summarise(xr.open_zarr(path, consolidated=False, chunks=None)).items():
        _write_small(group, name, summary.variable)
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Consolidated metadata")
        zarr.consolidate_metadata(path)


def _overall_status(layout: Layout, region: Region, stored: Mapping[str, Any]) -> NDArray[np.int8]:
    """The first status of the other parts that is not 0. They have no dimensions but axes."""
    spans = dict(zip(layout.parts["main"].axes, region, strict=True))
    overall = np.zeros([span.stop - span.start for span in region], np.int8)
    for part in layout.computed.values():
        status = np.asarray(stored[part.part.status][tuple(spans[axis] for axis in part.axes)])
        lacking = [position for position, axis in enumerate(spans) if axis not in part.axes]
        overall = np.where(overall == 0, np.expand_dims(status, lacking), overall)
    return overall


def _chunk_shape(part: PartLayout) -> tuple[int, ...]:
    """A whole number of blocks along each axis, so that each chunk is written once."""
    widest = max(math.prod(part.inner_shape(output)) for output in part.outputs)
    blocks = [math.ceil(length / size) for length, size in zip(part.shape, part.tile, strict=True)]
    factors = tile_shape(blocks, _CHUNK_VALUES // (max(widest, 8) * math.prod(part.tile)))
    return tuple(
        min(f * size, length) for f, size, length in zip(factors, part.tile, part.shape, strict=True)
    )


def _gather(
    part: PartLayout, region: Region, source: BlockSource, errors: list[str]
) -> dict[str, NDArray[Any]]:
    shape = tuple(span.stop - span.start for span in region)
    arrays = {
        output.name: np.empty(shape + part.inner_shape(output), output.dtype) for output in part.outputs
    }
    for local in tiles(shape, part.tile):
        where = tuple(slice(a.start + b.start, a.start + b.stop) for a, b in zip(region, local, strict=True))
        block = source(part.part.name, where)
        errors += block.errors
        for name, array in arrays.items():
            array[local] = block.arrays[name]
    return arrays


def _write_small(group: zarr.Group, name: str, variable: xr.Variable) -> None:
    values = variable.values
    group.create_array(
        name,
        shape=values.shape,
        dtype=str if values.dtype.kind in "UO" else values.dtype,
        dimension_names=[str(dim) for dim in variable.dims],
        attributes=variable.attrs,
        config={"write_empty_chunks": True},
    )[...] = values
