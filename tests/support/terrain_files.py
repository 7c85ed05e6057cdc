"""Elevation files as a scenario names them, and VRTs written by hand."""

from xml.sax.saxutils import escape

import numpy as np

from hapsgis import load_scenario
from hapsgis.terrain import open_ground
from tests.support.relief import write_model
from tests.support.scenarios import f2011

INSIDE = 7.005, 46.995  # of `flat_tile`, and of a VRT's first source


def ground_of(path):
    paths = list(map(str, path)) if isinstance(path, list) else str(path)
    return open_ground(load_scenario(f2011(terrain={"path": paths})).terrain, 8504)


def flat_tile(path, value=1000):
    return write_model(path, np.full((10, 10), value, "int16"), 7.0005, 46.9995, 0.001)


def source(name, column=0, more="", size=10):
    return (
        f'<ComplexSource><SourceFilename relativeToVRT="1">{escape(str(name))}</SourceFilename>'
        '<SourceBand>1</SourceBand><SrcRect xOff="0" yOff="0" xSize="10" ySize="10"/>'
        f'<DstRect xOff="{column}" yOff="0" xSize="{size}" ySize="{size}"/>{more}</ComplexSource>'
    )


def write_vrt(path, band, kind="", crs="EPSG:4326", more=""):
    subclass = f' subClass="VRT{kind}RasterBand"' if kind else ""
    path.write_text(
        f'<VRTDataset rasterXSize="20" rasterYSize="10"><SRS>{escape(crs)}</SRS>'
        "<GeoTransform>7, 0.001, 0, 47, 0, -0.001</GeoTransform>"
        f'<VRTRasterBand dataType="Int16" band="1"{subclass}>{band}</VRTRasterBand>{more}'
        "</VRTDataset>",
        encoding="utf-8",
    )
    return path
