"""Runs the first release beside today's code, for benchmarks that compare the two."""

import os
import subprocess
import sys
from pathlib import Path

from benchmarks.harness import Cost, cost_of

ROOT, FIRST_RELEASE = Path(__file__).parents[1], "08e92d8"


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
    return cost_of(launch(source, "run", "--select", "scada/records", "-w", workspace))
