"""Which of a large site's records are settled, so that a new day neither loads nor flags them again.

The cache keeps the old files abridged to their recent rows. What is settled follows from the files alone, so a
workspace that grew day by day equals one that was built at once.
"""

from collections import defaultdict
from dataclasses import replace
from datetime import datetime

import polars as pl

from assets.build import Build
from assets.ingest.batches import packed, unpacked
from assets.ingest.file_notes import name_settings_section
from assets.ingest.reading import FolderReading, histories_of, read_folder
from assets.ingest.source_file import SourceFile
from assets.periods import SETTLING_TIME, Period, all_time, split_at, start_of_period
from assets.scada.flagging import MARGIN
from assets.scada.turbine_names import recorded_names, use_recorded_names
from resources.fingerprints import fingerprint
from resources.readers.plugin_formats import read_site_file
from resources.readers.reading import RECORD_SIGNALS, SIGNALS, TURBINE_NAMES
from sql.catalogue.schema import Table

FEWEST_SETTLED_RECORDS = 1_000_000
"""A smaller site is worked through in a second or two, so it learns from all its records each time."""
_TIMED_ROLES = ("records", RECORD_SIGNALS, SIGNALS)
_INDEX = "index"


class SiteFiles:
    """`reading` has every file with its account and its side tables, but of settled records only their number."""

    def __init__(self, build: Build, ledger: pl.LazyFrame) -> None:
        self._build, self._ledger = build, ledger
        self._versions = {path: fingerprint(history) for path, history in histories_of(ledger).items()}
        self._key = fingerprint("abridged files", build.site.read_options)
        self._has_read_all = False
        abridged_at, known = self._kept()
        reading = self._read(known)
        self.settled_until = _settled_until(reading, build.site.test_from)
        if known and (self.settled_until or datetime.min) < abridged_at:  # the latest files have been forgotten
            reading = self._read({})
            self.settled_until = _settled_until(reading, build.site.test_from)
        self._whole = reading if self._has_read_all and self.settled_until else None
        if self.settled_until:
            reading = replace(reading, files=[_abridged(file, self.settled_until - MARGIN) for file in reading.files])
            if (files := _worth_keeping(reading)) and (
                abridged_at != self.settled_until or {file.path for file in files} != known.keys()
            ):
                self._keep(files)
        self.reading = self._with_names(reading)

    def periods(self) -> list[Period]:
        version = fingerprint(self._versions)
        if not self.settled_until:
            return all_time(version)
        end = self.settled_until + MARGIN
        early = [
            (file.path, file.version, self._versions[file.path])
            for file in self.reading.files
            if any((rows["time"] < end).any() for rows in _timed(file).values())
        ]
        names = recorded_names(self.reading), list(self.reading.frames(TURBINE_NAMES).values())
        return split_at(self.settled_until, fingerprint(early, names), version)

    def taken_for(self, period: Period) -> FolderReading:
        """The files with only their rows in and near the period, and with none counted as rejected yet."""
        source = self.reading
        if period.end == self.settled_until:
            source, self._whole = self._with_names(self._whole or self._read({})), None
        files = []
        for file in source.files:
            rows = {role: period.rows_of(own, MARGIN) for role, own in _timed(file).items()}
            files.append(replace(file, tables=rows, rejected=[]))
            for role, own in rows.items():  # only their number is needed now, and a copy would double the memory
                file.keep_only(role, own.clear())
        return replace(source, files=files, period=period)

    def finish(self, rejected: pl.DataFrame) -> dict[Table, pl.DataFrame]:
        """The files' accounts, with the rows that merging has rejected."""
        if not self._has_read_all:  # the whole files are needed when the next period settles
            self._build.cache.keep_all()
        by_file = rejected.partition_by("path", "version", as_dict=True)
        for file in self.reading.files:
            if (own := by_file.get((file.path, file.version))) is not None:
                file.rejected.append(own.select("line", "reason", "text"))
        return self.reading.accounts()

    def _read(self, known: dict[str, list[SourceFile]]) -> FolderReading:
        self._has_read_all |= not known
        return read_folder(self._build, self._ledger, read_site_file, self._build.site.read_options, known=known)

    def _with_names(self, reading: FolderReading) -> FolderReading:
        name_settings_section(reading, self._build.name)
        use_recorded_names(reading)
        return reading

    def _kept(self) -> tuple[datetime, dict[str, list[SourceFile]]]:
        """The time that an earlier run found settled, and those of its abridged files that are still the same."""
        frames, known = self._build.cache.get(self._key), defaultdict(list)
        if frames is None:
            return datetime.min, {}
        for version, file_frames in zip(frames[_INDEX]["version"], unpacked(frames), strict=True):
            file = SourceFile.of({}, file_frames)
            if self._versions.get(file.path) == version:
                known[file.path].append(file)
        return frames[_INDEX]["settled_until"][0], dict(known)

    def _keep(self, files: list[SourceFile]) -> None:
        index = {"version": [self._versions[file.path] for file in files], "settled_until": self.settled_until}
        self._build.cache.put(self._key, {**packed(SourceFile.frames, files), _INDEX: pl.DataFrame(index)})


def _worth_keeping(reading: FolderReading) -> list[SourceFile]:
    """All versions of the paths that were abridged. A duplicate has lost the rows that it needs if its twin goes."""
    paths = {file.path for file in reading.files if file.rows_omitted}
    paths -= {file.path for file in reading.files if file.status == "duplicate"}
    return [file for file in reading.files if file.path in paths]


def _settled_until(reading: FolderReading, test_from: datetime | None) -> datetime | None:
    """The end of the last period that two weeks of records follow. While test_from moves, no flag is final."""
    frames = reading.frames("records")
    if test_from is None or not frames:
        return None
    times = pl.concat([rows["time"] for rows in frames.values()])
    omitted = sum(file.rows_omitted.get("records", 0) for file in reading.files)
    if times.len() + omitted < FEWEST_SETTLED_RECORDS:
        return None
    # Days and records are counted, so that a clock that jumps into the future settles nothing.
    days, latest = times.dt.truncate("1d").unique(), times.top_k(FEWEST_SETTLED_RECORDS // 20)
    end = start_of_period(min(days.top_k(SETTLING_TIME.days + 1).sort()[0], latest.sort()[0]))
    return end if test_from <= end and (times < end).sum() + omitted >= FEWEST_SETTLED_RECORDS else None


def _abridged(whole: SourceFile, since: datetime) -> SourceFile:
    """With its rows since then, and the first of each turbine, by which names are matched."""
    file = replace(whole, tables=dict(whole.tables), rejected=list(whole.rejected))
    for role, rows in _timed(file).items():
        if (is_old := rows["time"] < since).any():
            file.keep_only(role, rows.filter(~is_old | rows["turbine"].is_first_distinct()))
    return file


def _timed(file: SourceFile) -> dict[str, pl.DataFrame]:
    return {role: file.tables[role] for role in _TIMED_ROLES if role in file.tables}
