"""Check diapir against an independent simulator.

Devito shoots a line over a salt body in the time domain, and segyio writes it. The
diapir program inverts that file without knowing the wavelet, and the salt it finds is
scored against the truth. The exit status is 1 if no method reaches the target.

    pip install devito segyio    # Devito needs a C compiler
    python scripts/time_domain_shots.py out/shots --diapir target/release/diapir
"""

import argparse
import csv
import shutil
import subprocess
import sys
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import segyio  # type: ignore[import-untyped, import-not-found, unused-ignore]
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Point = tuple[float, float]

TARGET_IOU = 0.9
EXPERIMENT = Path(__file__).with_suffix(".ron")

# Metres and seconds. The extent, the sediment and the line's place on the map are
# stated in the experiment file too.
WIDTH, DEPTH = 6000.0, 2200.0
SALT_VELOCITY = 4500.0
ORIGIN, AZIMUTH = (431_000.0, 3_052_000.0), np.radians(60.0)

CELL, SPONGE = 25.0, 2500.0
STEP, DURATION = 0.002, 8.0
STEPS_PER_SAMPLE, RECORDING_DELAY = 4, 0.04

# Between the nodes of the grid that is inverted on.
SOURCES, SOURCE_DEPTH = 175.0 + 300.0 * np.arange(20), 25.0
RECEIVERS, RECEIVER_DEPTH = 75.0 + 100.0 * np.arange(59), 75.0
# The live spread moves with the shot, and some channels fail.
MAX_OFFSET, DEAD_EVERY = 5000.0, 53


def is_salt(x: Floats, z: Floats) -> NDArray[np.bool_]:
    """A lobed, tilted body."""
    along = (x - 3100.0) / 1400.0
    down = (z - 1050.0 - 0.1 * (x - 3100.0)) / 450.0
    angle = np.arctan2(down, along)
    edge = 1.0 + 0.14 * np.cos(3 * angle + 0.8) + 0.07 * np.sin(5 * angle)
    return np.asarray(np.hypot(along, down) < edge)


def velocity(x: Floats, z: Floats) -> Floats:
    """The true model, which keeps its edge values in the sponge."""
    sediment = 1500.0 + 0.8333 * np.clip(z, 0.0, DEPTH)
    return np.where(is_salt(x, z), SALT_VELOCITY, sediment)


def wavelet(time: Floats) -> Floats:
    """A causal, ringing pulse and its bubble: nothing that diapir has built in."""

    def pulse(start: float) -> Floats:
        age = np.maximum(time - start, 0.0)
        envelope = age**3 * np.exp(-11.0 * age)
        return np.asarray(envelope * np.sin(2 * np.pi * 3.0 * age + 0.7))

    return 1e6 * (pulse(0.05) - 0.3 * pulse(0.42))


def damping(x: Floats, z: Floats) -> Floats:
    """The sponge's rate in 1/s, which leaves 1e-4 of a wave that crosses it twice."""
    outside_x = np.abs(x - np.clip(x, 0.0, WIDTH))
    outside_z = np.abs(z - np.clip(z, 0.0, DEPTH))
    profile = (outside_x**2 + outside_z**2) / SPONGE**2
    return np.asarray(3.0 * np.log(1e4) * velocity(x, z) / SPONGE * profile)


def shoot() -> Iterator[Floats]:
    """Each shot's (time, receiver) record of u_tt + damping u_t = v² (∇²u + source)."""
    import devito  # type: ignore[import-untyped, import-not-found, unused-ignore]

    devito.configuration["log-level"] = "WARNING"
    axes = [np.arange(-SPONGE, end + SPONGE + 1, CELL) for end in (WIDTH, DEPTH)]
    x, z = np.meshgrid(*axes, indexing="ij")
    extent = (WIDTH + 2 * SPONGE, DEPTH + 2 * SPONGE)
    grid = devito.Grid(shape=x.shape, extent=extent, origin=(-SPONGE, -SPONGE))
    v, rate = (devito.Function(name=name, grid=grid) for name in ("v", "rate"))
    v.data[:], rate.data[:] = velocity(x, z), damping(x, z)
    u = devito.TimeFunction(name="u", grid=grid, time_order=2, space_order=8)

    steps = round(DURATION / STEP) + 1
    source = devito.SparseTimeFunction(name="source", grid=grid, npoint=1, nt=steps)
    source.data[:, 0] = wavelet(np.linspace(0.0, DURATION, steps))
    spread = devito.SparseTimeFunction(name="spread", grid=grid, npoint=len(RECEIVERS), nt=steps)
    spread.coordinates.data[:] = [(at, RECEIVER_DEPTH) for at in RECEIVERS]

    equation = u.dt2 + rate * u.dtc - v**2 * u.laplace
    operator = devito.Operator(
        [devito.Eq(u.forward, devito.solve(equation, u.forward))]
        + source.inject(field=u.forward, expr=source * (v * STEP / CELL) ** 2)
        + spread.interpolate(expr=u)
    )
    for number, at in enumerate(SOURCES, 1):
        print(f"shot {number} of {len(SOURCES)}", file=sys.stderr)
        u.data[:] = 0.0
        source.coordinates.data[0] = (at, SOURCE_DEPTH)
        operator.apply(time_m=0, time_M=steps - 1, dt=STEP)
        first = round(RECORDING_DELAY / STEP)
        yield np.array(spread.data[first::STEPS_PER_SAMPLE], dtype=np.float64)


def centimetres_on_map(distance: float) -> tuple[int, int]:
    """The easting and northing of a place on the line."""
    east = ORIGIN[0] + distance * np.sin(AZIMUTH)
    north = ORIGIN[1] + distance * np.cos(AZIMUTH)
    return round(100 * east), round(100 * north)


def trace_header(
    numbers: tuple[int, int], source: Point, receiver: Point, delay: float = 0.0
) -> dict[int, int]:
    """The fields that say where and when a trace was recorded. `numbers` are its shot and channel."""
    field = segyio.TraceField
    source_x, source_y = centimetres_on_map(source[0])
    receiver_x, receiver_y = centimetres_on_map(receiver[0])
    return {
        field.FieldRecord: 1001 + numbers[0],
        field.TraceNumber: 1 + numbers[1],
        field.offset: round(receiver[0] - source[0]),
        field.SourceGroupScalar: -100,
        field.SourceX: source_x,
        field.SourceY: source_y,
        field.GroupX: receiver_x,
        field.GroupY: receiver_y,
        field.CoordinateUnits: 1,
        field.ElevationScalar: -10,
        field.SourceDepth: round(10 * source[1]),
        field.ReceiverGroupElevation: -round(10 * receiver[1]),
        field.DelayRecordingTime: round(1e3 * delay),
    }


def geometry(shot: int, channel: int) -> dict[int, int]:
    source, receiver = (SOURCES[shot], SOURCE_DEPTH), (RECEIVERS[channel], RECEIVER_DEPTH)
    return trace_header((shot, channel), source, receiver, RECORDING_DELAY)


def write_traces(
    path: Path, traces: list[tuple[dict[int, int], Floats]], interval: float, dead_every: int
) -> None:
    """Writes (header, samples) as IBM floats. Dead traces hold loud noise, so using one would show."""
    samples, microseconds = len(traces[0][1]), round(1e6 * interval)
    loudest = max(np.abs(trace).max() for _, trace in traces)
    noise = np.random.default_rng(1).normal(0.0, loudest, samples)
    spec = segyio.spec()
    spec.format, spec.samples, spec.tracecount = 1, range(samples), len(traces)
    with segyio.create(path, spec) as file:
        file.bin.update(hdt=microseconds, dto=microseconds, mfeet=1, tsort=1)
        for index, (header, trace) in enumerate(traces):
            dead = (index + 1) % dead_every == 0
            file.header[index] = header | {
                segyio.TraceField.TRACE_SEQUENCE_FILE: index + 1,
                segyio.TraceField.TraceIdentificationCode: 2 if dead else 1,
                segyio.TraceField.TRACE_SAMPLE_COUNT: samples,
                segyio.TraceField.TRACE_SAMPLE_INTERVAL: microseconds,
            }
            file.trace[index] = (noise if dead else trace).astype(np.float32)


def write_segy(path: Path, records: list[Floats]) -> None:
    live = np.argwhere(np.abs(SOURCES[:, None] - RECEIVERS) <= MAX_OFFSET)
    traces = [(geometry(shot, channel), records[shot][:, channel]) for shot, channel in live]
    write_traces(path, traces, STEP * STEPS_PER_SAMPLE, DEAD_EVERY)


def iou(found: Floats) -> float:
    """Scores a model of shape (nz, nx); the sediment is everywhere under 4000 m/s."""
    rows, columns = found.shape
    x, z = np.meshgrid(np.linspace(0, WIDTH, columns), np.linspace(0, DEPTH, rows))
    salt, truth = found > 4000.0, is_salt(x, z)
    return float(np.sum(salt & truth) / np.sum(salt | truth))


def invert(folder: Path, diapir: str) -> dict[str, float]:
    """Each method's IoU."""
    experiment, out = shutil.copy(EXPERIMENT, folder), folder / "inversion"
    subprocess.run([diapir, "run", experiment, "--out", out], check=True)
    with (out / "summary.csv").open(newline="", encoding="utf-8") as summary:
        return {
            row["method"]: iou(np.load(out / "runs" / row["run"] / "velocity.npy"))
            for row in csv.DictReader(summary)
        }


def main() -> int:
    """Makes the shots unless the folder has them, then inverts and scores."""
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("folder", type=Path, help="gets shots.sgy and the results")
    parser.add_argument("--diapir", default="diapir", help="the program to run")
    parser.add_argument("--shots-only", action="store_true", help="do not invert")
    arguments = parser.parse_args()
    if not arguments.shots_only and shutil.which(arguments.diapir) is None:
        parser.error(f"cannot find {arguments.diapir}; name the program with --diapir")

    shots = arguments.folder / "shots.sgy"
    if shots.exists():
        print(f"using {shots}; delete it to shoot again", file=sys.stderr)
    else:
        arguments.folder.mkdir(parents=True, exist_ok=True)
        partial = shots.with_suffix(".partial")
        write_segy(partial, list(shoot()))
        partial.replace(shots)
    if arguments.shots_only:
        return 0

    scores = invert(arguments.folder, arguments.diapir)
    for method, score in scores.items():
        print(f"{method}: IoU {score:.3f} (target {TARGET_IOU})")
    return 0 if max(scores.values()) >= TARGET_IOU else 1


if __name__ == "__main__":
    sys.exit(main())
