"""How many real files and headers of other vendors load right, at the first try and today."""

import polars as pl

from benchmarks.harness import markdown_table, write_page
from benchmarks.vendor_exports import INCOMPLETE, MISREAD, REFUSED, RIGHT, exports, real_files

KINDS = {"records": "SCADA", "status_events": "log", "weather": "weather", "signals": "summary"}


def main() -> None:
    rows = pl.DataFrame(
        {
            "Export": export.name,
            "Kind": KINDS[export.holds],
            "Batch": export.batch,
            "First try": export.first_try,
            "Today": export.outcome(),
            "Source": export.source,
        }
        for export in exports()
    )
    files = pl.DataFrame(real_files()).select(
        File="name", Kind="kind", Batch="batch", **{"First try": "first_try"}, Repository="source"
    )
    tried = pl.concat([rows, files], how="diagonal").filter(pl.col("First try") != "")
    outcomes = {
        outcome.capitalize(): pl.col("First try").str.starts_with(outcome).sum()
        for outcome in (RIGHT, INCOMPLETE, REFUSED, MISREAD)
    }
    batches = tried.group_by("Batch").agg(Exports=pl.len(), **outcomes).sort("Batch")
    last = batches.row(-1, named=True)
    write_page(
        "recognition",
        "Recognising other vendors' files",
        f"**Of the last {last['Exports']} public files, tried blind with their own rows, {last['Right']} were read "
        f"right.** Of the others, {last['Incomplete']} lacked a labelled column, {last['Refused']} got a refusal "
        f"without the right settings and {last['Misread']} a wrong reading. The target is nine in ten, and none "
        "misread. Check a new kind of file with `windhouse inspect` before you rely on it.",
        "All meanings are model-labelled. Right means that every labelled column is found in the right unit, that no "
        "other is taken for one, and that the times are right. A refusal is right where the file cannot be read "
        "without a setting or a new export, and the message says which.",
        "Each batch was labelled before windhouse read it, and the rules were then corrected for its faults. These "
        "are the outcomes at the first try, as `benchmarks/vendor_headers.toml` records them. Batches 1 and 2 have no "
        "such record for each export.",
        markdown_table(batches),
        "## Files with their own rows",
        "Most were tried with a few retyped rows from near their start, so the checks that need many rows did not act. "
        "Several are analysts' tables and not vendors' exports. The files are not in this repository, so the script "
        "reports their recorded outcomes and does not read them again.",
        markdown_table(files),
        "## Headers above synthetic values",
        "These headers come from public code and data descriptions, and some are shortened. The values under them are "
        "synthetic and clean.",
        f"Today {(rows['Today'] == RIGHT).sum()} of all {len(rows)} load right. That says little about a new vendor, "
        "as the rules have been fitted to them.",
        markdown_table(rows),
    )


if __name__ == "__main__":
    main()
