"""A site of 3,000 daily files, one more of them, and 135 large files, beside the first release."""

import tempfile
from datetime import datetime, timedelta
from pathlib import Path

import numpy as np
import polars as pl

from benchmarks import sdwpf_shaped
from benchmarks.first_release import ROOT, check_out, load_records
from benchmarks.harness import Cost, markdown_table, query, temporary_workspace, write_page

TURBINES, DAYS, ROWS = 10, 300, 144
_DIGEST = "SELECT count(*), sum(hash(turbine, time, wind_speed_ms, power_kw)) FROM scada.records"


def daily_file(turbine: int, day: int) -> tuple[str, bytes]:
    random, start = np.random.default_rng([turbine, day]), datetime(2023, 1, 1) + timedelta(days=day)
    wind = np.abs(8 * random.weibull(2) + random.normal(0, 0.3, ROWS).cumsum())
    rows = pl.DataFrame(
        {
            "Timestamp": pl.datetime_range(start, start + timedelta(minutes=10 * (ROWS - 1)), "10m", eager=True),
            "Turbine": f"T{turbine:02}",
            "Wind speed (m/s)": wind,
            "Power (kW)": np.clip(1.3 * wind**3, 0, 2000) + random.normal(0, 10, ROWS),
            "Wind direction (deg)": (random.uniform(0, 360) + random.normal(0, 2, ROWS).cumsum()) % 360,
            "Ambient temperature (°C)": 10 + random.normal(0, 0.1, ROWS).cumsum(),
            "Pitch angle (deg)": np.clip(3 * (wind - 11), 0, 90),
            "Gear oil temperature (°C)": 50 + random.normal(0, 0.2, ROWS).cumsum(),
        }
    )
    text = rows.write_csv(datetime_format="%Y-%m-%d %H:%M:%S", float_precision=2)
    return f"farm/T{turbine:02}_{start:%Y-%m-%d}.csv", text.encode()


def large_files() -> dict[str, bytes]:
    parts = sdwpf_shaped.generate().partition_by("TurbID", as_dict=True)
    files = {f"farm/turbine_{number}.csv": rows.write_csv().encode() for (number,), rows in parts.items()}
    return files | {"farm/locations.csv": sdwpf_shaped.layout().write_csv().encode()}


def measure(source: Path, daily: dict[str, bytes], large: dict[str, bytes]) -> tuple[list[Cost], list[tuple]]:
    """The cost of each case, and a digest of each site's records."""
    with temporary_workspace(files=daily) as workspace:
        costs = [load_records(source, workspace)]
        name, content = daily_file(0, DAYS)
        (workspace / "inbox" / name).write_bytes(content)
        costs.append(load_records(source, workspace))
        digests = [query(workspace, _DIGEST).row(0)]
    with temporary_workspace(files=large) as workspace:
        return [*costs, load_records(source, workspace)], [*digests, query(workspace, _DIGEST).row(0)]


def main() -> None:
    daily = dict(daily_file(turbine, day) for turbine in range(TURBINES) for day in range(DAYS))
    large = large_files()
    with tempfile.TemporaryDirectory() as folder:
        before, expected = measure(check_out(Path(folder, "release")), daily, large)
    today, digests = measure(ROOT, daily, large)
    assert digests == expected, "the records differ from the first release's"
    cases = [f"{len(daily):,} daily files", "One more daily file", f"{len(large)} SDWPF-shaped files"]
    table = [
        (case, old.wall_s, new.wall_s, new.wall_s / old.wall_s, old.cpu_s, new.cpu_s)
        for case, old, new in zip(cases, before, today, strict=True)
    ]
    columns = ["Site", "Release, s", "Today, s", "Ratio", "Release, CPU s", "Today, CPU s"]
    verdict = "met" if table[0][3] <= 0.25 else "**missed**"
    write_page(
        "many-files-speed",
        "Speed with many files",
        "Each line is one `windhouse run --select scada/records`, with start-up, the warehouse and the report. A "
        f"daily file has {ROWS} synthetic rows of one turbine. Both versions give the same times, wind and power.",
        markdown_table(
            pl.DataFrame(table, columns, orient="row"), dict.fromkeys(columns[1:], ".1f") | {"Ratio": ".2f"}
        ),
        f"The target for the daily files is a quarter of the first release's time: {verdict}.",
    )


if __name__ == "__main__":
    main()
