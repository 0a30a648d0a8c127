"""The report's pages. Each folder has a directory of its own, which is written again only when its data changes."""

import importlib
import shutil
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import polars as pl

from assets.analysis import site_pages
from assets.analysis.account import ReportedSite
from assets.analysis.record_files import write_record_files
from assets.analysis.report import next_step
from assets.publish import overview_page
from assets.publish.overview_page import DIRECTORIES, directory_of
from assets.publish.subjects import SUBJECTS
from resources.errors import describe_failure
from resources.fingerprints import fingerprint
from resources.folders import Folder, Kind
from resources.report import html
from resources.report.blocks import Page, Rows, Section, Text
from resources.report.housekeeping import warnings_for
from resources.report.studies import TERMS, Study
from resources.store.files import read_derived_json, remove_partials, replacing, write_json
from resources.store.tables import TableStore
from resources.warehouse import Warehouse
from resources.workspace import Workspace

SUMMARY = "summary.json"  # what the overview says of the folder, and the version that its pages show


def write_pages(
    warehouse: Warehouse, workspace: Workspace, versions: Sequence[tuple[Folder, str]], code: str, *, redraw: bool
) -> list[str]:
    """Takes the versions of each folder's rows and of the code. Returns what could not be drawn; pages name that."""
    top = workspace.report.parent
    if not (top / html.plotly_file()).exists():
        _write(top / html.plotly_file(), html.plotly_script())
    summaries = [(folder, _summary(warehouse, folder, version, code, redraw)) for folder, version in versions]
    problems = [problem for _, summary in summaries for problem in summary["problems"]]
    for path, page in overview_page.pages(warehouse, workspace, summaries, problems):
        _write(top / path, html.linked_page(page, path))
    kept = {top / directory_of(folder) for folder, _ in versions}
    for directory in {path for name in DIRECTORIES.values() for path in top.glob(f"{name}/*/")} - kept:
        shutil.rmtree(directory)
    for script in set(top.glob("plotly-*.min.js")) - {top / html.plotly_file()}:
        script.unlink()
    remove_partials(top)
    return problems


def _summary(warehouse: Warehouse, folder: Folder, version: str, code: str, redraw: bool) -> dict[str, Any]:
    directory, warnings = folder.workspace.report.parent / directory_of(folder), warnings_for(warehouse, folder.name)
    settings = folder.settings.report
    look = fingerprint(code, warnings, settings.of(folder.name).model_dump(), settings.currency)
    version = fingerprint(version, look)
    stored = None if redraw else read_derived_json(directory / SUMMARY)
    if stored and stored["version"] == version and not stored["problems"] and (directory / "index.html").exists():
        return dict(stored)
    (directory / SUMMARY).unlink(missing_ok=True)  # after a kill, it would vouch for pages that have changed
    kept_months = stored["months"] if stored and stored.get("look") == look else {}
    chapter = _Chapter(warehouse, folder, directory, warnings, kept_months)
    summary = chapter.write() | {
        "version": version,
        "look": look,
        "months": chapter.months,
        "problems": chapter.problems,
    }
    write_json(directory / SUMMARY, summary)
    return summary


@dataclass
class _Chapter:
    """All pages of one folder."""

    warehouse: Warehouse
    folder: Folder
    directory: Path
    warnings: list[str]
    kept_months: Mapping[str, str]  # the version that each month's page shows, by its path
    months: dict[str, str] = field(default_factory=dict)
    problems: list[str] = field(default_factory=list)
    written: set[str] = field(default_factory=set)

    @property
    def title(self) -> str:
        return str(self.folder.settings.report.of(self.folder.name).title)

    def write(self) -> dict[str, Any]:
        if not TableStore(self.folder.workspace).manifest(self.folder.name):
            waiting = ["This folder has not been analysed yet. A run that is in progress, or the next one, will do so."]
            self._write_page("index.html", Page(self.title, "", [Section("Nothing to show yet", waiting)]))
            return {"findings": waiting, "evaluations": []}
        sections, by_turbine = self._from_subjects()
        summary: dict[str, Any] = {}
        subtitle = [f"{self.folder.kind.capitalize()} in the folder {self.folder.name}."]
        try:
            is_site = self.folder.kind is Kind.SITE
            if is_site and (site := ReportedSite.of(self.warehouse, self.folder.name, self.folder.settings.report)):
                leading, summary = self._write_site(site, by_turbine)
                sections = leading + sections
                subtitle.append(f"The large figures are for {site.recent}.")
        except Exception as error:
            self._note("The energy account", error)
        studies: dict[Study | None, list[Section]] = defaultdict(list)
        for section in sections:
            studies[section.study].append(section)
        main = studies.pop(None, [])
        evaluations = [(study.title, f"{study.page}.html") for study in studies if study]
        for study, own in studies.items():
            self._write_page(*_evaluation_page(study, own, self.title))  # type: ignore[arg-type]
        subtitle += ["All times are UTC.", self.folder.settings.report.of(self.folder.name).credit or ""]
        nothing = Section("Nothing to show yet", ["The page on the files says what this folder still needs."])
        see_also = [(f"Evaluation: {title}", address) for title, address in evaluations]
        self._write_page("index.html", Page(self.title, " ".join(subtitle), main or [nothing], see_also=see_also))
        for path in list(self.directory.rglob("*")):
            if path.is_file() and path.relative_to(self.directory).as_posix() not in self.written:
                path.unlink()
        findings = [sentence for section in main for sentence in section.brief]
        return summary | {"findings": findings, "evaluations": evaluations}

    def _from_subjects(self) -> tuple[list[Section], dict[str, list[Section]]]:
        sections: list[Section] = []
        by_turbine: dict[str, list[Section]] = defaultdict(list)
        modules = [module for module in map(importlib.import_module, SUBJECTS) if self.folder.kind == module.KIND]
        for module in sorted(modules, key=lambda module: module.ORDER):
            try:
                sections += module.build(self.warehouse, self.folder.name)
                for turbine, section in getattr(module, "by_turbine", lambda *_: ())(self.warehouse, self.folder.name):
                    by_turbine[turbine].append(section)
            except Exception as error:  # one section must not cost the user the whole report
                self._note(f"The section on {module.__name__.split('.')[1].replace('_', ' ')}", error)
        return sections, by_turbine

    def _write_site(
        self, site: ReportedSite, by_turbine: Mapping[str, list[Section]]
    ) -> tuple[list[Section], dict[str, Any]]:
        recent, whole, files = (
            site.account(site.recent),
            site.account(site.record),
            write_record_files(site, self.directory),
        )
        self.written |= {file for months in files.values() for file in months.values()}
        for path, version, draw in site_pages.month_pages(site):
            if self.kept_months.get(path) != version or not (self.directory / path).exists():
                self._write_page(path, draw())
            self.months[path] = version
            self.written.add(path)
        for path, page in site_pages.turbine_pages(recent, whole, files, by_turbine):
            self._write_page(path, page)
        figures = recent.total | {"period": str(recent.period), "next": next_step(site)}
        return site_pages.leading_sections(recent, whole), {"figures": figures}

    def _write_page(self, path: str, page: Page) -> None:
        full = f"{directory_of(self.folder)}/{path}"
        trail = [("Overview", "../" * full.count("/") + "index.html")]
        trail += [(self.title, "../" * path.count("/") + "index.html")] * (path != "index.html")
        warnings = self.warnings + self.problems * (path == "index.html")
        _write(self.directory / path, html.linked_page(replace(page, trail=trail, warnings=warnings), full))
        self.written.add(path)

    def _note(self, what: str, error: Exception) -> None:
        self.problems.append(f"{what} of {self.folder.name} could not be drawn: {describe_failure(error)}")


def _evaluation_page(study: Study, sections: list[Section], folder_title: str) -> tuple[str, Page]:
    terms = Rows(pl.DataFrame({"Term": study.terms, "Meaning": [TERMS[term] for term in study.terms]}))
    about = Section("Source and terms", [], [Text(study.source), terms])
    subtitle = f"{folder_title}: how well the models do on data that they were not fitted on, beside simpler methods."
    return f"{study.page}.html", Page(f"Evaluation: {study.title}", subtitle, [*sections, about])


def _write(path: Path, text: str) -> None:
    content = text.encode(errors="replace")
    if not (path.exists() and path.read_bytes() == content):
        with replacing(path, flush=False) as partial:
            partial.write_bytes(content)
