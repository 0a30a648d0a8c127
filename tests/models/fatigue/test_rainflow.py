from collections import Counter

import fatpack
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from models.fatigue.damage import goodman_corrected, miner_sum
from models.fatigue.rainflow import count_cycles, equivalent_loads
from models.fatigue.signals import average_blocks, channel_statistics

# Whole numbers keep ties exact under scaling and offsets.
SIGNALS = st.lists(st.integers(-50, 50), min_size=2, max_size=80).map(lambda values: np.array(values, dtype=float))


def histogram(signal):
    cycles, counts = count_cycles(signal), Counter()
    for size, weight in zip(cycles.ranges, cycles.weights, strict=True):
        counts[size] += weight
    return dict(counts)


def test_the_worked_example_of_astm_e1049():
    assert histogram([-2, 1, -3, 5, -1, 3, -4, 4, -2]) == {3: 0.5, 4: 1.5, 6: 0.5, 8: 1.0, 9: 0.5}


def test_a_ramp_is_half_a_cycle():
    cycles = count_cycles(np.linspace(2, 9, 50))
    assert (cycles.ranges.tolist(), cycles.means.tolist(), cycles.weights.tolist()) == ([7], [5.5], [0.5])


def test_a_constant_has_no_load():
    assert equivalent_loads(count_cycles([3.0] * 10), [4, 10], 600) == [0, 0]


def test_plateaus_are_no_reversals():
    assert histogram([0, 0, 1, 1, 2, 2, 2, -1, -1, 3, 3]) == histogram([0, 2, -1, 3])


@pytest.mark.parametrize(
    ("signal", "reason"), [([], "two samples"), ([1], "two samples"), ([0, np.nan, 1], "missing"), ([0, np.inf], "inf")]
)
def test_what_cannot_be_counted_says_why(signal, reason):
    with pytest.raises(ValueError, match=reason):
        count_cycles(signal)


@pytest.mark.parametrize("duration_s", [60, 600])
def test_a_sine_has_the_same_one_hertz_load_at_any_length(duration_s):
    signal = 100 * np.cos(np.pi * np.linspace(0, duration_s, duration_s * 20 + 1))
    loads = equivalent_loads(count_cycles(signal), [4, 10], duration_s)
    assert loads == pytest.approx([200 * 0.5 ** (1 / 4), 200 * 0.5 ** (1 / 10)])


@settings(deadline=None)
@given(SIGNALS, st.sampled_from([-4.0, -1.0, 0.5, 8.0]), st.integers(-1000, 1000))
def test_load_follows_scale_and_ignores_offset_and_sign(signal, factor, offset):
    (plain,), (changed,) = (equivalent_loads(count_cycles(s), [4], 10) for s in (signal, signal * factor + offset))
    assert changed == pytest.approx(abs(factor) * plain)


@settings(deadline=None)
@given(SIGNALS)
def test_cycles_account_for_all_the_distance_travelled(signal):
    cycles = count_cycles(signal)
    assert 2 * cycles.ranges @ cycles.weights == np.abs(np.diff(signal)).sum()


def test_fatpack_finds_the_same_damage():
    signal = np.random.default_rng(0).normal(size=5000).cumsum()
    closed, residue = fatpack.find_rainflow_cycles(fatpack.find_reversals(signal, k=10**6)[0])
    damage = (np.diff(closed) ** 4).sum() + 0.5 * (np.diff(residue) ** 4).sum()
    assert equivalent_loads(count_cycles(signal), [4], 1) == pytest.approx([damage**0.25], rel=1e-5)


@pytest.mark.parametrize("sign", [1, -1])
def test_goodman_and_miner_on_a_case_worked_on_paper(sign):
    cycles = goodman_corrected(count_cycles(sign * np.array([200, 300, 200, 300, 200])), ultimate_load=1000)
    assert cycles.ranges == pytest.approx(100 / 0.75)
    assert miner_sum(cycles, 4, reference_range=100, reference_cycles=1e6) == pytest.approx(2e-6 / 0.75**4)
    with pytest.raises(ValueError, match="ultimate load"):
        goodman_corrected(count_cycles(sign * np.array([200, 300])), ultimate_load=250)


def test_statistics_match_numpy_and_a_gap_spoils_only_its_channel():
    values = 1e8 + np.random.default_rng(0).normal(size=(500, 3))
    values[17, 1] = np.nan
    expected = [function(values, axis=0) for function in (np.mean, np.std, np.min, np.max)]
    np.testing.assert_allclose(channel_statistics(values), expected, rtol=1e-7)


def test_azimuth_is_averaged_across_its_wrap():
    time_s = 300 + np.arange(61) * 0.05
    blocks = average_blocks(time_s, (350 + 40 * (time_s - 300)) % 360, 0.75, wraps=True)
    assert blocks.time_s.tolist() == [300, 300.75, 301.5, 302.25]
    assert blocks.means == pytest.approx([4, 34, 64, 94])
    assert blocks.samples == pytest.approx([350, 20, 50, 80])
