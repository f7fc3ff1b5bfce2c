"""Compare the shot gathers of `diapir simulate` with Devito's, over a salt body.

No scale or delay is fitted, and segyio reads the positions and the times from the
headers. The exit status is 1 if a shot differs by over 2%.

    pip install devito segyio    # Devito needs a C compiler
    python scripts/gathers_check.py out/gathers --diapir target/release/diapir
"""

import argparse
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import segyio  # type: ignore[import-untyped, import-not-found, unused-ignore]
from time_domain_shots import DEPTH, WIDTH, Floats, velocity

TARGET = 0.02
EXPERIMENT = Path(__file__).with_suffix(".ron")
# As in the experiment file.
CELL, PEAK = 12.5, 4.0
STEPS_PER_SAMPLE = 4
# A sponge would weaken the waves that graze it. Nothing comes back in time from this far.
MARGIN = 5000.0
# The direct wave would hide any error, so traces nearer than this are also left out once.
FAR = 1000.0


def ricker(time: Floats) -> Floats:
    """With its peak one period after the shot."""
    square = (np.pi * (PEAK * time - 1.0)) ** 2
    return np.asarray((1.0 - 2.0 * square) * np.exp(-square))


def shoot(source: Floats, receivers: Floats, times: Floats) -> Floats:
    """The (receiver, time) record of u_tt / v² − ∇²u = w δ."""
    import devito  # type: ignore[import-untyped, import-not-found, unused-ignore]

    devito.configuration["log-level"] = "WARNING"
    axes = [np.arange(-MARGIN, end + MARGIN + 1, CELL) for end in (WIDTH, DEPTH)]
    x, z = np.meshgrid(*axes, indexing="ij")
    extent = (WIDTH + 2 * MARGIN, DEPTH + 2 * MARGIN)
    grid = devito.Grid(shape=x.shape, extent=extent, origin=(-MARGIN, -MARGIN))
    v = devito.Function(name="v", grid=grid)
    v.data[:] = velocity(x, z)
    u = devito.TimeFunction(name="u", grid=grid, time_order=2, space_order=8)

    step, steps = times[1] / STEPS_PER_SAMPLE, STEPS_PER_SAMPLE * (len(times) - 1) + 1
    shot = devito.SparseTimeFunction(name="shot", grid=grid, npoint=1, nt=steps)
    shot.coordinates.data[:], shot.data[:, 0] = source, ricker(step * np.arange(steps))
    spread = devito.SparseTimeFunction(name="spread", grid=grid, npoint=len(receivers), nt=steps)
    spread.coordinates.data[:] = receivers

    equation = u.dt2 - v**2 * u.laplace
    devito.Operator(
        [devito.Eq(u.forward, devito.solve(equation, u.forward))]
        + shot.inject(field=u.forward, expr=shot * (v * step / CELL) ** 2)
        + spread.interpolate(expr=u)
    ).apply(time_m=0, time_M=steps - 1, dt=step)
    return np.array(spread.data[::STEPS_PER_SAMPLE].T, dtype=np.float64)


def errors(path: Path) -> list[tuple[float, float]]:
    """Each shot's relative difference: of all traces, and of the far ones."""
    with segyio.open(path, ignore_geometry=True) as file:
        field, times, traces = segyio.TraceField, file.samples / 1e3, file.trace.raw[:]
        shots = file.attributes(field.FieldRecord)[:]
        divisor = -file.header[0][field.SourceGroupScalar]
        source_x, source_z, receiver_x, elevation = (
            file.attributes(it)[:] / divisor
            for it in (field.SourceX, field.SourceDepth, field.GroupX, field.ReceiverGroupElevation)
        )
    found = []
    for number in np.unique(shots):
        own = shots == number
        source = np.array([source_x[own][0], source_z[own][0]])
        theirs = shoot(source, np.column_stack([receiver_x[own], -elevation[own]]), times)
        difference, far = traces[own] - theirs, np.abs(receiver_x[own] - source[0]) > FAR
        whole, of_far = (
            float(np.linalg.norm(difference[it]) / np.linalg.norm(theirs[it]))
            for it in (slice(None), far)
        )
        found.append((whole, of_far))
    return found


def main() -> int:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("folder", type=Path, help="gets the model and the gathers")
    parser.add_argument("--diapir", default="diapir", help="the program to run")
    arguments = parser.parse_args()
    if shutil.which(arguments.diapir) is None:
        parser.error(f"cannot find {arguments.diapir}; name the program with --diapir")

    folder = arguments.folder
    folder.mkdir(parents=True, exist_ok=True)
    x, z = np.meshgrid(*(np.arange(0.0, end + 1, CELL) for end in (WIDTH, DEPTH)))
    np.save(folder / "model.npy", velocity(x, z))
    experiment = shutil.copy(EXPERIMENT, folder)
    subprocess.run([arguments.diapir, "simulate", experiment, "--out", folder], check=True)

    found = errors(folder / "body/gathers.sgy")
    for number, (whole, far) in enumerate(found, 1):
        print(f"shot {number}: {whole:.2%} off, and {far:.2%} beyond {FAR:.0f} m")
    return 0 if np.max(found) <= TARGET else 1


if __name__ == "__main__":
    sys.exit(main())
