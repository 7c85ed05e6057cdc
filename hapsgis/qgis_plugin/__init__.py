"""The QGIS plugin. `hapsgis qgis-plugin` packs these files, and QGIS's own Python runs them.

That may be Python 3.9, and has no hapsgis: import only QGIS, the standard library and each other.
"""


def classFactory(iface: object) -> object:
    from .provider import Plugin

    return Plugin()
