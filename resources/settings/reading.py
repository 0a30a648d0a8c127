"""How a folder's files are read."""

import re
import zoneinfo
from collections.abc import Mapping
from datetime import date
from difflib import get_close_matches
from typing import Any, ClassVar, Literal, Self

from pydantic import Field, field_validator

from resources.readers.table.units import find_unit, fits, symbols_for
from resources.settings.section import Section
from sql.catalogue.buoy import WIND_QUANTITIES
from sql.catalogue.scada import FILE_COLUMNS

KEEP_EARLIER_ROWS = "A new version of a file keeps the old one's earlier rows. If false, it replaces all of them."
_WIND_AT_HEIGHT = re.compile(rf"({'|'.join(column.name for column in WIND_QUANTITIES)})@\d{{1,3}}(?:\.\d+)?")


class TableOptions(Section):
    """The keys that readers of any table use. Changing one reads the folder's files again."""

    known_names: ClassVar[list[str]] = [column.name for column in FILE_COLUMNS]

    timezone: str | None = Field(
        default=None,
        description="Time zone of stamps for which the file states none, such as Europe/Paris; default UTC.",
    )
    stamp: Literal["start", "end"] | None = Field(
        default=None,
        description="Whether a stamp starts or ends its interval; default start, unless the format says end.",
    )
    interval_s: int | None = Field(
        default=None, ge=1, le=86_400, description="Length of an interval; else the step between the file's stamps."
    )
    date_order: Literal["day_first", "month_first", "year_first"] | None = Field(
        default=None, description="How to read a date such as 01/02/2024, where no other date in the file settles it."
    )
    decimal: Literal[".", ","] | None = Field(
        default=None,
        description="Decimal mark, where no number in the file settles whether 1,234 is over a thousand.",
    )
    encoding: str | None = Field(
        default=None, description="Encoding of text that is neither Unicode nor Windows-1252, such as gbk."
    )
    missing_values: tuple[float, ...] = Field(
        default=(), description="Numbers that stand for a missing value, besides the usual -999 and 9999."
    )
    columns: dict[str, str] = Field(
        default={},
        description="Catalogue name = the file's header, where it is not recognised. A mast's wind takes its height: "
        '"wind_speed_ms@80".',
    )
    units: dict[str, str] = Field(
        default={}, description="Catalogue name = the file's unit, where the header does not say."
    )

    @classmethod
    def catalogue_name(cls, key: str) -> str:
        """The column that a key of `columns` or `units` stands for."""
        return found[1] if (found := _WIND_AT_HEIGHT.fullmatch(key)) else key

    @property
    def read_options(self) -> "ReadOptions":
        """The keys that readers use, so that no other setting makes a file be read again."""
        given = self.model_fields_set & ReadOptions.model_fields.keys()
        return ReadOptions.model_construct(**{name: getattr(self, name) for name in given})

    def with_settings(self, settings: Mapping[str, str]) -> Self:
        """A copy with these keys, which are written as in the settings file: "columns.power_kw"."""
        changed: dict[str, Any] = {}
        for key, value in settings.items():
            name, _, inner = key.partition(".")
            changed[name] = changed.get(name, getattr(self, name)) | {inner: value} if inner else value
        return self.model_copy(update=changed)

    @field_validator("timezone")
    @classmethod
    def _is_a_zone(cls, zone: str | None) -> str | None:
        if zone not in (None, "UTC"):
            known = sorted(zoneinfo.available_timezones() - {"localtime", "Factory"})
            _check_known(zone, known, "time zone", "Use a name such as Europe/Paris, or Etc/GMT-1 for UTC+1.")
        return zone

    @field_validator("encoding")
    @classmethod
    def _is_an_encoding(cls, encoding: str | None) -> str | None:
        try:
            b"a\xff".decode(encoding or "utf-8", "replace")
        except (LookupError, ValueError):
            raise ValueError(f"{encoding!r} is no text encoding. Use a name such as gbk or cp1250.") from None
        return encoding

    @field_validator("columns", "units")
    @classmethod
    def _are_catalogue_names(cls, mapping: dict[str, str]) -> dict[str, str]:
        for name in mapping:
            known = cls.known_names
            _check_known(cls.catalogue_name(name), known, "catalogue name", f"The names are {', '.join(known)}.")
        return mapping

    @field_validator("columns")
    @classmethod
    def _are_distinct_headers(cls, columns: dict[str, str]) -> dict[str, str]:
        if len(set(columns.values())) < len(columns):
            raise ValueError("Two catalogue names are given the same header. Give each its own.")
        return columns

    @field_validator("units")
    @classmethod
    def _are_units(cls, units: dict[str, str]) -> dict[str, str]:
        for name, spelling in units.items():
            if (unit := find_unit(spelling)) is None or not fits(unit, name):
                choices = ", ".join(symbols_for(name))
                remedy = f"Use one of {choices}." if choices else "That column takes no unit."
                raise ValueError(f"{spelling!r} is no unit of {name}. {remedy}")
        return units


class ReadOptions(TableOptions):
    """With the keys that only turbines' files need."""

    rated_power_kw: float | None = Field(
        default=None, gt=0, description="Rated power; else from an asset table, else estimated."
    )
    power_sign: Literal["positive", "negative"] | None = Field(
        default=None, description="The sign of power while a turbine generates; else judged from each file."
    )
    start_date: date = Field(
        default=date(2000, 1, 1),
        ge=date(1980, 1, 1),
        le=date(2090, 1, 1),
        description="Date of the first day, for files with day numbers (SDWPF) or with no stamps. "
        "It also gives the year to stamps without one.",
    )
    turbine: str | None = Field(
        default=None, min_length=1, description="Name of the turbine in files that have no turbine column."
    )


def _check_known(value: str, known: list[str], kind: str, advice: str) -> None:
    if value not in known:
        nearest = get_close_matches(value, known, n=1, cutoff=0.5)
        raise ValueError(f"{value!r} is no {kind}. " + (f"Did you mean {nearest[0]}?" if nearest else advice))
