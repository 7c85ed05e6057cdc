"""Arguments and options that several commands take."""

import inspect
from collections.abc import Callable
from functools import partial, wraps
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from hapsgis.errors import HapsgisError

ScenarioFile = Annotated[
    Path,
    typer.Argument(metavar="SCENARIO", help="A scenario file; hapsgis init writes one."),
]
Out = Annotated[
    Path | None,
    typer.Option(
        "--out",
        "-o",
        metavar="DIR",
        help="The folder for the results. By default it is named after the scenario and command.",
    ),
]
TrustDefaults = Annotated[
    bool,
    typer.Option(
        "--trust-defaults",
        help="Judge at the defaults alone, and not for every value that is unknown.",
    ),
]
Json = Annotated[bool, typer.Option("--json", help="Print one JSON document instead of tables.")]


if TYPE_CHECKING:
    from hapsgis.lists import ListOptions

Columns = Annotated[
    list[str] | None,
    typer.Option(
        "--column",
        metavar="FIELD=HEADER",
        help="Read a field from this column (a header or a number), as in lat=Breite or "
        "frequency_mhz=Freq:GHz; lon=:east360 reads longitudes of 0 to 360. May be repeated.",
    ),
]
ColumnMap = Annotated[
    Path | None,
    typer.Option("--column-map", metavar="FILE", help="Read the list as this column map says."),
]
Crs = Annotated[
    str | None,
    typer.Option("--crs", metavar="CODE", help="The list's coordinate system, as in EPSG:25832."),
]
Sheet = Annotated[
    str | None,
    typer.Option(
        "--sheet",
        "--layer",
        metavar="NAME",
        help="The list's sheet, its GIS layer, or its file in a zip.",
    ),
]
Encoding = Annotated[
    str | None,
    typer.Option("--encoding", metavar="NAME", help="The list's text encoding, as in cp1250."),
]
Decimal = Annotated[
    str | None,
    typer.Option("--decimal", metavar="MARK", help="The list's decimal mark: point or comma."),
]
Separator = Annotated[
    str | None,
    typer.Option("--separator", metavar="MARK", help="What parts its cells: , ; | tab or space."),
]
HeaderRow = Annotated[
    int | None,
    typer.Option("--header-row", metavar="N", help="The row of its header, or 0 if it has none."),
]


def list_options(
    columns: Columns = None,
    column_map: ColumnMap = None,
    crs: Crs = None,
    sheet: Sheet = None,
    encoding: Encoding = None,
    decimal: Decimal = None,
    separator: Separator = None,
    header_row: HeaderRow = None,
) -> "ListOptions":
    """Call this inside `execute`, which reports what it raises."""
    from hapsgis.lists import ListOptions

    chosen: dict[str, str] = {}
    for column in columns or ():
        field, equals, header = column.partition("=")
        if not equals or not field.strip():
            raise HapsgisError(f"--column {column} is not FIELD=HEADER, as in --column lat=Breite.")
        if chosen.setdefault(field.strip(), header) != header:
            raise HapsgisError(f"--column names {field.strip()} twice. Keep one.")
    return ListOptions(
        columns=chosen,
        column_map=column_map,
        crs=crs,
        sheet=sheet,
        encoding=encoding,
        decimal=decimal,
        separator=separator,
        header_row=header_row,
    )


ReadOptions = Callable[[], "ListOptions"]


def reading_a_list(command: Callable[..., None]) -> Callable[..., None]:
    """Give a command the options of `list_options`, in place of its parameter `options`."""
    own = inspect.signature(command).parameters
    listed = inspect.signature(list_options).parameters

    @wraps(command)
    def with_options(**typed: Any) -> None:
        options = partial(list_options, **{name: typed.pop(name) for name in listed})
        command(options=options, **typed)

    parameters = (
        p for name in own for p in (listed.values() if name == "options" else [own[name]])
    )
    signature = inspect.Signature([p.replace(kind=p.KEYWORD_ONLY) for p in parameters])
    vars(with_options)["__signature__"] = signature
    with_options.__annotations__ = {name: p.annotation for name, p in signature.parameters.items()}
    return with_options
