"""The farm surrogate's prediction speed beside batched FLORIS."""

import numpy as np
import polars as pl

from benchmarks.farm_shared import cpu_timed, trained_square
from benchmarks.harness import markdown_table, write_page
from models.farm.designs import even_conditions
from models.farm.farm import as_inputs
from resources.simulators.floris_runs import BATCH_TURBINES, simulate

CONDITIONS = 100_000


def main() -> None:
    floris_input, farm, ranges, surrogate, *_ = trained_square(2)
    conditions = even_conditions(farm, ranges, CONDITIONS, np.random.default_rng(0))
    inputs = as_inputs(conditions, farm["turbines"])
    floris_s, _ = cpu_timed(lambda: simulate(floris_input, conditions))
    surrogate_s, _ = cpu_timed(lambda: surrogate.predict_loads(inputs))
    seconds = pl.DataFrame({"Method": ["FLORIS", "wake_network"], "CPU seconds": [floris_s, surrogate_s]})
    table = seconds.with_columns(
        (CONDITIONS / pl.col("CPU seconds")).alias("Conditions per second"),
        (floris_s / pl.col("CPU seconds")).alias("Times FLORIS"),
    )
    write_page(
        "farm-speed",
        "Farm surrogate speed",
        f"Each turbine's power and thrust in {CONDITIONS:,} conditions of the four-turbine farm. FLORIS runs in "
        f"batches of {BATCH_TURBINES // 4:,}. The surrogate starts from a frame of wind and yaw, so its time includes "
        "the wake geometry.",
        markdown_table(table),
    )


if __name__ == "__main__":
    main()
