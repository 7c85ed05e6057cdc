"""Units as people write them, in a header or beside a number. The words are model-labelled."""

DIPOLE_DBI = 2.15

_WORDS = {
    "deg": """° degree degrees degre degres dg gr grad grados graus gradi graden grader stopnie
        stupne град 度 도""",
    "rad": "radians",
    "mil": "mils",  # of several sizes, so no field takes it
    "m": "metre metres meter meters metros metri metrow м 米",
    "ft": "feet foot pies pieds fuss",
    "yd": "yards",
    "in": "inch inches",
    "mi": "miles",
    "Hz": "гц",
    "kHz": "кгц",
    "MHz": "мгц",
    "GHz": "ггц",
    "dB": "дб",
    "dBi": "дби дбі",
    "W": "watt watts",
    "K": "kelvin",
    "%": "percent pct",
}
_SYMBOLS = (*_WORDS, "mrad", "gon", "km", "cm", "mm", "dBd", "dBW", "dBm", "kW", "mW")

# A unit is named by its symbol in lower case.
UNITS = {symbol.lower(): symbol for symbol in _SYMBOLS}
UNIT_OF = {word: unit for unit in UNITS for word in (unit, *_WORDS.get(UNITS[unit], "").split())}


def spell(unit: str) -> str:
    return UNITS.get(unit, unit)
