"""The values of every field: read from the matched columns, or worked out from others."""

from typing import NamedTuple

import numpy as np

from hapsgis.arrays import Floats, Values
from hapsgis.errors import HapsgisError
from hapsgis.lists.fields import EDGE_KEYS, HEIGHT_AMSL, ListKind
from hapsgis.lists.link_ends import Position
from hapsgis.lists.options import ListOptions
from hapsgis.lists.plan import POSITION_KEYS, Plan, fields_of
from hapsgis.lists.positions import is_packed, read_degrees, read_grid, to_wgs84
from hapsgis.lists.quantities import NumberStyle, read_quantity
from hapsgis.lists.table import Reading, TextTable, some_rows
from hapsgis.parsing.coordinates import LIMITS_DEG
from hapsgis.parsing.numbers import Decimal, decimal_marks
from hapsgis.radio.antennas import DISH_GAIN_OFFSET_DB
from hapsgis.radio.geodesy import distance_and_azimuth, wrap_deg
from hapsgis.radio.propagation import LIGHT_SPEED_M_S

Columns = dict[str, np.ndarray]

_SAME_PLACE_DEG = 0.02
_SAME_SHARE = 0.02
_SHORTEST_LINK_KM = 0.005  # ends closer than this give no direction
_AZIMUTH_SLACK_DEG = 10


def read_positions(
    table: TextTable, plan: Plan, kind: ListKind, crs: str | None
) -> dict[str, Reading]:
    # A GIS file's geometry is already converted, and the CRS is not its attributes'.
    crs = None if table.is_gis else crs
    readings = dict(zip(("lat", "lon"), _position(table, plan.ends.own, crs, ""), strict=True))
    if plan.ends.far and "azimuth_deg" in fields_of(kind):
        far = _position(table, plan.ends.far, crs, "far_")
        readings |= zip(("far_lat", "far_lon"), far, strict=True)
    return readings


def _position(
    table: TextTable, position: Position, crs: str | None, prefix: str
) -> tuple[Reading, Reading]:
    if crs and (grid := read_grid(table, position["lat"][0], position["lon"][0], crs)):
        return grid
    in_pair = position["lat"][0].columns == position["lon"][0].columns
    packed = [not in_pair and is_packed(table, source) for source in position["lat"]]
    packed += packed[-1:] * len(position["lon"])
    lat, lon = (
        _agreed(
            table,
            prefix + axis,
            [
                read_degrees(table, axis, source, packed=is_so, in_pair=in_pair)
                for source, is_so in zip(position[axis], packed, strict=False)
            ],
        )
        for axis in LIMITS_DEG
    )
    if crs:
        lats, lons = to_wgs84(table, lat.values, lon.values, crs)
        lat = lat._replace(values=lats, how=f"{lat.how} in {crs}")
        lon = lon._replace(values=lons, how=f"{lon.how} in {crs}")
    return lat, lon


def number_style(table: TextTable, plan: Plan, kind: ListKind, options: ListOptions) -> NumberStyle:
    fields = [key for key in fields_of(kind) if key in plan.sources]
    groups = [*plan.ends.own.values(), *(plan.sources[key] for key in fields)]
    columns = {column for group in groups for source in group for column in source.columns}
    marks: set[Decimal] = {"," if options.decimal == "," else "."}
    if not options.decimal:
        marks = decimal_marks(cell for column in columns for cell in table.sample(column))
    return NumberStyle(marks, bool(options.decimal), of_links="gain_dbi" in fields_of(kind))


def read_fields(
    table: TextTable, plan: Plan, kind: ListKind, style: NumberStyle
) -> dict[str, Reading]:
    fields = {key: field for key, field in fields_of(kind).items() if key in plan.sources}
    readings = {}
    for key, field in fields.items():
        found = [read_quantity(table, field, source, style) for source in plan.sources[key]]
        readings[key] = _agreed(table, key, found)
        if key == "frequency_mhz":
            style = style._replace(in_hertz=readings[key].assumed_unit == "hz")
    return readings


def _tolerance(values: np.ndarray, key: str) -> np.ndarray | float:
    """Room for rounding in a second unit. Two channels of one band are not the same."""
    if key in POSITION_KEYS:
        return _SAME_PLACE_DEG
    return np.abs(values) * (1e-4 if key.endswith(("_mhz", "_deg")) else _SAME_SHARE)


def _agreed(table: TextTable, key: str, readings: list[Reading]) -> Reading:
    """The first reading, with its empty cells filled from the others."""
    first, *others = readings
    for other in others:
        clash = np.abs(first.values - other.values) > _tolerance(first.values, key)
        both = np.isfinite(first.values) & np.isfinite(other.values)
        label = other.source.label(table)
        if 2 * clash.sum() > both.sum():
            options = (found.source.option(table, key) for found in (first, other))
            raise HapsgisError(
                f"{table.origin}: {key} is ambiguous: {first.source.label(table)!r} and {label!r} "
                f"both give it, and they differ. Choose with {' or '.join(options)}."
            )
        faults = {n: why for n, why in other.faults.items() if np.isnan(first.values[n])}
        for index in np.flatnonzero(clash).tolist():
            faults[index] = f"is {first.values[index]:g}, but {label} gives {other.values[index]:g}"
        values = np.where(np.isnan(first.values), other.values, first.values)
        of_other_axis = first.of_other_axis | (other.of_other_axis & (faults.keys() - first.faults))
        first = first._replace(
            values=values, faults=faults | first.faults, of_other_axis=of_other_axis
        )
    return first


class Understood(NamedTuple):
    """How one field was read: from which header, and in what unit or form."""

    field: str
    header: str
    how: str


def derive(
    table: TextTable, plan: Plan, kind: ListKind, readings: dict[str, Reading]
) -> tuple[Columns, Columns, list[Understood]]:
    """Every field's values, which of them were worked out, and from what."""
    keys = [field.key for field in kind.fields]
    values = {
        key: readings[key].values if key in readings else np.full(len(table.rows), np.nan)
        for key in ("lat", "lon", *keys)
    }
    implied = {}
    if EDGE_KEYS[0] in readings:
        lower, upper = (readings[key].values for key in EDGE_KEYS)
        implied["frequency_mhz"] = ((lower + upper) / 2, "the middle of the range")
        width = np.where(upper == lower, np.nan, np.abs(upper - lower))
        # A channel may lie anywhere in the range, unless its centre is given.
        width[np.isfinite(values["frequency_mhz"])] = np.nan
        values["bandwidth_mhz"] = np.where(
            width > values["bandwidth_mhz"], np.nan, values["bandwidth_mhz"]
        )
        implied["bandwidth_mhz"] = (width, "the width of the range")
    if "azimuth_deg" in keys and (aim := _aim(table, plan, readings, values)):
        bearing = _bearing_deg(values, *aim)
        _compare_azimuths(table, plan, readings, values, bearing)
        is_relayed = plan.repeaters is not None and plan.repeaters.relayed.any()
        implied["azimuth_deg"] = (
            bearing,
            "toward the far end" + (" or the passive repeater" if is_relayed else ""),
        )
    if "gain_dbi" in keys and "diameter_m" in readings:
        known = values.get("frequency_mhz", np.nan)
        frequency_mhz = np.where(np.isnan(known), implied.get("frequency_mhz", [np.nan])[0], known)
        gain_dbi = _gains_dbi(table, values, frequency_mhz)
        implied["gain_dbi"] = (gain_dbi, "from diameter and frequency")
    if HEIGHT_AMSL.key in readings:
        height_m = readings[HEIGHT_AMSL.key].values - values["ground_m"]
        implied["height_m"] = (height_m, "height above sea level less the ground's")
        if (np.isnan(values["height_m"]) & np.isnan(height_m)).all():
            table.warnings.append("Antenna heights above sea level need ground_m; none is used.")
    derived = {key: np.zeros(len(table.rows), dtype=bool) for key in keys}
    notes = []
    for key, (column, how) in implied.items():
        derived[key] = np.isnan(values[key]) & np.isfinite(column)
        values[key] = np.where(derived[key], column, values[key])
        if derived[key].any():
            notes.append(Understood(key, "where not given" if key in readings else "", how))
    return values, derived, notes


def _aim(
    table: TextTable, plan: Plan, readings: dict[str, Reading], values: Columns
) -> tuple[np.ndarray, np.ndarray] | None:
    """The latitude and longitude that each dish faces: a passive repeater's, else the far end's."""
    far = None
    if "far_lat" in readings:
        far = readings["far_lat"].values, readings["far_lon"].values
    if plan.repeaters is None or not plan.repeaters.relayed.any():
        return far
    relayed, lat, lon, not_pointing = plan.repeaters
    for key in values.keys() & not_pointing:
        values[key] = np.where(relayed, np.nan, values[key])
    if (lost := relayed & np.isnan(lat + lon) & np.isnan(values["azimuth_deg"])).any():
        table.warnings.append(
            "The azimuth is unknown where the dish faces a passive repeater with no position: "
            f"{some_rows(np.unique(table.rows[lost]))}."
        )
    far_lat, far_lon = far or (np.nan, np.nan)
    return np.where(relayed, lat, far_lat), np.where(relayed, lon, far_lon)


def _bearing_deg(values: Columns, far_lat: np.ndarray, far_lon: np.ndarray) -> np.ndarray:
    distance_km, bearing = distance_and_azimuth(values["lon"], values["lat"], far_lon, far_lat)
    is_known = (distance_km >= _SHORTEST_LINK_KM) & ((far_lat != 0) | (far_lon != 0))
    return np.where(is_known, bearing, np.nan)


def _compare_azimuths(
    table: TextTable, plan: Plan, readings: dict[str, Reading], values: Columns, bearing: np.ndarray
) -> None:
    """In a table of links, pointing that is not marked with an end may be the other end's."""
    error = np.abs(wrap_deg(values["azimuth_deg"] - bearing))
    if not (error > _AZIMUTH_SLACK_DEG).any():
        return
    label = readings["azimuth_deg"].source.label(table)
    unmarked = [
        key
        for key in ("azimuth_deg", "elevation_deg")
        if key in readings
        and not readings[key].source.stated
        and readings[key].source.header(table).end == ("", "")
    ]
    is_reversed = np.nanmedian(error) > 180 - _AZIMUTH_SLACK_DEG
    if is_reversed and "azimuth_deg" in unmarked and plan.ends.own_end != ("", ""):
        for key in unmarked:
            values[key] = np.full(len(bearing), np.nan)
            del readings[key], plan.sources[key]
        table.warnings.append(f"Column {label!r} is the far end's pointing, and is not used.")
    else:
        table.warnings.append(
            f"Column {label!r} is more than {_AZIMUTH_SLACK_DEG} deg off the far end in "
            f"{some_rows(table.rows[error > _AZIMUTH_SLACK_DEG])}. It is used as given."
        )


def dish_gain_dbi(diameter_m: Values, frequency_mhz: Values) -> Floats:
    return 20 * np.log10(diameter_m * frequency_mhz * 1e6 / LIGHT_SPEED_M_S) + DISH_GAIN_OFFSET_DB


def _gains_dbi(table: TextTable, values: Columns, frequency_mhz: np.ndarray) -> np.ndarray:
    gain_dbi = dish_gain_dbi(values["diameter_m"], frequency_mhz)
    lost = np.isnan(values["gain_dbi"]) & np.isfinite(values["diameter_m"]) & np.isnan(gain_dbi)
    if lost.any():
        table.warnings.append(
            f"A diameter gives no gain without a frequency: {some_rows(table.rows[lost])}."
        )
    return gain_dbi
