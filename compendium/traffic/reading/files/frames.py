"""Tables in memory: those of pandas, GeoPandas, Polars and Arrow.

GeoPandas and Polars are known by what they can do, so neither is imported.
"""

from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa

from compendium.errors import InputError
from compendium.traffic.reading.contents import GLIMPSE
from compendium.traffic.reading.files.typed import arrow_table, typed_table
from compendium.traffic.reading.matching import match_layout
from compendium.traffic.reading.options import ReaderOptions, parse_columns
from compendium.traffic.reading.table import Table

_NAME = "DataFrame"
_TRUE_TO_SCALE = 0.005  # A map whose lengths are out by less than this share is kept. UTM's are.


def is_frame(source: Any) -> bool:
    """Whether ``source`` is a table in memory, and not the path of one."""
    if hasattr(source, "collect_schema") and hasattr(source, "collect"):
        raise InputError("This is a lazy frame, which holds no rows yet. Give frame.collect().")
    speaks_arrow = hasattr(source, "__arrow_c_stream__") and hasattr(source, "columns")
    return isinstance(source, pd.DataFrame) or speaks_arrow


def read_frame(frame: Any, options: ReaderOptions) -> Table:
    """Return the table that ``frame`` holds. A named index counts as columns."""
    if not isinstance(frame, pd.DataFrame):
        data = pa.table(frame)
        return arrow_table(_NAME, data, np.arange(len(data)), options)

    levels = [level for level in frame.index.names if level is not None and level not in frame]
    frame = frame.reset_index(levels, allow_duplicates=True) if levels else frame
    if hasattr(getattr(frame, "geometry", None), "geom_type"):
        frame = _with_geometry(frame, options)

    def column(position: int) -> pa.ChunkedArray:
        values = frame.iloc[:, position]
        try:
            return pa.table({"values": values})[0]
        except (pa.ArrowException, OverflowError):  # Mixed types are read as a text file's are.
            return pa.table({"values": values.astype("string")})[0]

    def glimpse(position: int) -> list:
        values = frame.iloc[:: 1 + len(frame) // GLIMPSE, position]
        return [] if values.dtype.kind in "fiub" else values.dropna().tolist()

    headers = [str(header) for header in frame.columns]
    return typed_table(_NAME, headers, column, glimpse, np.arange(len(frame)), options)


def _with_geometry(frame: pd.DataFrame, options: ReaderOptions) -> pd.DataFrame:
    """Return a GeoDataFrame with its points as columns, where its own columns do not say all.

    Columns x and y that repeat the points are on the same map. Any others are checked against it.
    """
    from pyproj import Transformer

    headers, points = [str(header) for header in frame.columns], frame.geometry
    places = match_layout(headers, options.layout, parse_columns(options.columns)).positions
    shapes = sorted(set(points.geom_type.dropna()) - {"Point"})
    is_settled = "x" in places and (shapes or options.length_unit)
    if is_settled or places.keys() & {"latitude", "x1", "latitude1"}:
        return frame
    if shapes:
        raise InputError(
            f"The geometry of the GeoDataFrame holds a {shapes[0]}, and the reader needs one point "
            "a row. For outlines of bodies, give frame.set_geometry(frame.centroid)."
        )
    x, y, crs = np.asarray(points.x), np.asarray(points.y), points.crs
    bare = frame.drop(columns=[getattr(points, "name", "geometry")], errors="ignore")
    if crs is None or crs.geodetic_crs is None:
        return frame if "x" in places else bare.assign(x=x, y=y)

    longitude, latitude = Transformer.from_crs(crs, "EPSG:4326", always_xy=True).transform(x, y)
    if crs.is_projected and _is_in_true_metres(crs, longitude, latitude):
        if "x" not in places:
            return bare.assign(**{"x [m]": x, "y [m]": y})
    elif "x" in places:
        own = frame.iloc[:, [places["x"], places["y"]]]
        away = np.abs(own.apply(pd.to_numeric, errors="coerce").astype(float) - np.c_[x, y])
        if not (away > 1).any(axis=None):  # They may have been rounded.
            bare = bare.drop(columns=own.columns)
    has_degrees = "spare latitude" in places
    return bare if has_degrees else bare.assign(longitude=longitude, latitude=latitude)


def _is_in_true_metres(crs: Any, longitude: np.ndarray, latitude: np.ndarray) -> bool:
    """Whether a unit of the map is a metre on the ground, at the first place that is known."""
    from pyproj import Proj

    known = np.isfinite(longitude) & np.isfinite(latitude)
    if not known.any() or crs.axis_info[0].unit_conversion_factor != 1:
        return False
    factors = Proj(crs).get_factors(longitude[known][0], latitude[known][0])
    scales = np.array([factors.meridional_scale, factors.parallel_scale])
    return bool(np.abs(scales - 1).max() < _TRUE_TO_SCALE)
