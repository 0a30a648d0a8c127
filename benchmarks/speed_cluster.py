"""A many-turbine site and an OpenFAST campaign on one and two Dask workers: time, serial share and bytes sent."""

import os
import subprocess
import sys
from argparse import ArgumentParser
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import NamedTuple

import polars as pl
from distributed import Client, LocalCluster, get_task_stream

from benchmarks import sdwpf_shaped
from benchmarks.counting_relay import HOST, Traffic, relay_to
from benchmarks.harness import WINDHOUSE, cost_of, markdown_table, query, temporary_workspace, write_page
from resources.executors import WORKER_ENVIRONMENT

FLEET, FLEET_WORKERS = 5000, (2, 16, 128)
DAYS = 365
READ, FIT, REST, CAMPAIGN = "Reading the site", "Fitting power curves", "The rest of the site", "OpenFAST campaign"
SETTINGS = """
[executor]
scheduler = "tcp://{host}:{port}"
[sites.farm]
start_date = 2021-01-01
test_from = 2021-10-01
"""
CAMPAIGN_SETTINGS = """
[executor]
scheduler = "tcp://{host}:{port}"
[campaigns.runs]
turbine = "nrel5_land"
numerics = "fast"
duration_s = {duration_s}
skip_s = 0
[[campaigns.runs.designs]]
name = "steady"
kind = "sobol"
cases = {cases}
ranges = {{ wind_speed_ms = [6, 20] }}
"""


class Step(NamedTuple):
    """`serial_s` is the time in which no worker had a task, and `worker_s` the sum of all tasks' times."""

    name: str
    workers: int
    wall_s: float
    serial_s: float
    worker_s: float
    sent_mb: float
    returned_mb: float
    peak_gb: float


@contextmanager
def cluster_of(workers: int) -> Iterator[tuple[Client, Traffic]]:
    """Workers as docs/cluster.md starts them, and a relay in front of their scheduler."""
    options = {"host": HOST, "dashboard_address": f"{HOST}:0"}
    with ExitStack() as stack:
        cluster = stack.enter_context(LocalCluster(n_workers=0, **options))
        command = [sys.executable, "-m", "dask", "worker", cluster.scheduler_address, "--host", HOST, "--nthreads", "1"]
        command += ["--no-nanny", "--no-dashboard", "--dashboard-address", f"{HOST}:0"]
        for _ in range(workers):
            worker = subprocess.Popen(command, env=os.environ | WORKER_ENVIRONMENT, stderr=subprocess.DEVNULL)
            stack.enter_context(worker)
            stack.callback(worker.terminate)
        client = stack.enter_context(Client(cluster, set_as_default=False))
        client.wait_for_workers(workers, timeout=120)
        yield client, stack.enter_context(relay_to(int(cluster.scheduler_address.rpartition(":")[2])))


def measure(name: str, client: Client, traffic: Traffic, workspace: Path, *arguments: str) -> Step:
    traffic.sent.clear()
    traffic.returned.clear()
    with get_task_stream(client) as tasks:
        wall_s, _, peak_gb = cost_of(subprocess.Popen([WINDHOUSE, *arguments, "-w", workspace], stdout=sys.stderr))
    spans = sorted((one["start"], one["stop"]) for task in tasks.data for one in task["startstops"])
    busy_s = busy_until = 0.0
    for begin, end in spans:
        busy_s, busy_until = busy_s + max(end - max(begin, busy_until), 0), max(end, busy_until)
    times = (wall_s, wall_s - busy_s, sum(end - begin for begin, end in spans))
    sizes = (sum(traffic.sent) / 1e6, sum(traffic.returned) / 1e6, peak_gb)
    return Step(name, len(client.nthreads()), *times, *sizes)


def site_steps(client: Client, traffic: Traffic, files: dict[str, bytes], turbines: int) -> list[Step]:
    selections = {READ: ["--select", "scada/records"], FIT: ["--select", "models/power_curve"], REST: []}
    with temporary_workspace(SETTINGS.format(host=HOST, port=traffic.port), files) as workspace:
        steps = [measure(name, client, traffic, workspace, "run", *selection) for name, selection in selections.items()]
        assert query(workspace, "SELECT count(DISTINCT turbine) FROM predictions.power").item() == turbines
    return steps


def campaign_step(client: Client, traffic: Traffic, cases: int, duration_s: int) -> Step:
    settings = CAMPAIGN_SETTINGS.format(host=HOST, port=traffic.port, cases=cases, duration_s=duration_s)
    with temporary_workspace(settings) as workspace:
        return measure(CAMPAIGN, client, traffic, workspace, "simulate", "runs")


def steps_table(steps: pl.DataFrame) -> str:
    table = steps.select(
        pl.col("name").alias("Step"),
        pl.col("workers").alias("Workers"),
        pl.col("wall_s").alias("Seconds"),
        pl.col("serial_s").alias("Serial s"),
        pl.col("worker_s").alias("Worker s"),
        (pl.col("serial_s") / (pl.col("serial_s") + pl.col("worker_s"))).alias("Serial share"),
        pl.col("sent_mb").alias("MB sent"),
        pl.col("returned_mb").alias("MB returned"),
        pl.col("peak_gb").alias("Peak GB"),
    )
    formats = dict.fromkeys(table.columns[2:], ",.1f") | {"Serial share": ".0%", "Peak GB": ".2f"}
    return markdown_table(table, formats)


def fleet_table(site: pl.DataFrame, turbines: int) -> str:
    """Amdahl's law on the steps with one worker."""
    serial_s, worker_s, sent_mb = (site[name].sum() * FLEET / turbines for name in ("serial_s", "worker_s", "sent_mb"))
    rows = [(workers, serial_s / 60, worker_s / workers / 60, sent_mb / 1000) for workers in FLEET_WORKERS]
    table = pl.DataFrame(rows, ["Workers", "Serial minutes", "Minutes on workers", "GB sent"], orient="row")
    table = table.with_columns(pl.sum_horizontal("Serial minutes", "Minutes on workers").alias("Minutes in all"))
    return markdown_table(table, dict.fromkeys(table.columns[1:], ",.1f"))


def main() -> None:
    parser = ArgumentParser(description=__doc__)
    parser.add_argument("--turbines", type=int, default=sdwpf_shaped.TURBINES)
    parser.add_argument("--cases", type=int, default=8)
    parser.add_argument("--duration-s", type=int, default=200)
    size = parser.parse_args()
    files = {
        "farm/wtbdata.csv": sdwpf_shaped.generate(size.turbines, DAYS).write_csv().encode(),
        "farm/location.csv": sdwpf_shaped.layout(size.turbines).write_csv().encode(),
    }
    found = []
    for workers in (1, 2):
        with cluster_of(workers) as cluster:
            found.append(
                [*site_steps(*cluster, files, size.turbines), campaign_step(*cluster, size.cases, size.duration_s)]
            )
    steps = pl.DataFrame([step for pair in zip(*found, strict=True) for step in pair], Step._fields, orient="row")
    write_page(
        "cluster-speed",
        "Speed on a Dask cluster",
        f"The site is a generated year of {size.turbines} turbines, built by three runs in turn. The campaign is "
        f"{size.cases} real OpenFAST cases of {size.duration_s} s of the NREL 5 MW turbine in steady wind. The "
        "scheduler, the workers and windhouse share one machine, so no network delays them.",
        steps_table(steps),
        "Serial seconds are those in which no worker had a task; they include starting the command and publishing. "
        "Worker seconds are the sum of the tasks' times, and the serial share is serial seconds over the sum of both. "
        "Bytes are counted between windhouse and the scheduler. Memory is that of the windhouse process.",
        f"## A year of {FLEET:,} turbines",
        f"This is an estimate, not a measurement. It takes the site's three steps on one worker once for every "
        f"{size.turbines} turbines, and divides the worker seconds evenly among the workers.",
        fleet_table(steps.filter(pl.col("name") != CAMPAIGN, workers=1), size.turbines),
    )


if __name__ == "__main__":
    main()
