"""Many small sets of columns as one frame. A frame for each would take longer than its rows."""

from collections.abc import Sequence

import numpy as np
import polars as pl

from models.analysis.arrays import Columns


def stacked(labels: pl.DataFrame, parts: Sequence[Columns | pl.DataFrame]) -> pl.DataFrame:
    """Each part's rows beside its row of `labels`. The parts are all frames, or all arrays, whose NaN become null."""
    if frames := [part for part in parts if isinstance(part, pl.DataFrame)]:
        rows, heights = pl.concat(frames, how="diagonal_relaxed"), [frame.height for frame in frames]
    else:
        columns = {name: np.concatenate([part[name] for part in parts]) for name in map(str, parts[0])}
        rows = pl.DataFrame(columns, nan_to_null=True)
        heights = [len(part[rows.columns[0]]) for part in parts]
    return labels[np.repeat(np.arange(len(parts)), heights)].hstack(rows)
