"""Units as people write them, in a header or beside a number. The words are model-labelled."""

DIPOLE_DBI = 2.15

UNITS = {
    "deg": """deg degree degrees degre degres dg gr grad grados graus gradi graden grader stopnie
        stupne град 度 도""",
    "rad": "rad radians",
    "mrad": "mrad",
    "gon": "gon",
    "mil": "mil mils",  # of several sizes, so no field takes it
    "m": "m metre metres meter meters metros metri metrow м 米",
    "km": "km",
    "cm": "cm",
    "mm": "mm",
    "ft": "ft feet foot pies pieds fuss",
    "yd": "yd yards",
    "in": "inch inches",
    "mi": "mi miles",
    "hz": "hz гц",
    "khz": "khz кгц",
    "mhz": "mhz мгц",
    "ghz": "ghz ггц",
    "db": "db дб",
    "dbi": "dbi дби дбі",
    "dbd": "dbd",
    "dbw": "dbw",
    "dbm": "dbm",
    "w": "watt watts",
    "kw": "kw",
    "mw": "mw",
    "k": "kelvin",
    "%": "percent pct",
}

# With the symbols that are units only where one is expected, such as `in` after a number.
UNIT_OF = {word: unit for unit, words in UNITS.items() for word in (unit, *words.split())}
UNIT_OF["°"] = "deg"
