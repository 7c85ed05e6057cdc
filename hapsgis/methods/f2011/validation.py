"""F.2011's Tables 3, 4 and 5 beside our areas."""

from collections.abc import Iterator, Mapping
from typing import Any

from hapsgis.methods.f2011.model import F2011Model
from hapsgis.methods.f2011.scenario import F2011Scenario
from hapsgis.results import Claim, Comparison
from hapsgis.zones.tracing import trace_zones
from hapsgis.zones.zone import Zone, radial_split_km2

_LON, _LAT = 0.0, 45.0  # the tables are for no place in particular

# Areas in km2 as printed, from -20 dB upward in steps of 1 dB.
_TABLE_3 = (50.4, 40.2, 32.9, 24.3, 16, 6.9, 0)
_TABLE_4 = (251.8, 201.1, 163.8, 120.8, 80.1, 34.7, 0)
_TABLE_5 = (  # zone 1, zone 2, total, exclusion
    (9931.6, 12256, 22187.7, 63.1),
    (8593.9, 11572.6, 20166.6, 23.6),
    (8539.7, 8527.3, 18226.3, 0),
    (8544.9, 6685.9, 16387.3, None),
    (7475.1, 6038.6, 14661.8, None),
    (6454.2, 2532.3, 13027.4, None),
    (5475.5, 5879.1, 11354.6, None),
    (5445.1, 4640.2, 10085.3, None),
    (4614.8, 4376.5, 8991.3, None),
    (3804, 4100.1, 7904.1, None),
    (3007, 3809.5, 6816.5, None),
    (2963.3, 2791.6, 5754.8, None),
    (2203.8, 2535, 4738.8, None),
    (2074.4, 1655.8, None, None),
)
# The printed areas come from a coarse polar grid, which these allow for.
_PER_GATEWAY_KM2 = 1.3
_TOTAL_SHARE = 0.015
_SPLIT_SHARE = 0.15
_EXCLUSION_KM2 = 7.0


def _zones(levels: int, platform: Mapping[str, Any], **more: Any) -> dict[tuple[str, float], Zone]:
    document = {
        "method": "F.2011",
        "platform": [{"lon": _LON, "lat": _LAT, **platform}],
        "zones": {"thresholds_db": list(range(-20, -20 + levels))},
    }
    made = F2011Model(F2011Scenario.model_validate(document | more)).study
    return {(z.kind, z.level_db): z for z in trace_zones(made.field, made.thresholds).zones}


def _row(case: str, published: float, ours: float, tolerance: float) -> Comparison:
    return Comparison(case, "km2", published, ours, Claim(tolerance, "reproduced"), "reproduced")


def _near_gateways(
    table: str, count: int, areas_km2: tuple[float, ...], exclusion_km2: float
) -> Iterator[Comparison]:
    beams = [{"distance_km": 36, "azimuth_deg": k * 360 / count} for k in range(count)]
    zones = _zones(len(areas_km2), {"beams": beams})
    cases = [("coordination", level, area) for level, area in enumerate(areas_km2, -20)]
    for kind, level, area in [*cases, ("exclusion", -20, exclusion_km2), ("exclusion", -19, 0)]:
        ours = zones[kind, level].area_km2
        yield _row(f"{table}, {kind} at {level} dB", area, ours, _PER_GATEWAY_KM2 * count)


def _far_gateway() -> Iterator[Comparison]:
    platform = {"power_dbw_mhz": -26.4, "beams": [{"distance_km": 76, "azimuth_deg": 0}]}
    zones = _zones(19, platform, receiver={"elevation_deg": 3})
    for level, (first, second, total, exclusion) in enumerate(_TABLE_5, -20):
        zone = zones["coordination", level]
        if total is not None:
            yield _row(f"Table 5, total at {level} dB", total, zone.area_km2, _TOTAL_SHARE * total)
        split = radial_split_km2(zone, _LON, _LAT)
        for number, (area, ours) in enumerate(zip((first, second), split[:2], strict=True), 1):
            case = f"Table 5, zone {number} at {level} dB"
            claim = Claim(_SPLIT_SHARE * area, "plausible")
            yield Comparison(
                case, "km2", area, ours, claim, "plausible: the split is met only loosely"
            )
        if exclusion is not None:
            ours = zones["exclusion", level].area_km2
            yield _row(f"Table 5, exclusion at {level} dB", exclusion, ours, _EXCLUSION_KM2)
    yield _row("Table 5's zone is gone at -2 dB", 0, zones["coordination", -2].area_km2, 0)


def comparisons() -> list[Comparison]:
    return [
        *_near_gateways("Table 3", 1, _TABLE_3, 6.6),
        *_near_gateways("Table 4", 5, _TABLE_4, 33.2),
        *_far_gateway(),
    ]
