"""A pattern file as a method needs it: against the angle off the axis, or against elevation."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from hapsgis.errors import HapsgisError
from hapsgis.parsing.patterns import envelope
from hapsgis.parsing.patterns.cuts import Cut, FilePattern, Plane, facing_front, peak_db
from hapsgis.parsing.patterns.formats import read_file
from hapsgis.parsing.patterns.plain import Quantity
from hapsgis.radio.antennas import Measured
from hapsgis.text import first_few


@dataclass(frozen=True)
class OffAxisPattern:
    """In dBi if `absolute`; otherwise its peak is 0 dB, and the gain must come from elsewhere."""

    pattern: Measured
    absolute: bool
    files: tuple[Path, ...]
    notes: tuple[str, ...]


@dataclass(frozen=True)
class ElevationPattern:
    """Gains against rising elevations, positive above the horizon."""

    angles_deg: tuple[float, ...]
    gains_dbi: tuple[float, ...]
    files: tuple[Path, ...]
    notes: tuple[str, ...]


@dataclass(frozen=True)
class PatternFile:
    """A file, and what a scenario says of it. With `gain_dbi` it is shifted to have that peak."""

    path: Path
    gain_dbi: float | None = None
    values: Quantity | None = None
    model: str | None = None

    def off_axis(self, plane: Plane | None = None) -> OffAxisPattern:
        """The envelope of the cuts in one plane, or of all. A plain table serves for any plane."""
        return off_axis_pattern(self._read(None), plane, self.gain_dbi)

    def in_elevation(self) -> ElevationPattern:
        """The vertical cut. A plain table with no angle below 0 is mirrored."""
        read = self._read("vertical")
        cuts = _in_plane(read, "vertical")
        angles, gains = _elevation_table(read) if read.plain else envelope.in_elevation(cuts)
        if self.gain_dbi is not None:
            gains = gains + (self.gain_dbi - gains.max())
        notes = _notes(read, cuts, self.gain_dbi) + _vertical_notes(read, cuts)
        return ElevationPattern(tuple(angles.tolist()), tuple(gains.tolist()), read.files, notes)

    def _read(self, plane: Plane | None) -> FilePattern:
        read = read_file(self.path, self.model, self.values, plane)
        if self.values and not read.plain:
            raise HapsgisError(f"{self.path} is {read.reading}. Leave out the key values.")
        if self.gain_dbi is None and not read.absolute:
            raise HapsgisError(
                f"{self.path}: the gains look relative to the peak. Give gain_dbi with it."
            )
        return read


def off_axis_pattern(
    read: FilePattern, plane: Plane | None = None, gain_dbi: float | None = None
) -> OffAxisPattern:
    """A cut from -180 to 180 or from 0 to 360 degrees is folded, keeping the worse side."""
    path, cuts = read.files[0], _in_plane(read, plane)
    curves = [(cut.angles_deg, cut.gains_db) for cut in cuts]
    if not (curves[0][0] % 360 == 0).any():
        raise HapsgisError(f"{path}: the table has no gain at 0 degrees, on the antenna's axis.")
    notes = _notes(read, cuts, gain_dbi)
    if not read.plain and all(cut.plane == "vertical" for cut in cuts):
        if plane is None:
            raise HapsgisError(f"{path} has no horizontal cut, so its gain all round is unknown.")
        curves.append(envelope.in_elevation(cuts))
        notes += _vertical_notes(read, cuts)
    angles, gains = envelope.folded(curves)
    if gain_dbi is not None or not read.absolute:
        gains += (gain_dbi or 0.0) - gains.max()
    try:
        pattern = Measured(tuple(angles.tolist()), tuple(gains.tolist()))
    except HapsgisError as error:
        raise HapsgisError(f"{path}: {error}") from None
    absolute = read.absolute or gain_dbi is not None
    if angles[-1] < 179.9:
        notes += (
            f"{path} ends at {angles[-1]:g} degrees. Its last gain, {gains[-1]:g} "
            f"{'dBi' if absolute else 'dB'}, is taken to hold out to 180.",
        )
    return OffAxisPattern(pattern, absolute, read.files, notes)


def _in_plane(read: FilePattern, plane: Plane | None) -> list[Cut]:
    cuts = [cut for cut in read.cuts if read.plain or plane in (None, cut.plane)]
    if not cuts:
        raise HapsgisError(f"{read.files[0]} has no {plane} cut, which this antenna needs.")
    return cuts if read.plain else list(facing_front(read.files[0], cuts))


def _elevation_table(read: FilePattern) -> envelope.Curve:
    path, angles, gains = read.files[0], read.cuts[0].angles_deg, read.cuts[0].gains_db
    if angles[-1] > 180.001 or angles[0] > 0 or angles[-1] <= 0.001:
        raise HapsgisError(
            f"{path}: give elevations from -90 or 0 up to 90 degrees, positive above the horizon."
        )
    if gains.min() < -150 or gains.max() > 90:
        raise HapsgisError(f"{path}: gains must lie between -150 and 90 dBi.")
    if angles[0] == 0:
        return np.append(-angles[:0:-1], angles), np.append(gains[:0:-1], gains)
    return angles, gains


def _notes(read: FilePattern, cuts: Sequence[Cut], gain_dbi: float | None) -> tuple[str, ...]:
    if not read.reading:
        return ()
    note = f"{read.files[0]} is read as {read.reading}."
    if not read.plain:
        names = list(dict.fromkeys(cut.name for cut in cuts))
        used = (
            "The co-polar cut used is"
            if len(names) == 1
            else "The envelope is of the co-polar cuts"
        )
        note += f" {used}: {first_few(names, 12)}."
    if gain_dbi and read.absolute and abs(gain_dbi - peak_db(cuts)) > 0.05:
        note += f" It is shifted to gain_dbi, {gain_dbi:g} dBi."
    return (note,)


def _vertical_notes(read: FilePattern, cuts: Sequence[Cut]) -> tuple[str, ...]:
    if read.plain:
        return ()
    path, notes = read.files[0], []
    top = max(cuts, key=lambda cut: cut.gains_db.max())
    peaks_deg = top.angles_deg[top.gains_db == top.gains_db.max()]
    if tilt_deg := round(float(peaks_deg[np.abs(peaks_deg).argmin()]), 2):
        side = "above" if tilt_deg > 0 else "below"
        notes.append(
            f"{path} peaks {abs(tilt_deg):g} degrees {side if top.signed else 'off'} the horizon. "
            "The antenna's elevation adds to that tilt."
        )
    if (end_deg := min(cut.angles_deg[-1] for cut in cuts)) < 90:
        notes.append(
            f"{path} ends {abs(end_deg):g} degrees above the horizon. Higher up, its gain is "
            "assumed from its outer side lobes and from its lower side."
        )
    return tuple(notes)
