"""Station lists as regulators publish them. Ready-made fields are in `hapsgis.lists.fields`."""

from hapsgis.lists.fields import FIXED_STATIONS, ListField, ListKind
from hapsgis.lists.options import ListOptions, point_to_column_map
from hapsgis.lists.plausibility import Places
from hapsgis.lists.reader import StationList, read_list, read_whole_list
from hapsgis.lists.single_station import one_station
from hapsgis.lists.values import Understood

__all__ = [
    "FIXED_STATIONS",
    "ListField",
    "ListKind",
    "ListOptions",
    "Places",
    "StationList",
    "Understood",
    "one_station",
    "point_to_column_map",
    "read_list",
    "read_whole_list",
]
