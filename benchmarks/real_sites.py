"""Real sites whose records can be altered and analysed again, without another run."""

from dataclasses import dataclass
from datetime import datetime
from functools import cached_property
from pathlib import Path
from typing import Any

import polars as pl

import sql
from assets.analysis.assets import tables_of
from assets.analysis.sums import INPUTS
from models.analysis.answers import Answers, analyse
from models.analysis.loading import build_site
from models.analysis.options import Options
from models.analysis.site import Site
from models.quality import assess
from resources.frames import conform, with_flag_list
from resources.store.tables import TableStore
from resources.warehouse import select_from_frames
from resources.workspace import Workspace
from sql.catalogue.analysis import EXPECTED_RECORDS
from sql.catalogue.scada import PLANT_METER, RECORDS, SITES, TURBINES, VALID_RANGES
from sql.catalogue.schema import Table

_SHIPPED = Path(__file__).parents[1] / "resources" / "shipped" / "la_haute_borne"
HAUTE_BORNE_ERA5 = _SHIPPED / "era5_wind_la_haute_borne.parquet"
HAUTE_BORNE = [path for path in _SHIPPED.iterdir() if path.suffix in (".csv", ".parquet") and path != HAUTE_BORNE_ERA5]


class Tables:
    """A site's analysis by the tables' names without their schema. The SQL runs when a table is first asked for."""

    def __init__(self, answers: Answers, meter: pl.DataFrame | None) -> None:
        given = tables_of(answers.frames) | {EXPECTED_RECORDS: answers.records.rows()}
        given[PLANT_METER] = pl.DataFrame() if meter is None else meter
        self._made = {table: conform(frame, table) for table, frame in given.items()}
        self.left_out = answers.left_out

    def __getitem__(self, name: str) -> pl.DataFrame:
        return self._of(next(table for table in (*self._made, *INPUTS) if table.name.partition(".")[2] == name))

    def _of(self, table: Table) -> pl.DataFrame:
        if table not in self._made:
            inputs = {one.name: self._of(one).lazy() for one in INPUTS[table]}
            self._made[table] = conform(select_from_frames(sql.select(table.asset_key), inputs, {}), table)
        return self._made[table]


@dataclass
class Farm:
    """Records under catalogue names. Without `expected`, binned curves stand in for the fitted ones."""

    records: pl.DataFrame
    turbines: pl.DataFrame
    test_from: datetime
    expected: pl.DataFrame | None = None

    @cached_property
    def names(self) -> list[str]:
        return self.records["turbine"].unique().sort().to_list()

    def altered(self, where: pl.Expr, **values: pl.Expr) -> "Farm":
        """With the given columns changed in some rows."""
        rows = self.records.with_columns(
            pl.when(where & pl.col(name).is_not_null()).then(value).otherwise(name).alias(name)
            for name, value in values.items()
        )
        return Farm(rows, self.turbines, self.test_from, self.expected)

    def assessed(self) -> tuple[pl.DataFrame, pl.DataFrame]:
        """The records and the turbines, flagged afresh as the pipeline would."""
        rows = conform(self.records.sort("turbine", "time"), RECORDS).drop("flags", "is_valid")
        turbines = conform(self.turbines, TURBINES)
        estimated = pl.when("rated_power_is_estimated")
        turbines = turbines.with_columns(rated_power_kw=estimated.then(None).otherwise("rated_power_kw"))
        rows, turbines = assess(rows, turbines, self.test_from, VALID_RANGES)
        return with_flag_list(rows), turbines

    def site(self, options: Options, excluded: pl.Expr | None = None) -> Site:
        rows, turbines = self.assessed()
        rows = rows.with_columns(is_excluded=False if excluded is None else excluded)
        expected = (
            rows.select("turbine", "time", expected_kw="power_kw").clear() if self.expected is None else self.expected
        )
        return build_site(rows.lazy(), expected.lazy(), turbines, self.test_from, options)

    def answers(self, options: Options | None = None, excluded: pl.Expr | None = None, **inputs: Any) -> Tables:
        options = options or Options()
        answers = analyse(self.site(options, excluded), options, **inputs)
        return Tables(answers, inputs.get("meter"))


def stored_farm(workspace: Path, site: str) -> Farm:
    """A site of a workspace that has been run."""
    store = TableStore(Workspace.open(workspace))
    records, turbines, sites = (store.scan(table, site).collect() for table in (RECORDS, TURBINES, SITES))
    return Farm(records, turbines, sites["test_from"].item())
