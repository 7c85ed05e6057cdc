"""The sections that name the user's own data: borders, masks, agreements and observatories."""

from typing import Annotated, Self

from pydantic import Field, StrictBool, model_validator

from hapsgis.errors import HapsgisError
from hapsgis.scenario.values import CountryCode, InputFile, LossDb, Name, Number, Section, within


class Borders(Section):
    path: InputFile | None = None  # None: the built-in set
    layer: Name | None = None
    crs: Name | None = None  # overrides the file's own
    code_column: Name | None = None  # None: found by its name
    name_column: Name | None = None
    accuracy_km: Annotated[Number, within(0, 100, "km", "Was it given in metres?")] = 3.0
    credit: Name | None = None

    @model_validator(mode="after")
    def _own_file(self) -> Self:
        for key in ("layer", "crs", "code_column", "name_column", "credit"):
            if self.path is None and getattr(self, key) is not None:
                raise ValueError(f"{key} describes your own file. Give its path, or remove {key}")
        return self


class Pfd(Section):
    path: InputFile | None = None  # None: derived from the receiver and the criterion
    name: Name | None = None
    reference_bandwidth_mhz: (
        Annotated[Number, Field(gt=0), within(0, 10_000, "MHz", "Was it given in kHz?")] | None
    ) = None
    mask: Name | None = None  # a shipped mask of the Radio Regulations, such as "168-1"

    @model_validator(mode="after")
    def _shipped(self) -> Self:
        if self.mask is None:
            return self
        if self.path or self.reference_bandwidth_mhz:
            raise ValueError("a shipped mask takes no path and no reference_bandwidth_mhz")
        from hapsgis.scenario.regulations import shipped_mask

        try:
            shipped_mask(self.mask)
        except HapsgisError as error:
            raise ValueError(str(error).rstrip(".")) from None
        return self

    @model_validator(mode="after")
    def _has_bandwidth(self) -> Self:
        if self.path is not None and self.reference_bandwidth_mhz is None:
            raise ValueError(
                "a mask needs its reference_bandwidth_mhz: 1 for limits in 1 MHz, 0.004 for 4 kHz"
            )
        return self


class Regulations(Section):
    """What `comply` cannot know from the platforms."""

    unwanted_attenuation_db: LossDb | None = None  # below the density in the band
    fade_db: LossDb | None = None  # by P.618 for 2 % of the time, toward an observatory
    agreed: tuple[CountryCode, ...] = ()  # neighbours whose explicit agreement lifts the masks
    terminals_only: tuple[CountryCode, ...] = ()  # those that protect no IMT base stations


RULE_KM = 50.0  # F.1819's separation from a platform's nadir, for 47/48 GHz
MAX_BUFFER_KM = 2000.0


class Ras(Section):
    buffer_km: Annotated[Number, within(0, MAX_BUFFER_KM, "km", "Was it given in metres?")] = (
        RULE_KM
    )
    path: InputFile | None = None  # the user's own observatories
    column_map: InputFile | None = None  # how to read them, where the list is ambiguous
    built_in: StrictBool = True

    @model_validator(mode="after")
    def _has_a_list(self) -> Self:
        if self.path is None and not self.built_in:
            raise ValueError("built_in = false leaves no observatory. Give your own list as path")
        if self.path is None and self.column_map is not None:
            raise ValueError("column_map describes your own list. Give that list as path")
        return self
