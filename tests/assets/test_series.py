import polars as pl

from assets.sim.series import compact_series


def test_only_shipped_values_are_rounded_and_each_channel_by_its_own_size():
    rows = [
        (case, channel, time_s, size * 1.23456789, None)
        for case in ("shipped", "own")
        for channel, size in (("RotSpeed", 1), ("RootMyb1", 10_000))
        for time_s in (0.75, 0.0)
    ]
    series = pl.DataFrame(rows, ["case_id", "channel", "time_s", "value", "sampled_value"], orient="row")
    series = series.cast({"sampled_value": pl.Float64})
    compact = compact_series(series, own_cases=["own"])
    assert compact.equals(compact.sort("channel", "time_s", "case_id"))
    assert compact.filter(case_id="own").equals(series.filter(case_id="own").sort("channel", "time_s"))
    assert compact.filter(case_id="shipped")["value"].to_list() == [12346, 12346, 1.2346, 1.2346]
