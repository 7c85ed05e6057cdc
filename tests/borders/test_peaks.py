"""The search against dense brute force, by formulas that share no code with it."""

import numpy as np
import pytest
import shapely

from hapsgis.borders.countries import load_countries
from hapsgis.borders.peaks import Survey
from hapsgis.borders.territories import territories
from hapsgis.scenario.sections import Borders
from tests.support import reference
from tests.support.relief import hills_m, write_model
from tests.support.scenarios import f2011
from tests.support.zones import probes, random_scenario, study_of


def highest(document, shapes):
    field = study_of(document).field
    return Survey.of(field, shapes).highest(field.levels, 2)


def check(document, shapes, lon, lat, step_deg):
    """No place beats a peak, and each peak is the true level at a place in its shape."""
    peaks, levels = highest(document, shapes), reference.toward_and_away_db(document, lon, lat)
    for shape, values, points in zip(shapes, peaks.values, peaks.points, strict=True):
        edge = shapely.get_coordinates(shape.segmentize(step_deg)).T
        inside = levels[:, shapely.contains_xy(shape, lon, lat)]
        brute = np.hstack([inside, reference.toward_and_away_db(document, *edge)]).max(axis=1)
        assert (values >= brute - 0.005).all(), (shape.bounds, values, brute)
        if values[0] > -np.inf:
            assert shapely.dwithin(shape, shapely.points(points), 2e-6).all()
            true = np.diag(reference.toward_and_away_db(document, *points.T))
            assert values == pytest.approx(true, abs=0.01)
    return peaks


@pytest.mark.parametrize(
    ("seed", "lon", "lat"),
    [
        (1, 19, 43.5),
        (2, 12.5, 42.1),
        (3, 179.6, -17),
        (4, 28.5, -29),
        (5, 71, 40.2),
        (7, 6, 49.8),
        (9, 12.5, 43.9),
    ],
)
def test_random_platforms_over_enclaves_and_islands(seed, lon, lat):
    document = random_scenario(seed, centre=(lon, lat))
    lands = territories(load_countries(Borders()), study_of(document).field)
    shapes = [land.geometry for land in lands if not land.is_sea]
    check(document, shapes, *probes(document, 12_000 // len(document["platform"]) ** 2), 0.01)


def test_a_narrow_arc_that_only_crosses_a_strip():
    """A 58 dBi dish at 30 degrees receives the platform on a ring about 300 m wide."""
    document = f2011(receiver={"elevation_deg": 30, "antenna": {"gain_dbi": 58}})
    strip = shapely.box(7.0, 47.3, 7.3, 47.303)
    peaks = check(document, [strip], np.array([7.1]), np.array([47.301]), 2e-5)
    assert peaks.values[0, 0] > reference.toward_and_away_db(document, 7.2, 47.3)[0] + 20


def test_a_tiny_footprint_in_an_enclave_and_beside_it():
    beam = {"lat": 47.6301, "lon": 7.6502}
    document = f2011({"beams": [beam], "antenna": {"gain_dbi": 60}})
    enclave = shapely.Point(7.6504, 47.6303).buffer(0.002)
    around = shapely.box(7, 47, 8, 48).difference(enclave)
    grid = np.meshgrid(np.linspace(7.645, 7.655, 300), np.linspace(47.626, 47.634, 300))
    peaks = check(document, [enclave, around], grid[0].ravel(), grid[1].ravel(), 1e-4)
    assert peaks.values[0, 0] > peaks.values[1, 0] + 3


def test_a_speck_on_the_horizon_and_one_beyond_it():
    document = f2011(receiver={"elevation_deg": -1})
    horizon_km = 8504 * (np.arccos(8504 / 8525) + np.arccos(8504 / 8504.06))
    places = (reference.travel(7.59, 47.56, 10, km) for km in (horizon_km + 0.15, horizon_km + 1))
    specks = [shapely.Point(*place).buffer(0.002) for place in places]
    peaks = check(document, specks, np.array([7.0]), np.array([47.0]), 1e-5)
    assert np.isfinite(peaks.values[:, 0]).tolist() == [True, False]


def test_no_position_within_station_keeping_beats_the_peak():
    shape = shapely.box(7.5, 47.92, 7.7, 48.0)
    aimed = {"beams": [{"lat": 47.88, "lon": 7.59}]}  # the beam stays on its gateway
    peak_db = highest(f2011(aimed | {"station_keeping_km": 2}), [shape]).values[0, 0]
    edge = np.linspace(7.5, 7.7, 200), 47.92
    rim = zip(*reference.travel(7.59, 47.56, np.arange(0, 360, 5), 2), strict=True)
    moved = (f2011(aimed | {"lon": lon, "lat": lat}) for lon, lat in rim)
    brute_db = max(reference.toward_and_away_db(each, *edge)[0].max() for each in moved)
    assert brute_db - 0.005 <= peak_db < brute_db + 0.5


def assert_no_cell_beats_the_peak(path):
    platform = {"lat": 43.0, "lon": -72.5, "beams": [{"lat": 43.5, "lon": -72.1}]}
    document = f2011(platform, terrain={"path": str(path)}, receiver={"elevation_deg": 3})
    lon, lat = np.meshgrid(np.linspace(-71.45, -71.2, 301), np.linspace(44.2, 44.4, 241))
    brute = np.nanmax(study_of(document).field.levels(lon, lat), axis=(1, 2))
    peaks = highest(document, [shapely.box(-71.45, 44.2, -71.2, 44.4)])
    assert (peaks.values[0] >= brute - 0.005).all()


def test_no_hilltop_is_missed(tmp_path):
    """Heights that change from cell to cell, so that the level has thousands of local maxima."""
    heights = hills_m(360, 480) + np.random.default_rng(0).uniform(0, 400, (360, 480))
    assert_no_cell_beats_the_peak(write_model(tmp_path / "a.tif", heights, -71.5, 44.45))


@pytest.mark.outside_data
def test_no_hilltop_of_the_white_mountains_is_missed(outside_data):
    assert_no_cell_beats_the_peak(outside_data / "N44W072.tif")
