"""The tower's frequency, as a run shows it, and how much the pitch swings."""

import statistics
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from models.bins import Floats
from models.physics.run import SHORTEST_RUN_S, Run

_TOWER_BAND_HZ = (0.12, 3.0)
_SMOOTHING_HZ = 0.01
_FLANKS = np.array([0.8, 1.2])
_NEAR = 0.15
_SLOW_PITCH_PER_TURN, _FAST_PITCH_PER_TURN = (0.12, 0.7), (0.7, 6.0)
_SLOW_SWINGS_SHOW_S = 200
_PARTS = 6


class TowerMode(NamedTuple):
    frequency_hz: float
    sharpness: float
    """The spectrum at the peak, over its higher flank. A mode is sharp; a hump that gusts force is not."""
    vibration: float
    """The fore-aft moment's RMS near the frequency, over that of the whole moment."""


class PitchSwings(NamedTuple):
    """The RMS of collective pitch below and above 0.7 times the rotor's frequency."""

    slow_deg: float | None
    fast_deg: float | None


def tower_mode(run: Run) -> TowerMode | None:
    """The highest peak of the side-side moment, where the rotor adds no damping. None if waves may force it."""
    if run.fore_aft_moment is None or not _has_spectrum(run):
        return None
    frequencies, density = _spectrum(run.fore_aft_moment if run.side_side_moment is None else run.side_side_moment, run)
    is_peak = np.r_[False, (density[1:-1] > density[:-2]) & (density[1:-1] >= density[2:]), False]
    candidates = np.flatnonzero(is_peak & (frequencies > _TOWER_BAND_HZ[0]) & (frequencies < _TOWER_BAND_HZ[1]))
    if not len(candidates) or not run.fore_aft_moment.any():
        return None
    peak = candidates[density[candidates].argmax()]
    frequency_hz = float(frequencies[peak])
    near = frequency_hz * np.array([[1 - _NEAR, 1 + _NEAR]])
    waves = run.wave_elevation_m
    if waves is not None and _within(waves, near, run).var() > waves.var() / 2:
        return None
    flank = max(np.interp(frequency_hz * _FLANKS, frequencies, density).max(), density[peak] * 1e-6)
    vibration = _within(run.fore_aft_moment, near, run).std() / np.sqrt(np.mean(run.fore_aft_moment**2))
    return TowerMode(frequency_hz, float(density[peak] / flank), float(vibration))


def pitch_swings(run: Run) -> PitchSwings:
    """Each is the median over parts of the run, so that one manoeuvre does not count."""
    if not run.pitches_deg or run.rotor_speed_rpm is None or not run.is_operating or not _has_spectrum(run):
        return PitchSwings(None, None)
    turn_hz, pitch = run.rotor_speed_rpm.mean() / 60, np.mean(run.pitches_deg, axis=0)
    bands = turn_hz * np.array([_SLOW_PITCH_PER_TURN, _FAST_PITCH_PER_TURN, (0.85, 1.15), (0.55, 0.85)])
    is_collective = len(run.pitches_deg) >= run.blades
    slow, fast, *near_turn = _within(pitch, bands[:2] if is_collective else bands, run)
    # In one blade, individual pitch control is a peak at the rotor's frequency.
    may_be_individual = not is_collective and near_turn[0].var() > max(fast.var() / 2, 1.5 * near_turn[1].var())
    return PitchSwings(
        _typical_rms(slow) if run.duration_s >= _SLOW_SWINGS_SHOW_S else None,
        None if may_be_individual else _typical_rms(fast),
    )


@lru_cache(maxsize=8)
def hann_window(samples: int) -> Floats:
    """Kept, since a campaign's runs are mostly of one length."""
    return np.hanning(samples)


def _typical_rms(signal: Floats) -> float:
    parts = signal[: len(signal) // _PARTS * _PARTS].reshape(_PARTS, -1)
    return float(statistics.median(parts.std(axis=1)))


def _has_spectrum(run: Run) -> bool:
    """Long enough, and sampled evenly and at 2 Hz or more."""
    return run.duration_s >= SHORTEST_RUN_S and np.diff(run.time_s).max() < min(1.5 * run.step_s, 0.51)


def _spectrum(signal: Floats, run: Run) -> tuple[Floats, Floats]:
    frequencies, lines = _transform((signal - signal.mean()) * hann_window(len(signal)), run)
    kernel = np.hanning(2 * round(_SMOOTHING_HZ / frequencies[1]) + 3)
    return frequencies, np.convolve(lines.real**2 + lines.imag**2, kernel, "same")


def _within(signal: Floats, bands_hz: Floats, run: Run) -> Floats:
    """The signal's part in each band, as rows. Without its trend, the jump from its end to its start adds none."""
    from scipy import fft  # here, so that a run with nothing to do need not import it

    frequencies, lines = _transform(signal - np.linspace(signal[0], signal[-1], len(signal)), run)
    return fft.irfft(lines * ((frequencies >= bands_hz[:, :1]) & (frequencies <= bands_hz[:, 1:])))[:, : len(signal)]


def _transform(signal: Floats, run: Run) -> tuple[np.ndarray, np.ndarray]:
    from scipy import fft

    size = 1 << len(signal).bit_length()  # a run's own length is often nearly prime, and ten times as slow
    return np.fft.rfftfreq(size, run.step_s), fft.rfft(signal, size)
