"""The cells of an elevation model, any of which may hold a country's highest level."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.spatial import KDTree

from hapsgis.arrays import Bools, Floats
from hapsgis.borders.outline import in_space
from hapsgis.field import ElevationModel, Field
from hapsgis.progress import track

_SCOUT_STRIDE = 16
_MAX_SAMPLES = 4_000_000


@dataclass(frozen=True, eq=False)
class Hills:
    ground: ElevationModel
    scouts: dict[tuple[int, int], Floats]  # for each tile, the summits of its groups of cells

    @classmethod
    def of(cls, field: Field) -> "Hills | None":
        if not (ground := field.ground):
            return None
        tiles = ground.tiles_near(field.sources())
        found = {t: _summits(ground, t, _SCOUT_STRIDE) for t in track(tiles, "Reading the terrain")}
        scouts = {tile: points for tile, points in found.items() if len(points)}
        return cls(ground, scouts) if scouts else None

    @cached_property
    def _tree(self) -> KDTree:
        return KDTree(in_space(np.vstack(list(self.scouts.values()))))

    def covers(self, places: Floats) -> Bools:
        """Whether the model lies under or beside places in space."""
        reach_km = 2 * _SCOUT_STRIDE * self.ground.cell_km + 1
        return self._tree.query(places, distance_upper_bound=reach_km)[0] < np.inf

    def cells(self, promising: Callable[[Floats], bool]) -> Iterator[Floats]:
        """Each promising tile's cells. Where they are too many, the highest of each group."""
        tiles = [tile for tile, points in self.scouts.items() if promising(points)]
        count = sum(len(self.scouts[tile]) for tile in tiles) * _SCOUT_STRIDE**2
        stride = next((n for n in (1, 2, 4, 8) if count <= _MAX_SAMPLES * n**2), _SCOUT_STRIDE)
        for tile in track(tiles, "Searching the terrain", len(tiles)):
            yield _summits(self.ground, tile, stride)


def _summits(ground: ElevationModel, tile: tuple[int, int], stride: int) -> Floats:
    if (found := ground.summits(tile, stride)) is None:
        return np.empty((0, 2))
    return np.column_stack([(found[0].ravel() + 180) % 360 - 180, found[1].ravel().clip(-90, 90)])
