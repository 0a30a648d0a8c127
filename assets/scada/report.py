"""What a site's data is, and where training ends."""

from datetime import time

import sql
from resources.report.blocks import Block, Code, Rows, Section, Text
from resources.settings.keys import toml_key
from resources.warehouse import Warehouse

KIND = "site"
ORDER = 44


def build(warehouse: Warehouse, name: str) -> list[Section]:
    site = warehouse.query("SELECT test_from, test_from_is_pinned FROM scada.sites WHERE site = ?", name)
    if site.is_empty():
        return []
    test_from, is_pinned = site.row(0)
    periods = warehouse.query(
        sql.select("report/site_periods"),
        name,
        test_from,
    )
    moment = test_from.date() if test_from.time() == time() else test_from
    findings = [
        f"There are {periods['Records'].sum():,} records. Those before {moment} are the reference period, from which "
        "the power curves and other models learn. The later ones are the test period, on which the models are scored."
    ]
    blocks: list[Block] = [Rows(periods, formats={"Valid": ".1%"})]
    if not is_pinned:
        moves = (
            "That moment moves as data arrives, and expected energy with it. These lines in `windhouse.toml` fix it:"
        )
        blocks += [Text(moves), Code(f"[sites.{toml_key(name)}]\ntest_from = {moment.isoformat()}")]
    return [Section("Reference and test period", findings, blocks)]
