"""How many real files and headers of other vendors load right, at the first try and today."""

import polars as pl

from benchmarks.harness import markdown_table, write_page
from benchmarks.vendor_exports import INCOMPLETE, MISREAD, REFUSED, RIGHT, exports, real_files

KINDS = {"records": "SCADA", "status_events": "log", "weather": "weather", "signals": "summary"}
DETAILS = {"Rightly refused": f"{RIGHT}: a refusal", "Misread in silence": f"{MISREAD} in silence"}
FIRST_DETAILED_BATCH = 8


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
    details = {
        name: pl.when(pl.col("Batch").first() >= FIRST_DETAILED_BATCH)
        .then(pl.col("First try").str.starts_with(start).sum().cast(pl.String))
        .otherwise(pl.lit(""))
        for name, start in DETAILS.items()
    }
    batches = tried.group_by("Batch").agg(Exports=pl.len(), **outcomes, **details).sort("Batch")
    last = batches.row(-1, named=True)
    whole = files.select(Exports=pl.len(), **outcomes).row(0, named=True)
    write_page(
        "recognition",
        "Recognising other vendors' files",
        f"**Of {whole['Exports']} public files, tried blind with their own rows, {whole['Right']} were handled right "
        f"at the first try and {whole['Misread']} were misread.** Of the others, {whole['Incomplete']} lacked a "
        f"labelled column and {whole['Refused']} got a refusal without the right settings. The target is nine in "
        "ten, and none misread. Check a new kind of file with `windhouse inspect` before you rely on it.",
        f"In the last batch, {last['Right']} of {last['Exports']} were right, {last['Rightly refused']} of them as "
        f"refusals, and {last['Misread']} misread, {last['Misread in silence']} of them in silence. That batch holds "
        "no vendor's own export and several tables that seem simulated, so it is weak evidence of progress.",
        "All meanings are model-labelled. Right means that every labelled column is found in the right unit, that no "
        "other is taken for one, and that the times are right. A refusal is right where the file cannot be read "
        "without a setting or a new export, and the message says which.",
        "Each batch was labelled before windhouse read it, and the rules were then corrected for its faults. These "
        "are the outcomes at the first try, as `benchmarks/vendor_headers.toml` records them. Batches 1 and 2 have no "
        "such record for each export. The last two columns are parts of Right and of Misread, and are recorded from "
        f"batch {FIRST_DETAILED_BATCH} on. A misreading is silent where no note names the wrong guess.",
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
