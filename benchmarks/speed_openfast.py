"""Reading, statistics, equivalent loads and extremes of 1,000 OpenFAST files, beside pCrunch."""

import os
import resource
import struct
import subprocess
import sys
import time
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from pathlib import Path

import numpy as np
import polars as pl

from assets.sim.details import extreme_moments
from assets.sim.equivalent_loads import equivalent_load_rows
from assets.sim.rows import case_rows
from assets.sim.summary import channel_statistics
from benchmarks.harness import WINDHOUSE, cost_of, markdown_table, temporary_workspace, write_page
from benchmarks.pcrunch_peer import CHANNELS, PCRUNCH, ask_pcrunch, sample_runs
from models.loads.channels import is_force_or_moment
from models.loads.extremes import KEY, governing
from resources.readers.simulation import openfast
from resources.settings.campaign import CampaignSettings
from sql.catalogue.sim import CHANNEL_STATS

FILES, FEW_FILES, TARGET = 1000, 100, 10
DESIGN_LOADS = "analysis/lifetime_loads,analysis/extreme_loads,analysis/load_spectra"
_SCALES_AT = struct.calcsize("<hiidd")


def distinct_runs() -> Iterator[bytes]:
    """The sample runs in turn, with each channel rescaled by a few per cent, so that many files hold an extreme."""
    samples, random = list(sample_runs().values()), np.random.default_rng(0)
    for number in range(FILES):
        content = bytearray(samples[number % len(samples)])
        (channels,) = struct.unpack_from("<i", content, 2)
        np.frombuffer(content, "<f4", channels, _SCALES_AT)[:] *= random.uniform(0.98, 1.02, channels)
        yield bytes(content)


def same_work(paths: list[Path], channels: list[str]) -> dict:
    """What pCrunch is timed on, by the functions that a run uses. The governing files are read a second time."""
    settings = CampaignSettings.model_validate(
        {"channels": channels, "load_channels": channels, "wohler_exponents": [4]}
    )

    def work(paths: list[Path]) -> None:
        statistics, loads = [], []
        for path in paths:
            output = openfast.read(path.read_bytes(), path.name)
            found = channel_statistics(output)
            statistics.append(case_rows(CHANNEL_STATS, channel=output.channels, unit=output.units, **found))
            loads.append(equivalent_load_rows(output, channels, settings))
        pl.concat(loads, rechunk=True)
        owners = pl.Series(np.arange(len(paths)).repeat(len(output.channels)))
        rows = (
            pl.concat(statistics, rechunk=True).with_columns(case_id=owners).filter(pl.col("channel").is_in(channels))
        )
        sides = rows.lazy().unpivot(["min", "max"], index=["case_id", "channel"], variable_name="side")
        for (case,), own in governing(sides, KEY).collect().group_by("case_id"):
            extreme_moments(openfast.read(paths[case].read_bytes(), "case.outb"), settings, own.select(KEY).rows())

    work(paths[:1])  # loads the compiled code
    start, wall = time.process_time(), time.perf_counter()
    work(paths)
    peak_mb = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
    return {"cpu_s": time.process_time() - start, "wall_s": time.perf_counter() - wall, "peak_mb": peak_mb}


def in_own_process(paths: list[Path], channels: list[str]) -> dict:
    with ProcessPoolExecutor(1, get_context("spawn")) as pool:
        return pool.submit(same_work, paths, channels).result()


def whole_run(paths: list[Path]) -> dict:
    with temporary_workspace("[executor]\nworkers = 1\n") as workspace:
        (folder := workspace / "inbox" / "runs").mkdir(parents=True)
        for path in paths:
            os.link(path, folder / path.name)
        cost = cost_of(
            subprocess.Popen([WINDHOUSE, "run", "--select", DESIGN_LOADS, "-w", workspace], stdout=sys.stderr)
        )
    return {"cpu_s": cost.cpu_s, "wall_s": cost.wall_s, "peak_mb": cost.peak_gb * 1e9 / 2**20}


def main() -> None:
    with temporary_workspace() as folder:
        paths = [folder / f"run{number:04d}.outb" for number in range(FILES)]
        for path, content in zip(paths, distinct_runs(), strict=True):
            path.write_bytes(content)
        sample, few = openfast.read(paths[0].read_bytes(), paths[0].name), paths[:FEW_FILES]
        every = [name for name, unit in zip(sample.channels, sample.units, strict=True) if is_force_or_moment(unit)]
        ours = [in_own_process(part, CHANNELS) for part in (few, paths)]
        theirs = [ask_pcrunch("timed", part, channels=CHANNELS) for part in (few, paths)]
        ours_of_all, theirs_of_all = in_own_process(paths, every), ask_pcrunch("timed", few, channels=every)
        theirs_of_all = {name: value * FILES / FEW_FILES for name, value in theirs_of_all.items()}
        whole = [whole_run(part) for part in (few, paths)]
    compared = {
        f"The same work, {len(CHANNELS)} load channels": (ours[1], theirs[1]),
        f"The same work, all {len(every)} forces and moments": (ours_of_all, theirs_of_all),
        f"`windhouse run`, all {len(every)}": (whole[1], theirs_of_all),
    }
    speeds = [
        (name, own["cpu_s"], peer["cpu_s"], peer["cpu_s"] / own["cpu_s"], peer["wall_s"] / own["wall_s"])
        for name, (own, peer) in compared.items()
    ]
    memory = [
        (name, less["peak_mb"], more["peak_mb"], 1024 * (more["peak_mb"] - less["peak_mb"]) / (FILES - FEW_FILES))
        for name, (less, more) in {"The same work": ours, "pCrunch": theirs, "`windhouse run`": whole}.items()
    ]
    headers = ["Work", "windhouse, CPU s", "pCrunch, CPU s", "Times as fast, CPU", "Times as fast, wall"]
    sizes = ["Program", f"{FEW_FILES} files, MB", f"{FILES:,} files, MB", "kB for each further file"]
    write_page(
        "openfast-speed",
        "Speed of OpenFAST post-processing",
        f"{FILES:,} different `.outb` files of 6,001 steps and 112 channels, in one process. The same work is reading, "
        "statistics of every channel, an equivalent load of each load channel, and its extremes with the loads at that "
        f"moment. The target for it is {TARGET} times the speed of `{PCRUNCH}`, whose statistics also hold a median, a "
        f"largest magnitude and an integral. With all channels, pCrunch is timed on {FEW_FILES} files and scaled up.",
        markdown_table(pl.DataFrame(speeds, headers, orient="row"), dict.fromkeys(headers[1:], ".1f")),
        "`windhouse run`, here without the surrogates, does much more. It starts Dagster, keeps a compressed copy of "
        "each file, checks its physics, takes spectra, matrices and roses, sums the life, and writes the "
        "warehouse and the report. On a busy machine, only the ratio of CPU times holds.",
        "Peak memory follows, of the largest process; a run hands many files to a worker. "
        "One file is unpacked at a time, so what grows is the tables of results. A file's values "
        f"would take {sample.values.nbytes / 1024:,.0f} kB.",
        markdown_table(pl.DataFrame(memory, sizes, orient="row"), dict.fromkeys(sizes[1:], ",.0f")),
    )


if __name__ == "__main__":
    main()
