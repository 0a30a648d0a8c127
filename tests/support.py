"""Workspaces and data for tests."""

import contextlib
import io
import os
import sys
from dataclasses import dataclass
from datetime import datetime, timedelta
from pathlib import Path

import numpy as np
import polars as pl

from dagster_project.cli import main
from resources.warehouse import open_warehouse

WINDHOUSE = str(Path(sys.executable).with_name("windhouse"))


@dataclass
class Outcome:
    code: int
    stdout: str
    stderr: str


def windhouse(*arguments):
    """Runs the command line in this process, which saves importing the libraries again."""
    stdout, stderr = io.StringIO(), io.StringIO()
    with contextlib.redirect_stdout(stdout), contextlib.redirect_stderr(stderr):
        try:
            code = main([str(argument) for argument in arguments])
        except SystemExit as stop:
            code = stop.code
    return Outcome(code, stdout.getvalue(), stderr.getvalue())


class Project:
    """A workspace, used as a user would."""

    def __init__(self, root, settings=""):
        self.root = Path(root)
        (self.root / "inbox").mkdir(parents=True, exist_ok=True)
        if not (self.root / "windhouse.toml").exists():
            self.configure(settings)

    def configure(self, settings):
        (self.root / "windhouse.toml").write_text(settings)

    def drop(self, name, content, modified=None):
        """Puts a frame (as CSV), a file, text or bytes at inbox/<name>."""
        path = self.root / "inbox" / name
        path.parent.mkdir(parents=True, exist_ok=True)
        if isinstance(content, pl.DataFrame):
            content = content.write_csv()
        if isinstance(content, Path):
            content = content.read_bytes()
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        if modified is not None:
            os.utime(path, (modified, modified))
        return path

    def command(self, *arguments):
        return windhouse(*arguments, "-w", self.root)

    def run(self, *arguments, expect=0):
        outcome = self.command("run", *arguments)
        assert outcome.code == expect, outcome.stderr + outcome.stdout
        return outcome

    def query(self, sql, *parameters):
        with open_warehouse(self.root / "warehouse.duckdb") as warehouse:
            return warehouse.query(sql, *parameters)

    def value(self, sql, *parameters):
        return self.query(sql, *parameters).item()

    @property
    def report(self):
        return (self.root / "reports" / "index.html").read_text()


def synthetic_records(turbines=("A",), days=3, start=datetime(2024, 1, 1), seed=0):
    """Ten-minute records of 2 MW turbines under catalogue names."""
    random = np.random.default_rng(seed)
    steps = np.arange(round(days * 144))
    frames = []
    for turbine in turbines:
        speed = np.abs(8 + 5 * np.sin(steps / 9) + random.normal(0, 0.6, steps.size))
        power = 2000 / (1 + np.exp(-(speed - 8.5) / 1.3)) * random.normal(1, 0.02, steps.size)
        columns = {
            "turbine": turbine,
            "time": [start + timedelta(minutes=10 * int(step)) for step in steps],
            "wind_speed_ms": speed.round(2),
            "power_kw": power.round(1),
        }
        frames.append(pl.DataFrame(columns))
    return pl.concat(frames)
