"""What all benchmark scripts share. Run one from the repository's root: `python -m benchmarks.speed_site`."""

import os
import platform
import re
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator, Mapping
from concurrent.futures import ThreadPoolExecutor, wait
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any, NamedTuple

import polars as pl
import psutil

from resources.warehouse import open_warehouse
from resources.wording import unsigned_zero

RESULTS = Path(__file__).parents[1] / "docs" / "results"
WINDHOUSE = str(Path(sys.executable).with_name("windhouse"))
SAMPLING_S = 0.1


def data_dir() -> Path:
    """The folder of public sample files."""
    if not os.environ.get("WINDHOUSE_TEST_DATA"):
        sys.exit("Set WINDHOUSE_TEST_DATA to the folder of sample files; see docs/development.md.")
    return Path(os.environ["WINDHOUSE_TEST_DATA"]).resolve()


def timed(function: Callable[[], Any]) -> tuple[float, Any]:
    """Wall-clock seconds and the function's answer."""
    start = time.perf_counter()
    answer = function()
    return time.perf_counter() - start, answer


class Cost(NamedTuple):
    """CPU time does not depend on what else the machine runs. It leaves out workers that outlive the command."""

    wall_s: float
    cpu_s: float
    peak_gb: float


def cost_of(process: subprocess.Popen, memory: Callable[[list[int]], int] = max) -> Cost:
    """Waits for a process that has just started, and stops the script if it fails.

    `memory` takes the resident sizes of the process and its workers. They are sampled, because the peak that the
    system reports starts at that of this script.
    """
    peak, parent = 0, psutil.Process(process.pid)
    with ThreadPoolExecutor(1) as pool:
        ended = pool.submit(timed, lambda: os.wait4(process.pid, 0))
        while wait([ended], SAMPLING_S).not_done:
            with suppress(psutil.Error):
                peak = max(peak, memory([one.memory_info().rss for one in (parent, *parent.children(recursive=True))]))
    wall_s, (_, status, usage) = ended.result()
    if status:
        sys.exit(f"{process.args} failed.")
    return Cost(wall_s, usage.ru_utime + usage.ru_stime, peak / 1e9)


@contextmanager
def temporary_workspace(settings: str = "", files: Mapping[str, Path | bytes] | None = None) -> Iterator[Path]:
    """A workspace whose inbox holds the files, given by their paths within it."""
    with tempfile.TemporaryDirectory() as folder:
        workspace = Path(folder)
        (workspace / "windhouse.toml").write_text(settings)
        for name, content in (files or {}).items():
            path = workspace / "inbox" / name
            path.parent.mkdir(parents=True, exist_ok=True)
            path.write_bytes(content.read_bytes() if isinstance(content, Path) else content)
        yield workspace


def windhouse(workspace: Path, *arguments: str) -> None:
    subprocess.run([WINDHOUSE, *arguments, "-w", str(workspace)], check=True, stdout=sys.stderr)


def peer_python(requirement: str) -> Path:
    """Python in an environment that has this peer alone, since a peer may need other versions of our libraries."""
    environment = Path(sys.prefix) / "peers" / requirement.partition("=")[0]
    python, uv = environment / "bin" / "python", [sys.executable, "-m", "uv", "--quiet"]
    subprocess.run([*uv, "venv", "--allow-existing", "--python", sys.executable, environment], check=True)
    subprocess.run([*uv, "pip", "install", "--python", python, requirement], check=True)
    return python


def query(workspace: Path, sql: str, *parameters: object) -> pl.DataFrame:
    with open_warehouse(workspace / "warehouse.duckdb") as warehouse:
        return warehouse.query(sql, *parameters)


def reference_settings(*names: str) -> str:
    return "".join(f'[campaigns.{name}]\nreference = "{name}"\n' for name in names)


def state_of(workspace: Path, campaign: str) -> str:
    """A sentence on how much of a reference campaign the figures rest on."""
    counts = "SELECT count_if(status = 'succeeded'), count(*) FROM sim.cases WHERE campaign = ?"
    done, planned = map(int, query(workspace, counts, campaign).row(0))
    if done >= 0.98 * planned:
        return f"The campaign `{campaign}` is complete, with {done:,} cases."
    return f"**The campaign `{campaign}` is not complete: these figures rest on {done:,} of its {planned:,} cases.**"


def markdown_table(frame: pl.DataFrame, formats: Mapping[str, str] | None = None) -> str:
    """A table whose headers are the column names. Floats get four digits unless `formats` says otherwise."""

    def cell(name: str, value: object) -> str:
        if value is None:
            return ""
        if name in (formats or {}) and not isinstance(value, str):
            return unsigned_zero(format(value, (formats or {})[name]))
        if isinstance(value, float):
            return f"{value:,.0f}" if abs(value) >= 1000 else f"{value:.4g}"
        return str(value).replace("|", "\\|")

    rows = [frame.columns, ["---:" if dtype.is_numeric() else "---" for dtype in frame.dtypes]]
    rows += [[cell(name, value) for name, value in row.items()] for row in frame.iter_rows(named=True)]
    return "\n".join(f"| {' | '.join(row)} |" for row in rows)


def write_page(name: str, title: str, *paragraphs: str) -> None:
    """Writes and prints docs/results/<name>.md, with the command and the hardware that made it."""
    command = f"python -m benchmarks.{Path(sys.argv[0]).stem}"
    origin = f"Written by `{command}` on {os.cpu_count()} cores ({_processor()}), Python {platform.python_version()}."
    page = "\n\n".join([f"# {title}", origin, *(paragraph.strip() for paragraph in paragraphs)]) + "\n"
    RESULTS.mkdir(exist_ok=True)
    (RESULTS / f"{name}.md").write_text(page)
    print(page)


def _processor() -> str:
    description = Path("/proc/cpuinfo")
    found = re.search(r"model name\s*: (.+)", description.read_text()) if description.exists() else None
    return found[1] if found else platform.machine()
