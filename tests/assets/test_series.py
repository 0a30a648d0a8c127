import polars as pl

from assets.sim.series import compact_series, rotor_wind


def test_only_shipped_values_that_no_forecast_reads_are_rounded_and_each_by_its_channels_size():
    rows = [
        (case, channel, time_s, size * 1.23456789, None)
        for case in ("shipped", "own")
        for channel, size in (("RtTSR", 1), ("TwrBsMyt", 10_000), ("RotSpeed", 1))
        for time_s in (0.75, 0.0)
    ]
    series = pl.DataFrame(rows, ["case_id", "channel", "time_s", "value", "sampled_value"], orient="row")
    series = series.cast({"sampled_value": pl.Float64})
    compact = compact_series(series, own_cases=["own"])
    assert compact.equals(compact.sort("channel", "time_s", "case_id"))
    assert compact.filter(case_id="own").equals(series.filter(case_id="own").sort("channel", "time_s"))
    assert compact.filter(case_id="shipped")["value"].to_list() == [1.23456789] * 2 + [1.235] * 2 + [12346] * 2


def test_the_wind_across_the_rotor_is_rounded_in_the_warehouse_but_not_for_training():
    series = pl.DataFrame({"case_id": "shipped", "channel": ["RotWind030", "RtTSR"], "time_s": 0.0, "value": 17.390625})
    assert compact_series(series, own_cases=[])["value"].to_list() == [17.39, 17.39]
    assert rotor_wind(series)["channel", "value"].rows() == [("RotWind030", 17.390625)]
