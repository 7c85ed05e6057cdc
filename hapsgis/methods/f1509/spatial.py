"""The spatial study: the relay satellite's scan in roll and pitch."""

import numpy as np

from hapsgis.arrays import Floats
from hapsgis.methods.f1509.deployment import Emitters, footnote
from hapsgis.methods.f1509.limits import POSITIONS_DEG
from hapsgis.methods.f1509.orbits import position_name
from hapsgis.methods.f1509.relay import (
    LIMB_DEG,
    Relay,
    boresights,
    highest_node,
    roll_and_pitch_deg,
)
from hapsgis.methods.f1509.scenario import F1509Scenario
from hapsgis.progress import track
from hapsgis.results import Cell, Curve, Findings, Plot, Surface, Table

_HIDDEN_DB = 0.5  # a scan that misses the peak by more than this is worth a warning


def spatial_findings(scenario: F1509Scenario, emitters: Emitters) -> Findings:
    relay = Relay.of(scenario, emitters.hubs, scenario.relay.lon)
    tables = (_positions(scenario, emitters), _emitters(relay, emitters))
    if not len(relay.rows):
        return Findings(tables)
    angles_deg, levels = relay.scan(scenario.relay.scan_step_deg)
    node, peak = highest_node(angles_deg, levels), relay.peak()
    rows: list[dict[str, Cell]] = [
        {
            "peak": label,
            **aim._asdict(),
            "margin_db": emitters.margin_db(scenario.zones.criterion_db - aim.level_dbw_mhz),
            "strongest": _strongest(relay, aim.roll_deg, aim.pitch_deg),
            "verdict": emitters.verdict(peak.level_dbw_mhz > scenario.zones.criterion_db),
        }
        for label, aim in (("over all aims", peak), ("on the scan's grid", node))
    ]
    title = f"Interference at the relay satellite at {position_name(relay.lon)}"
    peaks = Table("peaks", title, rows, printed=True)
    plot = Plot(
        "scan",
        title,
        "Pitch (degrees, positive east)",
        "Roll (degrees, positive north)",
        (_limb(), Curve(f"Peak, {peak.level_dbw_mhz:.1f}", *np.array([[peak[1]], [peak[0]]]))),
        Surface("Interference, dB(W/MHz)", angles_deg, angles_deg, levels),
        note=f"Criterion {scenario.zones.criterion_db:g} dB(W/MHz). {footnote(scenario, emitters)}",
    )
    missed_db = peak.level_dbw_mhz - node.level_dbw_mhz
    warning = (
        f"The scan's grid misses the peak by {missed_db:.1f} dB. Judge by the peak over all aims "
        "and by the zones, which use no grid."
    )
    warnings = (warning,) if missed_db > _HIDDEN_DB else ()
    return Findings((peaks, *tables, _scan(angles_deg, levels)), (plot,), warnings)


def _strongest(relay: Relay, roll_deg: float, pitch_deg: float) -> str:
    shares = relay.shares(boresights(np.array(roll_deg), np.array(pitch_deg)))
    return str(relay.hubs.names[shares.argmax()])


def _limb() -> Curve:
    turn, limb = np.linspace(0, 2 * np.pi, 181), np.radians(LIMB_DEG)
    across, up = np.sin(limb) * np.cos(turn), np.sin(limb) * np.sin(turn)
    roll_deg, pitch_deg = roll_and_pitch_deg(np.stack([np.full(181, np.cos(limb)), across, up]))
    return Curve("The Earth's limb", pitch_deg, roll_deg)


def _scan(angles_deg: Floats, levels: Floats) -> Table:
    angles = angles_deg.tolist()
    rows: list[dict[str, Cell]] = [
        {"roll_deg": roll, "pitch_deg": pitch, "level_dbw_mhz": level}
        for roll, line in zip(angles, levels.round(3).tolist(), strict=True)
        for pitch, level in zip(angles, line, strict=True)
    ]
    return Table("scan", "The scan", rows)


def _emitters(relay: Relay, emitters: Emitters) -> Table:
    """Every emitter, in the list's order. One that does not see the satellite has gaps."""
    hubs, (roll_deg, pitch_deg) = emitters.hubs, roll_and_pitch_deg(relay.directions)
    seen = {
        "elevation_deg": relay.elevation_deg,
        "eirp_toward_relay_dbw_mhz": relay.hubs.eirp_toward(relay.elevation_deg),
        "roll_deg": roll_deg,
        "pitch_deg": pitch_deg,
        "level_on_axis_dbw_mhz": relay.isotropic_dbw_mhz + relay.dish.gain_dbi,
    }
    columns = {"name": hubs.names, "lat": hubs.lat, "lon": hubs.lon, "hubs": emitters.counts}
    for key, values in seen.items():
        columns[key] = np.full(len(hubs), np.nan)
        columns[key][relay.rows] = values.round(3)
    lines = zip(*(column.tolist() for column in columns.values()), strict=True)
    return Table("emitters", "The emitters", [dict(zip(columns, n, strict=True)) for n in lines])


def _positions(scenario: F1509Scenario, emitters: Emitters) -> Table:
    """The peak at each protected position, as Table 1 has it for its own."""
    lons = sorted({*POSITIONS_DEG, *scenario.limits.extra_positions_deg})
    rows: list[dict[str, Cell]] = []
    for lon in track(lons, "Scanning from each position", len(lons)):
        relay = Relay.of(scenario, emitters.hubs, lon)
        peak = relay.peak() if len(relay.rows) else None
        margin_db = scenario.zones.criterion_db - peak.level_dbw_mhz if peak else np.inf
        rows.append(
            {
                "position_deg": lon,
                "emitters_in_view": len(relay.rows),
                "peak_dbw_mhz": peak and round(peak.level_dbw_mhz, 3),
                "margin_db": peak and emitters.margin_db(round(margin_db, 3)),
                "roll_deg": peak and round(peak.roll_deg, 3),
                "pitch_deg": peak and round(peak.pitch_deg, 3),
                "strongest": peak and _strongest(relay, peak.roll_deg, peak.pitch_deg),
                "verdict": emitters.verdict(margin_db < 0),
            }
        )
    return Table("positions", "The peak at each protected position", rows)
