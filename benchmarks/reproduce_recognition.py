"""How many real headers of other vendors load right with no settings, at the first try and today."""

import polars as pl

from benchmarks.harness import markdown_table, write_page
from benchmarks.vendor_exports import INCOMPLETE, MISREAD, REFUSED, RIGHT, exports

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
    tried = rows.filter(pl.col("First try") != "")
    outcomes = {
        outcome.capitalize(): pl.col("First try").str.starts_with(outcome).sum()
        for outcome in (RIGHT, INCOMPLETE, REFUSED, MISREAD)
    }
    batches = tried.group_by("Batch").agg(Exports=pl.len(), **outcomes).sort("Batch")
    last = batches.row(-1, named=True)
    write_page(
        "recognition",
        "Recognising other vendors' headers",
        f"**Of the last {last['Exports']} exports, which windhouse had never seen, {last['Right']} loaded right with "
        f"no settings.** Of the others, {last['Incomplete']} kept a labelled column only as a signal, "
        f"{last['Refused']} got a refusal and {last['Misread']} a wrong reading. That is what to expect of a new "
        "vendor; the target is nine in ten, and none misread.",
        "The headers are real, from public code and data descriptions, and some are shortened. Their meanings are "
        "model-labelled, and the values under them are synthetic and clean, so real files may fare worse. Right means "
        "that every labelled column is found in the right unit, that no other is taken for one, and that the times are "
        "right.",
        "Each batch was labelled before windhouse read it, and the rules were then corrected for its faults. These "
        "are the outcomes at the first try, as `benchmarks/vendor_headers.toml` records them. Batches 1 and 2 have no "
        "such record for each export.",
        markdown_table(batches),
        f"Today {(rows['Today'] == RIGHT).sum()} of all {len(rows)} load right. That says little about a new vendor, "
        "as the rules have been fitted to them.",
        markdown_table(rows),
    )


if __name__ == "__main__":
    main()
