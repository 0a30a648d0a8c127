"""OpenFAST output files made for tests, in each of the simulator's layouts."""

import struct

import numpy as np


def text_output(time_s, channels):
    """`channels` is a list of (name, unit, values)."""
    names, units, columns = zip(("Time", "s", time_s), *channels, strict=True)
    rows = ["\t".join(f"{value:.9E}" for value in row) for row in zip(*columns, strict=True)]
    units = [unit if unit == "INVALID" else f"({unit})" for unit in units]
    return "\n".join(["", "Predictions were generated", "", "\t".join(names), "\t".join(units), *rows, ""]).encode()


def binary_output(time_s, channels, file_id=2):
    names, units, columns = zip(*channels, strict=True)
    values, time_s = np.column_stack(columns).astype(float), np.asarray(time_s, dtype=float)
    length = 14 if file_id == 4 else 10
    parts = [struct.pack("<h", file_id), struct.pack("<h", length) if file_id == 4 else b""]
    parts.append(struct.pack("<ii", len(names), len(time_s)))
    time_scale, time_offset = 1e4, -2e9
    clock = (time_scale, time_offset) if file_id == 1 else (time_s[0], time_s[1] - time_s[0])
    parts.append(struct.pack("<dd", *clock))
    if file_id != 3:
        scale = (65000 / np.where(np.ptp(values, axis=0) > 0, np.ptp(values, axis=0), 65000)).astype("<f4")
        offset = (-32500 - scale * values.min(axis=0)).astype("<f4")
        parts += [scale.tobytes(), offset.tobytes()]
    parts.append(struct.pack("<i", 4) + b"test")
    labels = ["Time", *names, *(f"({unit})" for unit in ("s", *units))]
    parts += [label.encode("latin-1")[:length].ljust(length) for label in labels]
    if file_id == 1:
        parts.append(np.round(time_s * time_scale + time_offset).astype("<i4").tobytes())
    parts.append((values if file_id == 3 else np.round(values * scale + offset).astype("<i2")).tobytes())
    return b"".join(parts)


def sine_run(duration_s=60, amplitude=100.0, wind_ms=8.0):
    """A 0.5 Hz moment that starts and ends on a peak, in a wind that swings by 1 m/s."""
    time_s = np.arange(round(duration_s / 0.05) + 1) * 0.05
    swing = np.cos(np.pi * time_s)
    channels = [("Wind1VelX", "m/s", wind_ms + swing), ("RootMyb1", "kN-m", 500 + amplitude * swing)]
    return time_s, channels
