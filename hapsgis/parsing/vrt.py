"""GDAL's virtual rasters, followed to every file that they name.

GDAL never reads the user's VRT, which could name a server in many ways. It gets a copy that holds
known elements only, and in which each source is a local file with its driver fixed.
"""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from xml.etree import ElementTree
from xml.etree.ElementTree import Element

from hapsgis.errors import HapsgisError
from hapsgis.parsing import rasters
from hapsgis.parsing.network import allowing_network_paths, check_crs, check_path
from hapsgis.parsing.rows import is_zip
from hapsgis.parsing.text import read_bytes

MAX_DEPTH = 16
MAX_SOURCES = 100_000  # one that is named twice counts twice
MAX_BYTES = 100_000_000

_NAMES = ("SourceFilename", "SourceDataset")
_KEPT = re.compile(
    # Mosaics
    r"VRTDataset|SRS|GeoTransform|VRTRasterBand|MaskBand|(Hide)?NoDataValue|UnitType|Offset|Scale"
    r"|(Simple|Complex|Averaged|NoDataFromMask|KernelFiltered)Source|Source(Filename|Band)"
    r"|SourceProperties|(Src|Dst)Rect|NODATA|UseMaskBand|Scale(Offset|Ratio)|LUT|Exponent|Clip"
    r"|(Src|Dst)(Min|Max)|Kernel|Size|Coefs|MaskValueThreshold|RemappedValue|ColorInterp"
    # Raw and derived bands
    r"|(Image|Pixel|Line)Offset|ByteOrder|PixelFunction(Type|Arguments|Language)"
    r"|SourceTransferType|SkipNonContributingSources|BufferRadius"
    # Warped datasets
    r"|Block[XY]Size|GDALWarpOptions|WarpMemoryLimit|ResampleAlg|WorkingDataType|Options?"
    r"|SourceDataset|(Approx|Base|GenImgProj|Reproject|Reprojection)?Transformer|MaxError\w*"
    r"|(Src|Dst)(Inv)?GeoTransform|(Source|Target)SRS|Band(List|Mapping)"
    r"|(Src|Dst)NoData(Real|Imag)|(Src|Dst)AlphaBand|Cutline(BlendDist)?"
)
_DROPPED = re.compile(  # they do not bear on the heights
    r"Metadata|Description|Overview(List)?|OpenOptions|Histograms|ColorTable|CategoryNames"
    r"|GDALRasterAttributeTable|GCPList|SrcOvrLevel"
)
# GDAL takes an attribute for an element of the same name, in any case.
_ATTRIBUTES = re.compile(
    r"(raster|block)[xy]size|subclass|dataaxistosrsaxismapping|coordinateepoch|datatype|band"
    r"|relativetovrt|shared|resampling|[xy](off|size)|name|key|src|dst|normalized",
    re.IGNORECASE,
)
_CLASSES = re.compile(r"|VRTWarpedDataset|VRT(Sourced|Derived|Raw|Warped)RasterBand")
_CRS = re.compile(r"\s*(\w+\s*\[|\w+:+[\w+:.]+\s*$|\+proj=|WGS84\s*$|NAD(27|83)\s*$|$)")
_ZIPPED = re.compile(r"/vsizip/\{?(.+?\.zip)\}?([\\/].+)", re.IGNORECASE)
_NOT_A_FILE = re.compile(r"[\\/]vsi|\w{2,}:|.*<", re.IGNORECASE | re.DOTALL)
_RESCALING = ("LUT", "Exponent", "PixelFunctionType")
_VOID = "-32768"

Rectangle = tuple[int, ...]  # first column and row, then width and height


@dataclass(frozen=True)
class Source:
    path: Path
    nested: "Vrt | None"
    raw: bool  # bare numbers, which no driver opens
    heights: bool  # it feeds the first band, and not a mask or another band
    rectangle: Rectangle | None  # its place in the mosaic, if that is stated


@dataclass(frozen=True)
class Vrt:
    path: Path
    xml: str  # the copy for GDAL
    sources: tuple[Source, ...]
    missing: tuple[str, ...]  # at any depth
    rescales: bool  # it computes its values, so they need not be in its sources' unit
    count: int  # of sources at any depth

    def walk(self) -> Iterator[Source]:
        for source in self.sources:
            yield source
            if source.nested:
                yield from source.nested.walk()


def is_vrt(path: Path) -> bool:
    return path.is_file() and (
        path.suffix.lower() == ".vrt" or b"<VRTDataset" in rasters.header(path).partition(b"\0")[0]
    )


def raster_parts(path: Path) -> list[Path]:
    """Every file on disk that is read for one entry of a loaded scenario's terrain."""
    files = [path]
    if is_vrt(path):
        with allowing_network_paths(True):  # loading has judged them
            files += [source.path for source in read_vrt(path).walk()]
    on_disk = dict.fromkeys(map(rasters.holder, files))
    tiles = (file for file in on_disk if rasters.driver_by_name(file))
    return [*on_disk, *(side for tile in tiles for side in rasters.side_files(tile))]


def read_vrt(path: Path, within: tuple[Path, ...] = ()) -> Vrt:
    """`within` holds the VRTs through which this one was reached."""
    if path.resolve() in within:
        raise HapsgisError(f"{path} is among its own sources. Build it again.")
    if len(within) >= MAX_DEPTH:
        raise HapsgisError(f"{within[0]}: its VRTs are nested more than {MAX_DEPTH} deep.")
    root = _parse(path)
    _keep_known(root, path)
    parents = {child: parent for parent in root.iter() for child in parent}
    first_band = root.find("VRTRasterBand")
    missing: list[str] = []
    sources, count = [], 0
    for name in [node for node in root.iter() if node.tag in _NAMES]:
        owner, file = parents[name], _source_path(name, path)
        if rasters.exists(file):
            heights = name.tag == "SourceDataset" or first_band in (owner, parents.get(owner))
            source = _follow(name, owner, file, heights, (*within, path.resolve()))
            sources.append(source)
            missing += source.nested.missing if source.nested else ()
            count += source.nested.count if source.nested else 0
        elif owner.tag.endswith("Source") and "Derived" not in parents[owner].get("subClass", ""):
            parents[owner].remove(owner)
            missing.append(file.name)
        else:
            raise HapsgisError(f"{path}: its source {file} is missing.")
        if (count := count + 1) > MAX_SOURCES:
            raise HapsgisError(f"{path} has more than {MAX_SOURCES:,} sources. Use a part of it.")
    if first_band is not None:
        _make_gaps_void(root, first_band)
    xml = ElementTree.tostring(root, encoding="unicode")
    return Vrt(path, xml, tuple(sources), tuple(missing), _rescales(root), count)


def _parse(path: Path) -> Element:
    data = read_bytes(path, max_bytes=MAX_BYTES)
    try:
        text = data.decode("utf-16" if data.startswith((b"\xff\xfe", b"\xfe\xff")) else "utf-8-sig")
        root = None if "<!DOCTYPE" in text else ElementTree.fromstring(text.strip())
    except UnicodeError:
        raise HapsgisError(f"{path} is not UTF-8 text, as a VRT must be: save it so.") from None
    except ElementTree.ParseError as error:
        raise HapsgisError(f"{path} is not a valid VRT ({error}): build it again.") from None
    if root is None or root.tag != "VRTDataset":
        raise HapsgisError(f"{path} is not a raster VRT: build it with gdalbuildvrt.")
    return root


def _keep_known(node: Element, path: Path, level: int = 0) -> None:
    if unknown := _unknown(node) or ("deeply nested elements" if level > 20 else None):
        raise HapsgisError(
            f"{path} uses {unknown}, which is not read, since it could open a network address or "
            "run code. Convert the VRT to a GeoTIFF if you trust it."
        )
    check_crs(node.text or "", path)
    node[:] = [child for child in node if not _DROPPED.fullmatch(child.tag)]
    node.tail = None
    for child in node:
        _keep_known(child, path, level + 1)


def _unknown(node: Element) -> str | None:
    text = (node.text or "").strip()
    if not _KEPT.fullmatch(node.tag):
        return f"<{node.tag}>"
    if node.tag == "PixelFunctionLanguage" and text.upper() != "C":
        return f"a pixel function in {text}"
    if node.tag.endswith("SRS") and (len(node) or not _CRS.match(text)):
        return f"the coordinate system {text[:80]!r}"
    if sum(child.tag in _NAMES for child in node) > 1:
        return "two names for one source"
    for key, value in node.items():
        if key.lower() == "subclass" and not _CLASSES.fullmatch(value):
            return value
        if node.tag != "PixelFunctionArguments" and not _ATTRIBUTES.fullmatch(key):
            return f"the attribute {key}"
    return None


def _source_path(name: Element, vrt: Path) -> Path:
    written = (name.text or "").strip()
    if zipped := _ZIPPED.fullmatch(written):
        written = zipped[1] + zipped[2]
    if _NOT_A_FILE.match(written):
        raise HapsgisError(
            f"{vrt}: its source {written[:200]} is not a local file, and no network address is "
            "opened. Download the tiles, and build the VRT from them."
        )
    try:
        check_path(written)
    except HapsgisError as error:
        raise HapsgisError(f"{vrt}: {error}") from None
    file = Path(written.replace("\\", "/"))
    relative = {key.lower(): value for key, value in name.items()}.get("relativetovrt") == "1"
    # As in GDAL, a link's sources lie beside its target, and others start at the working folder.
    folder = (vrt.resolve() if vrt.is_symlink() else vrt).parent
    found = (folder / file if relative or not rasters.exists(file) else file).absolute()
    tiles = rasters.zipped_tiles(found) if is_zip(found) else []
    return tiles[0] if len(tiles) == 1 else found


def _follow(
    name: Element, owner: Element, file: Path, heights: bool, within: tuple[Path, ...]
) -> Source:
    """Describe a source, and write the name by which GDAL is to open it."""
    raw = owner.tag == "VRTRasterBand" and owner.get("subClass") == "VRTRawRasterBand"
    nested = read_vrt(file, within) if not raw and is_vrt(file) else None
    name.clear()
    name.set("relativeToVRT", "0")
    if "?" in str(file):
        raise HapsgisError(f"{within[-1]}: the path of its source {file} has a '?'. Rename it.")
    if nested:
        name.text = nested.xml
    elif raw:
        name.text = rasters.gdal_name(file)
    else:
        name.text = f"vrt://{rasters.gdal_name(file)}?if={rasters.driver_of(file)}"
    return Source(file, nested, raw, heights, _rectangle(owner.find("DstRect"), within[-1]))


def _rectangle(node: Element | None, vrt: Path) -> Rectangle | None:
    if node is None:
        return None
    try:
        return tuple(round(float(node.attrib[key])) for key in ("xOff", "yOff", "xSize", "ySize"))
    except (KeyError, ValueError, OverflowError):
        raise HapsgisError(
            f"{vrt} is not a valid VRT (a DstRect needs xOff, yOff, xSize and ySize): build it "
            "again."
        ) from None


def _make_gaps_void(root: Element, band: Element) -> None:
    """Without a nodata value, a VRT reads as 0 m wherever it has no source."""
    if band.find("NoDataValue") is not None:
        return
    for option in root.iterfind("GDALWarpOptions/Option[@name='INIT_DEST']"):
        option.text = _VOID
    if band.get("subClass", "VRTSourcedRasterBand") == "VRTSourcedRasterBand":
        band.set("dataType", "Float32")
        ElementTree.SubElement(band, "NoDataValue").text = _VOID


def _rescales(root: Element) -> bool:
    neutral = {"ScaleRatio": r"1(\.0*)?", "ScaleOffset": r"0(\.0*)?"}
    return any(
        node.tag in _RESCALING
        or (node.tag in neutral and not re.fullmatch(neutral[node.tag], (node.text or "").strip()))
        for node in root.iter()
    )
