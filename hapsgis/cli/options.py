"""Arguments and options that several commands take."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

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
Json = Annotated[bool, typer.Option("--json", help="Print one JSON document instead of tables.")]


if TYPE_CHECKING:
    from hapsgis.lists import ListOptions

Columns = Annotated[
    list[str] | None,
    typer.Option(
        "--column",
        metavar="FIELD=HEADER",
        help="Read a field from this column (a header or a number), as in lat=Breite or "
        "frequency_mhz=Freq:GHz. May be repeated.",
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
    typer.Option("--sheet", "--layer", metavar="NAME", help="The list's sheet, or its GIS layer."),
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
    columns: list[str] | None,
    column_map: Path | None,
    crs: str | None,
    sheet: str | None,
    encoding: str | None,
    decimal: str | None,
    separator: str | None,
    header_row: int | None,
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
