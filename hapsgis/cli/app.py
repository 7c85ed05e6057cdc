"""The `hapsgis` command. Each subcommand imports its work only when it is called."""

from importlib import resources
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from hapsgis.cli.options import (
    Json,
    Out,
    ReadOptions,
    ScenarioFile,
    TrustDefaults,
    reading_a_list,
)
from hapsgis.cli.terminal import AllowNetworkPaths, TileAddress, TileCredit, execute
from hapsgis.errors import HapsgisError
from hapsgis.methods import NAMES, method_name
from hapsgis.version import __version__

if TYPE_CHECKING:
    from hapsgis.commands.job import Outcome

app = typer.Typer(
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
)

_METHODS = ", ".join(NAMES)


def _studies() -> str:
    """Each method's further starters, whose files are named <method>-<study>.toml."""
    studies: dict[str, list[str]] = {name: [] for name in NAMES}
    for file in (resources.files("hapsgis.resources") / "starters").iterdir():
        method, _, study = file.name.removesuffix(".toml").partition("-")
        if study:
            studies[method_name(method)].append(study)
    return " ".join(f"{name}: {', '.join(sorted(own))}." for name, own in studies.items() if own)


def _print_version(asked: bool) -> None:
    if asked:
        print(f"hapsgis {__version__}")
        raise typer.Exit


@app.callback()
def hapsgis(
    version: Annotated[
        bool,
        typer.Option(
            "--version", callback=_print_version, is_eager=True, help="Print the version."
        ),
    ] = False,
) -> None:
    """Interference from high-altitude platform stations, by the ITU-R methods.

    To begin: hapsgis init F.2011 my.toml, then hapsgis run my.toml.

    Exit 0: done. 1: done, but rows were rejected, --strict found a station or a clause that is not
    clear, or a validation row failed. 2: bad input.
    """


@app.command()
def init(
    method: Annotated[str, typer.Argument(metavar="METHOD", help=f"One of {_METHODS}.")],
    file: Annotated[
        Path | None,
        typer.Argument(metavar="FILE", help="A new file; by default scenario.toml."),
    ] = None,
    study: Annotated[
        str | None,
        typer.Option(metavar="NAME", help=f"Another of the method's studies. {_studies()}"),
    ] = None,
    as_json: Json = False,
) -> None:
    """Write a commented scenario that runs as it is."""
    from hapsgis.commands import methods as work

    execute(lambda: work.init(method, file, study), as_json)


@app.command(short_help="Where does this platform interfere?")
def run(
    scenario: ScenarioFile,
    out: Out = None,
    formats: Annotated[
        str | None,
        typer.Option(
            metavar="LIST",
            help="Write only these, separated by commas: geojson, shp, gpkg, kml, tif, csv, qgz, "
            "html, png.",
        ),
    ] = None,
    scheduler: Annotated[
        str | None,
        typer.Option(metavar="ADDRESS", help="Compute the raster's tiles on this Dask cluster."),
    ] = None,
    tiles: TileAddress = None,
    tiles_credit: TileCredit = None,
    allow_network_paths: AllowNetworkPaths = False,
    as_json: Json = False,
) -> None:
    """Where does this platform interfere? Zones, GIS files and maps."""
    from hapsgis.commands import run as work

    execute(lambda: work.run(scenario, out, formats, scheduler), as_json)


@app.command(short_help="Is this station safe, and by how much?")
@reading_a_list
def check(
    scenario: ScenarioFile,
    stations: Annotated[
        Path | None,
        typer.Argument(
            metavar="STATIONS",
            help="A list: a table, a GIS file, T11 notices, or a register's folder or zip.",
        ),
    ] = None,
    out: Out = None,
    at: Annotated[
        str | None, typer.Option(metavar="LAT,LON", help="Check one station here, with no list.")
    ] = None,
    azimuth: Annotated[
        str | None, typer.Option(metavar="DEG", help="Its azimuth; by default the worst.")
    ] = None,
    elevation: Annotated[
        str | None, typer.Option(metavar="DEG", help="Its dish's elevation.")
    ] = None,
    gain: Annotated[str | None, typer.Option(metavar="DBI", help="Its gain.")] = None,
    diameter: Annotated[str | None, typer.Option(metavar="M", help="Its dish's diameter.")] = None,
    height: Annotated[
        str | None, typer.Option(metavar="M", help="Its height above ground.")
    ] = None,
    frequency: Annotated[
        str | None, typer.Option(metavar="MHZ", help="Its receive frequency, as 6460 or 6.46GHz.")
    ] = None,
    bandwidth: Annotated[
        str | None, typer.Option(metavar="MHZ", help="Its channel's width.")
    ] = None,
    ground: Annotated[
        str | None, typer.Option(metavar="M", help="Its ground above the sea.")
    ] = None,
    feeder_loss: Annotated[str | None, typer.Option(metavar="DB", help="Its feeder loss.")] = None,
    noise_figure: Annotated[
        str | None, typer.Option(metavar="DB", help="Its noise figure.")
    ] = None,
    beamwidth: Annotated[
        str | None, typer.Option(metavar="DEG", help="A hub's beamwidth in elevation.")
    ] = None,
    value: Annotated[
        list[str] | None,
        typer.Option(
            metavar="FIELD=NUMBER",
            help="Any other of its values, as in eirp_dbw_mhz=8. May be repeated.",
        ),
    ] = None,
    explain: Annotated[
        str | None,
        typer.Option(
            metavar="NAME",
            help="Print this station's link budget line by line. With --at, any name will do.",
        ),
    ] = None,
    strict: Annotated[
        bool,
        typer.Option(
            "--strict", help="Exit 1 if a station or observatory is exceeded or to coordinate."
        ),
    ] = False,
    formats: Annotated[
        str | None,
        typer.Option(
            metavar="LIST", help="Write only these, separated by commas: csv, gpkg, html, xlsx."
        ),
    ] = None,
    xlsx: Annotated[bool, typer.Option("--xlsx", help="Write stations.xlsx too.")] = False,
    save_column_map: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="Save how the list was read, for --column-map."),
    ] = None,
    trust_defaults: TrustDefaults = False,
    *,
    options: ReadOptions,
    tiles: TileAddress = None,
    tiles_credit: TileCredit = None,
    allow_network_paths: AllowNetworkPaths = False,
    as_json: Json = False,
) -> None:
    """Is this station safe, and by how much? Observatories always, and a list if given."""
    from hapsgis.commands import check as work

    typed = {
        "azimuth_deg": azimuth,
        "elevation_deg": elevation,
        "gain_dbi": gain,
        "diameter_m": diameter,
        "height_m": height,
        "frequency_mhz": frequency,
        "bandwidth_mhz": bandwidth,
        "ground_m": ground,
        "feeder_loss_db": feeder_loss,
        "noise_figure_db": noise_figure,
        "beamwidth_deg": beamwidth,
    }

    def checked() -> "Outcome":
        antenna = {key: text for key, text in typed.items() if text is not None}
        antenna |= {key.strip(): text for key, _, text in (v.partition("=") for v in value or ())}
        request = work.Request(
            stations,
            options(),
            at,
            antenna,
            explain,
            strict,
            formats,
            xlsx,
            save_column_map,
            trust_defaults,
        )
        return work.check(scenario, out, request)

    execute(checked, as_json)


@app.command(short_help="Which neighbour must we coordinate with?")
@reading_a_list
def border(
    scenario: ScenarioFile,
    stations: Annotated[
        Path | None,
        typer.Argument(
            metavar="STATIONS", help="A list, as for check. The report names those affected."
        ),
    ] = None,
    out: Out = None,
    pair: Annotated[
        tuple[str, str] | None,
        typer.Option(
            metavar="A B", help="Report on two countries, both ways: codes or names, as in DE FR."
        ),
    ] = None,
    named_stations: Annotated[
        Path | None, typer.Option("--stations", metavar="FILE", help="The same as STATIONS.")
    ] = None,
    trust_defaults: TrustDefaults = False,
    *,
    options: ReadOptions,
    tiles: TileAddress = None,
    tiles_credit: TileCredit = None,
    allow_network_paths: AllowNetworkPaths = False,
    as_json: Json = False,
) -> None:
    """Which neighbour must we coordinate with, and what would avoid it? A report to send."""
    from hapsgis.commands import border as work

    def assessed() -> "Outcome":
        if stations and named_stations and stations != named_stations:
            raise HapsgisError("Give one station list: after the scenario, or with --stations.")
        return work.border(
            scenario, out, pair, stations or named_stations, options(), trust_defaults
        )

    execute(assessed, as_json)


@app.command(short_help="Where could the platform fly instead?")
@reading_a_list
def site(
    scenario: ScenarioFile,
    stations: Annotated[
        Path | None,
        typer.Argument(
            metavar="STATIONS",
            help="A list, as for check. Without one, only observatories and --protect count.",
        ),
    ] = None,
    out: Out = None,
    within: Annotated[
        str | None,
        typer.Option(
            metavar="COUNTRY|FILE",
            help="Search only here: a country such as DE, or a GIS file of polygons. By default, "
            "everywhere in reach of the stations.",
        ),
    ] = None,
    within_layer: Annotated[
        str | None, typer.Option(metavar="NAME", help="The layer of that file, if it has several.")
    ] = None,
    protect: Annotated[
        list[str] | None,
        typer.Option(
            metavar="COUNTRY",
            help="Protect a whole country, such as FR: the scenario's receiver anywhere in it, "
            "pointed the worst way. May be repeated.",
        ),
    ] = None,
    platform: Annotated[
        str | None,
        typer.Option(
            metavar="NAME", help="The platform to move; by default the first. The others stay."
        ),
    ] = None,
    trust_defaults: TrustDefaults = False,
    *,
    options: ReadOptions,
    tiles: TileAddress = None,
    tiles_credit: TileCredit = None,
    allow_network_paths: AllowNetworkPaths = False,
    as_json: Json = False,
) -> None:
    """Where may the platform fly? The keep-out area, and the nearest allowed position."""
    from hapsgis.commands import site as work

    def sited() -> "Outcome":
        request = work.Request(
            stations, options(), within, within_layer, protect or (), platform, trust_defaults
        )
        return work.site(scenario, out, request)

    execute(sited, as_json)


@app.command(short_help="Does it meet the Radio Regulations?")
def comply(
    scenario: ScenarioFile,
    out: Out = None,
    strict: Annotated[
        bool,
        typer.Option("--strict", help="Exit 1 if a limit is exceeded or an agreement is needed."),
    ] = False,
    explain: Annotated[
        str | None,
        typer.Option(metavar="NAME", help='Print term by term a neighbour, a clause or "row 12".'),
    ] = None,
    trust_defaults: TrustDefaults = False,
    tiles: TileAddress = None,
    tiles_credit: TileCredit = None,
    allow_network_paths: AllowNetworkPaths = False,
    as_json: Json = False,
) -> None:
    """Does it meet the Radio Regulations? Each clause of the band, and what would pass."""
    from hapsgis.commands import comply as work

    execute(lambda: work.comply(scenario, out, strict, trust_defaults, explain), as_json)


@app.command(short_help="Do the results match the Recommendations?")
def validate(
    method: Annotated[
        str | None,
        typer.Argument(metavar="METHOD", help=f"One of {_METHODS}; by default all."),
    ] = None,
    as_json: Json = False,
) -> None:
    """Show each published figure beside ours, with its tolerance and standing."""
    from hapsgis.commands import methods as work

    execute(lambda: work.validate(method), as_json)


@app.command(short_help="Write the plugin for QGIS.")
def qgis_plugin(
    out: Annotated[
        Path, typer.Option("--out", "-o", metavar="FILE.zip", help="The zip to write.")
    ] = Path("hapsgis-qgis.zip"),
    as_json: Json = False,
) -> None:
    """Write a zip for QGIS's "Install from ZIP". The plugin in it runs this hapsgis."""
    from hapsgis.commands import qgis_plugin as work

    execute(lambda: work.write_plugin(out), as_json)


@app.command(hidden=True)
def stated_keys(scenario: ScenarioFile, allow_network_paths: AllowNetworkPaths = False) -> None:
    """For the QGIS plugin, whose Python may not read TOML."""
    from hapsgis.commands import qgis_plugin as work

    execute(lambda: work.stated_keys(scenario), as_json=True)
