"""Where a measure reads: at spots that hold on every axis, or at points with a spot for each."""

from typing import Annotated, Any

import numpy as np
from pydantic import PlainValidator, WithJsonSchema

from bsadapt.arrays import Array
from bsadapt.errors import InputError
from bsadapt.inputs.numbers import parse_number
from bsadapt.inputs.settings import SettingError

Spots = tuple[float, ...] | tuple[tuple[float, ...], ...]
Points = tuple[Array, ...]  # the spots on each axis, which span a grid


def _spots_or_points(given: Any) -> Spots:
    def is_list(value: Any) -> bool:
        return isinstance(value, list | tuple)

    items = given if is_list(given) else [given]
    if not any(map(is_list, items)):
        return tuple(map(parse_number, items))
    if not all(map(is_list, items)):
        raise InputError("must list spots, as in [95, 105], or else points, as in [[95, 105]]")
    return tuple(tuple(map(parse_number, point)) for point in items)


At = Annotated[
    Spots | None,
    PlainValidator(_spots_or_points),
    WithJsonSchema({"type": ["number", "string", "array"]}),
]


def lists_points(at: Spots | None) -> bool:
    return bool(at and isinstance(at[0], tuple))


def grids_of(at: Spots, assets: int) -> list[Points]:
    """Spots span one grid. Each point is a grid of its own."""
    listed = np.array(at, dtype=object)
    if not lists_points(at):
        return [(listed.astype(float),) * assets]
    if listed.shape[1:] != (assets,):
        raise SettingError("at", f"each point needs one spot for each asset, so {assets}")
    if assets == 1:
        return [(listed[:, 0].astype(float),)]
    return [tuple(point[:, None]) for point in listed.astype(float)]
