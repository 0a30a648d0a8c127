"""A campaign's simulation results in the store. They are never derived, and never discarded."""

import gzip
import json
import os
from dataclasses import asdict
from pathlib import Path

from resources.simulators.openfast.case import Case, Outcome
from resources.store.files import safe_name, write_bytes, write_json
from resources.workspace import Workspace


class ResultStore:
    """Results lie under their case's fingerprint, so those of earlier settings stay and can return."""

    def __init__(self, workspace: Workspace, campaign: str) -> None:
        self.campaign = campaign
        self.folder = workspace.store / "simulations" / safe_name(campaign)

    def save(self, outcome: Outcome) -> None:
        record = asdict(outcome)
        if output := record.pop("output"):
            write_bytes(self._output_file(outcome.case), gzip.compress(output, compresslevel=3))
        # The record comes last: a case counts as done only once all of it is on disk.
        write_json(self.folder / f"{outcome.case.fingerprint}.json", record)

    def outcomes(self) -> dict[str, Outcome]:
        """By fingerprint, without their output. A damaged or half-deleted result counts as not run."""
        outcomes = {}
        for path in self.folder.glob("*.json"):
            try:
                record = json.loads(path.read_bytes())
                outcome = Outcome(**record | {"case": Case(**record["case"])})
            except (ValueError, TypeError, KeyError):
                continue
            if outcome.status == "failed" or self._output_file(outcome.case).exists():
                outcomes[outcome.case.fingerprint] = outcome
        return outcomes

    def output(self, case: Case) -> bytes:
        return self._output_file(case).read_bytes()

    def output_stamp(self, case: Case) -> int:
        """Changes when the case is run again."""
        return self._output_file(case).stat().st_mtime_ns

    def bin_statistics_file(self, site: str) -> Path:
        """Where a site's wind statistics are pinned, so that new records move no case."""
        return self.folder / f"{safe_name(site)}.bins.csv"

    def listing(self) -> list[tuple[str, int]]:
        """Names and sizes of what is stored: a quick way to tell that results have changed."""
        if not self.folder.is_dir():
            return []
        with os.scandir(self.folder) as entries:
            kept = [entry for entry in entries if entry.name.endswith((".json", ".gz", ".csv"))]
            return sorted((entry.name, entry.stat().st_size) for entry in kept)

    def _output_file(self, case: Case) -> Path:
        return self.folder / f"{case.fingerprint}.outb.gz"
