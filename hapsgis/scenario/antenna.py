"""An `antenna = { ... }` table, and the pattern that it names."""

from typing import Annotated, Any, Self

from pydantic import AfterValidator, BeforeValidator, Field
from pydantic_core import PydanticKnownError

from hapsgis.parsing.patterns.plain import Quantity
from hapsgis.radio.antennas import PATTERNS, Pattern
from hapsgis.scenario.pattern_file import PatternFile
from hapsgis.scenario.values import GainDbi, InputFile, Name, Number, Section, within


def _pattern_name(typed: Any) -> str:
    """F.699 is f699."""
    name = "".join(filter(str.isalnum, str(typed).lower()))
    if name not in (*PATTERNS, "table"):
        expected = f"{', '.join(map(repr, PATTERNS))} or 'table'"
        raise PydanticKnownError("literal_error", {"expected": expected})
    return name


_PatternName = Annotated[
    str, BeforeValidator(_pattern_name), Field(json_schema_extra={"enum": [*PATTERNS, "table"]})
]


class Antenna(Section):
    pattern: _PatternName | None = None
    gain_dbi: GainDbi | None = None
    near_side_lobe_db: Annotated[Number, within(-42, -25, "dB")] | None = None
    path: InputFile | None = None
    values: Quantity | None = None  # what a plain table holds
    model: Name | None = None  # in a file of several antennas

    def over(self, base: "Antenna") -> Self:
        """With what it leaves out taken from another antenna."""
        pattern = self.pattern or ("table" if self.path else base.pattern)
        values = {"pattern": pattern, "near_side_lobe_db": -25.0 if pattern == "res221" else None}
        if pattern == base.pattern and not self.path:
            values |= base.model_dump(exclude_none=True)
        elif pattern != "table":
            values["gain_dbi"] = base.gain_dbi
        whole = self.model_copy(update=values | self.model_dump(exclude_none=True))
        if (pattern == "table") != (whole.path is not None):
            raise ValueError(
                'pattern = "table" and path, the file of angles and gains, go together'
            )
        if pattern != "table" and (whole.values or whole.model):
            raise ValueError("values and model describe a file, and need its path")
        if pattern != "res221" and whole.near_side_lobe_db is not None:
            raise ValueError('near_side_lobe_db is used only by pattern = "res221"')
        if pattern != "table" and whole.gain_dbi is None:
            raise ValueError("gain_dbi is missing")
        return whole

    @property
    def file(self) -> PatternFile | None:
        return PatternFile(self.path, self.gain_dbi, self.values, self.model) if self.path else None

    def notes(self) -> tuple[str, ...]:
        """What the user should know of how `build` reads the file."""
        return self.file.off_axis().notes if self.file else ()

    def build(self) -> Pattern:
        if self.file:
            return self.file.off_axis().pattern
        shape = self.model_dump(exclude={"pattern"}, exclude_none=True)
        return PATTERNS[str(self.pattern)](**shape)


def defaulting_to(default: Antenna) -> AfterValidator:
    return AfterValidator(lambda antenna: antenna.over(default))
