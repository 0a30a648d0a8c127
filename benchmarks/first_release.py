"""Runs the first release beside today's code, for benchmarks that compare the two."""

import os
import subprocess
import sys
import time
from pathlib import Path
from typing import NamedTuple

ROOT, FIRST_RELEASE = Path(__file__).parents[1], "08e92d8"


class Cost(NamedTuple):
    """CPU time does not depend on what else the machine runs. It leaves out workers that outlive the command."""

    wall_s: float
    cpu_s: float
    peak_gb: float


def check_out(folder: Path) -> Path:
    folder.mkdir()
    archive = subprocess.run(["git", "archive", FIRST_RELEASE], cwd=ROOT, check=True, capture_output=True).stdout
    subprocess.run(["tar", "-x"], cwd=folder, input=archive, check=True)
    return folder


def launch(source: Path, *arguments: str | Path) -> subprocess.Popen:
    """Starts `windhouse` with the code in `source`."""
    module = "windhouse.cli" if source == ROOT else "dagster_project.cli"
    command = [sys.executable, "-c", f"import sys, {module} as cli; sys.exit(cli.main())", *map(str, arguments)]
    return subprocess.Popen(command, cwd=source, env=os.environ | {"PYTHONPATH": str(source)}, stdout=sys.stderr)


def load_records(source: Path, workspace: Path) -> Cost:
    """`windhouse run --select scada/records` with the code in `source`."""
    start = time.perf_counter()
    process = launch(source, "run", "--select", "scada/records", "-w", workspace)
    _, status, usage = os.wait4(process.pid, 0)
    assert status == 0
    return Cost(time.perf_counter() - start, usage.ru_utime + usage.ru_stime, usage.ru_maxrss / 1e6)
