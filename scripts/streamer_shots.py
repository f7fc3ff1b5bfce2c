"""Check diapir on marine shots that hold the physics of field data.

Devito tows a streamer over a salt body, with a point source in three dimensions, variable
density and a free surface, and segyio writes the line. The diapir program inverts that
file without knowing the wavelet, and scores the salt it finds against the truth. The exit
status is 1 if no method reaches the target.

    pip install devito segyio    # Devito needs a C compiler
    python scripts/streamer_shots.py out/streamer --diapir target/release/diapir
"""

import argparse
import csv
import shutil
import subprocess
import sys
from collections.abc import Callable, Iterable, Iterator
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray
from time_domain_shots import Floats, trace_header, wavelet, write_traces

# Gives the velocity and the density at (x, z).
Model = Callable[[Floats, Floats], tuple[Floats, Floats]]

TARGET_IOU = 0.9
EXPERIMENT = Path(__file__).with_suffix(".ron")

# Metres, seconds and kilograms. The extent, the sea floor and the line's place on the map
# are stated in the experiment file too.
WIDTH, DEPTH, SEA_FLOOR = 8000.0, 2400.0, 375.0
WATER_VELOCITY, WATER_DENSITY = 1500.0, 1000.0
SALT_VELOCITY, SALT_DENSITY = 4500.0, 2160.0
MODEL_SPACING = 10.0

# The cell is not the inversion's, so that the two share no error of the grid. The field is
# wrong within four cells of the source, so the nearest channel must lie beyond that. The
# sponge beside the line starts at y = HALF_BREADTH.
CELL, SPONGE, HALF_BREADTH = 32.0, 800.0, 480.0
INTERVAL, STEPS_PER_SAMPLE, DURATION = 0.008, 3, 7.0
STEP = INTERVAL / STEPS_PER_SAMPLE
STEPS = round(DURATION / STEP) + 1
# The staggered first derivative of order 8, and how many nodes it reads on each side.
STENCIL = (1225 / 1024, -245 / 3072, 49 / 5120, -5 / 7168)
REACH = len(STENCIL)

SOURCES, SOURCE_DEPTH = 1300.0 + 212.5 * np.arange(32), 15.0
OFFSETS, RECEIVER_DEPTH = -150.0 - 50.0 * np.arange(100), 20.0
# The first two are fractions: of the mean strength, and of the last channel's RMS.
STRENGTH_SPREAD, NOISE, DEAD_EVERY = 0.3, 0.01, 197


def is_salt(x: Floats, z: Floats) -> NDArray[np.bool_]:
    """A lobed, tilted body."""
    along = (x - 3800.0) / 1500.0
    down = (z - 1250.0 + 0.09 * (x - 3800.0)) / 440.0
    angle = np.arctan2(down, along)
    edge = 1.0 + 0.13 * np.cos(3 * angle - 0.9) + 0.06 * np.sin(5 * angle + 0.5)
    return np.asarray(np.hypot(along, down) < edge)


def background(z: Floats) -> Floats:
    """The velocity without the salt, which keeps its edge values in the sponge."""
    sediment = 1700.0 + 0.7 * (np.clip(z, SEA_FLOOR, DEPTH) - SEA_FLOOR)
    return np.where(z < SEA_FLOOR, WATER_VELOCITY, sediment)


def earth(x: Floats, z: Floats) -> tuple[Floats, Floats]:
    """The true velocity and density. The sediment follows Gardner's relation."""
    salt, velocity = is_salt(x, z), background(z)
    density = np.where(z < SEA_FLOOR, WATER_DENSITY, 310.0 * velocity**0.25)
    return np.where(salt, SALT_VELOCITY, velocity), np.where(salt, SALT_DENSITY, density)


def nodes() -> tuple[Floats, Floats, Floats]:
    """The x, z and y of the pressure. The free surface is half a cell above the first z."""
    return (
        np.arange(-SPONGE, WIDTH + SPONGE, CELL),
        np.arange(CELL / 2, DEPTH + SPONGE, CELL),
        np.arange(0.0, HALF_BREADTH + SPONGE, CELL),
    )


def cells(model: Model, x: Floats, z: Floats) -> tuple[Floats, Floats]:
    """The model at 8 × 8 points of the cell round each node, as (x, z, within x, within z)."""
    within = CELL * ((np.arange(8) + 0.5) / 8 - 0.5)
    at_x, at_z = np.broadcast_arrays(
        x[:, None, None, None] + within[:, None], z[:, None, None] + within
    )
    return model(at_x, at_z)


def materials(model: Model) -> tuple[Floats, list[Floats]]:
    """The cells' bulk modulus, and their buoyancy for flow along x, z and y.

    These are the averages of a finely layered medium: densities add along the flow, and
    buoyancies add across it. Each flow lives half a cell beyond the pressure's node.
    """
    x, z, _ = nodes()
    velocity, density = cells(model, x, z)
    modulus = 1.0 / np.mean(1.0 / (density * velocity**2), axis=(2, 3))
    along_x = np.mean(1.0 / cells(model, x + CELL / 2, z)[1].mean(axis=2), axis=2)
    along_z = np.mean(1.0 / cells(model, x, z + CELL / 2)[1].mean(axis=3), axis=2)
    return modulus, [along_x, along_z, np.mean(1.0 / density, axis=(2, 3))]


def damping(at: Floats, end: float, sponge: float, fastest: float) -> Floats:
    """The rate in 1/s outside 0..end, which leaves 1e-5 of the fastest wave, there and back."""
    outside = np.abs(at - np.clip(at, 0.0, end)) / sponge
    return np.asarray(1.5 * np.log(1e5) * fastest / sponge * outside**2)


def weights(axis: Floats, at: float) -> Floats:
    """Each node's weight in Lagrange interpolation, of the same order as the stencil."""
    near = np.argsort(np.abs(axis - at))[: 2 * REACH]
    result = np.zeros(len(axis))
    for node in near:
        others = axis[near[near != node]]
        result[node] = np.prod((at - others) / (axis[node] - others))
    return result


def depth_weights(z: Floats, depth: float) -> Floats:
    """Each row's weight. The pressure is odd in z, so a row's image counts against it."""
    images, rows = np.split(weights(np.concatenate([-z, z]), depth), 2)
    return np.asarray(rows - images)


def table(name: str, axes: tuple[Any, ...], values: Floats) -> Any:
    """An array for Devito that varies along some axes only."""
    import devito  # type: ignore[import-untyped, import-not-found, unused-ignore]

    function = devito.Function(
        name=name, dimensions=axes, shape=values.shape, space_order=0, dtype=np.float32
    )
    function.data[:] = values
    return function


class Simulator:
    """Solves p_tt / v² = rho div(grad p / rho) + source, as pressure and flow, for y ≥ 0.

    The sponges are split-field perfectly matched layers. The ghosts all but cancel a wave
    that runs along the surface, so the echoes of plain damping would rival it.
    """

    def __init__(self, model: Model) -> None:
        import devito  # type: ignore[import-untyped, import-not-found, unused-ignore]

        devito.configuration["log-level"] = "WARNING"
        self.devito = devito
        # Nothing in the model varies along y, which makes it the fastest inner loop.
        self.axes = tuple(devito.SpaceDimension(name) for name in "xzy")
        self.grid = devito.Grid(shape=tuple(map(len, nodes())), dimensions=self.axes)
        self.now, self.next = self.grid.stepping_dim, self.grid.stepping_dim + 1
        self.pressure = self.field("p")
        self.parts = [self.field(f"p{axis}") for axis in self.axes]
        self.flows = [self.field(f"u{axis}") for axis in self.axes]

        x, time, columns = self.axes[0], self.grid.time_dim, self.grid.shape[0]
        self.footprint = table("footprint", (x,), np.zeros(columns))
        self.record = table("record", (time, x), np.zeros((STEPS, columns)))
        modulus, buoyancies = materials(model)
        self.operator = devito.Operator(
            [self.listen(), *self.accelerate(buoyancies), *self.compress(modulus)]
        )

    def field(self, name: str) -> Any:
        """A wavefield that is updated in place, which halves the traffic to memory."""
        save = self.devito.Buffer(1)
        return self.devito.TimeFunction(name=name, grid=self.grid, space_order=REACH, save=save)

    def at(self, field: Any, time: Any, axis: int, index: Any) -> Any:
        """A field with its index along one axis replaced."""
        return field[(time, *self.axes[:axis], index, *self.axes[axis + 1 :])]

    def difference(self, field: Any, time: Any, axis: int, shift: int) -> Any:
        """CELL times the derivative, between the entries at shift − 1 and shift."""
        index = self.axes[axis] + shift
        return sum(
            weight
            * (self.at(field, time, axis, index + k) - self.at(field, time, axis, index - 1 - k))
            for k, weight in enumerate(STENCIL)
        )

    def advance(self, field: Any, axis: int, stagger: float, force: Any) -> Any:
        """One step of field_t + damping field = −force / CELL."""
        end = (WIDTH, DEPTH, HALF_BREADTH)[axis]
        loss = STEP / 2 * damping(nodes()[axis] + stagger, end, SPONGE, SALT_VELOCITY)
        along = (self.axes[axis],)
        keep = table(f"keep_{field.name}", along, (1 - loss) / (1 + loss))
        gain = table(f"gain_{field.name}", along, STEP / CELL / (1 + loss))
        return self.devito.Eq(field.forward, keep * field - gain * force)

    def mirror(self, field: Any, axis: int, sign: int, first: int) -> Iterator[Any]:
        """Fills the halo before index 0 with the image of the entries from `first` on."""
        for k in range(REACH):
            image = sign * self.at(field, self.next, axis, first + k)
            yield self.devito.Eq(self.at(field, self.next, axis, -1 - k), image)

    def accelerate(self, buoyancies: list[Floats]) -> Iterator[Any]:
        """Steps the flow. Its z component is even in z, and its y component is odd in y."""
        for axis, flow in enumerate(self.flows):
            buoyancy = table(f"buoyancy{axis}", self.axes[:2], buoyancies[axis])
            gradient = self.difference(self.pressure, self.now, axis, 1)
            yield self.advance(flow, axis, CELL / 2, buoyancy * gradient)
        yield from self.surface_flow()
        yield from self.mirror(self.flows[2], 2, -1, 0)

    def surface_flow(self) -> Iterator[Any]:
        """Steps the flow through the free surface, which is at index −1, and mirrors about it."""
        flow = self.flows[1]
        rows = (self.at(self.pressure, self.now, 1, k) for k in range(REACH))
        gradient = sum(2 * weight * row for weight, row in zip(STENCIL, rows, strict=True))
        stepped = self.at(flow, self.now, 1, -1) - STEP / CELL / WATER_DENSITY * gradient
        yield self.devito.Eq(self.at(flow, self.next, 1, -1), stepped)
        for k in range(REACH - 1):
            image = self.at(flow, self.next, 1, k)
            yield self.devito.Eq(self.at(flow, self.next, 1, -2 - k), image)

    def compress(self, moduli: Floats) -> Iterator[Any]:
        """Steps the pressure, which is odd in z and even in y."""
        modulus = table("modulus", self.axes[:2], moduli)
        for axis, (part, flow) in enumerate(zip(self.parts, self.flows, strict=True)):
            outflow = self.difference(flow, self.next, axis, 0) - (
                self.source() if axis == 1 else 0
            )
            yield self.advance(part, axis, 0.0, modulus * outflow)
        yield self.devito.Eq(self.pressure.forward, sum(part.forward for part in self.parts))
        yield from self.mirror(self.pressure, 1, -1, 0)
        yield from self.mirror(self.pressure, 2, 1, 1)

    def source(self) -> Any:
        """CELL times the volume injected per second and cubic metre: the wavelet's integral."""
        integral = STEP * np.cumsum(wavelet(np.linspace(0.0, DURATION, STEPS)))
        rate = table("rate", (self.grid.time_dim,), integral / WATER_DENSITY / CELL**2)
        rows = table("rows", self.axes[1:2], depth_weights(nodes()[1], SOURCE_DEPTH))
        plane = table("plane", self.axes[2:], np.where(nodes()[2] == 0.0, 1.0, 0.0))
        return rate * self.footprint * rows * plane

    def listen(self) -> Any:
        """Records the pressure at the streamer's depth, at every x of the grid."""
        rows = enumerate(np.trim_zeros(depth_weights(nodes()[1], RECEIVER_DEPTH), "b"))
        heard = sum(weight * self.pressure[self.now, self.axes[0], row, 0] for row, weight in rows)
        return self.devito.Eq(self.record, heard)

    def shoot(self, source: float, receivers: Iterable[float]) -> Floats:
        """A shot's (receiver, time) record."""
        x = nodes()[0]
        for field in (self.pressure, *self.parts, *self.flows):
            field.data_with_halo[:] = 0.0
        self.footprint.data[:] = weights(x, source)
        self.operator.apply(time_m=0, time_M=STEPS - 1)
        line = np.array(self.record.data[::STEPS_PER_SAMPLE], dtype=np.float64)
        return np.array([line @ weights(x, at) for at in receivers])


def streamer(shot: int) -> Floats:
    """The x of a shot's channels, nearest first, but for those that trail out of the model."""
    at = SOURCES[shot] + OFFSETS
    return np.asarray(at[at >= 0.0])


def survey() -> list[Floats]:
    """Each shot's record, with its own strength and with noise."""
    simulator, random = Simulator(earth), np.random.default_rng(1)
    strengths = 1.0 + random.uniform(-STRENGTH_SPREAD, STRENGTH_SPREAD, len(SOURCES))
    records = []
    for shot, strength in enumerate(strengths):
        print(f"shot {shot + 1} of {len(SOURCES)}", file=sys.stderr)
        records.append(strength * simulator.shoot(SOURCES[shot], streamer(shot)))
    farthest = [record[-1] for record in records if len(record) == len(OFFSETS)]
    noise = NOISE * np.sqrt(np.mean(np.square(farthest)))
    return [record + random.normal(0.0, noise, record.shape) for record in records]


def geometry(shot: int, channel: int) -> dict[int, int]:
    source, receiver = SOURCES[shot], SOURCES[shot] + OFFSETS[channel]
    return trace_header((shot, channel), (source, SOURCE_DEPTH), (receiver, RECEIVER_DEPTH))


def write_segy(path: Path, records: list[Floats]) -> None:
    traces = [
        (geometry(shot, channel), trace)
        for shot, record in enumerate(records)
        for channel, trace in enumerate(record)
    ]
    write_traces(path, traces, INTERVAL, DEAD_EVERY)


def write_models(folder: Path) -> None:
    """Writes the velocity without the salt, and the salt as 0 or 1, both of shape (nz, nx)."""
    x, z = np.meshgrid(*(np.arange(0.0, end + 1, MODEL_SPACING) for end in (WIDTH, DEPTH)))
    np.save(folder / "start.npy", background(z))
    np.save(folder / "salt.npy", is_salt(x, z).astype(np.float64))


def invert(folder: Path, diapir: str) -> list[tuple[str, float]]:
    """Each run's method and IoU. A run that has no score gets NaN."""
    experiment, out = shutil.copy(EXPERIMENT, folder), folder / "inversion"
    subprocess.run([diapir, "run", experiment, "--out", out], check=True)
    with (out / "summary.csv").open(newline="", encoding="utf-8") as summary:
        return [(row["method"], float(row["iou"] or "nan")) for row in csv.DictReader(summary)]


def main() -> int:
    """Makes the shots unless the folder has them, then inverts and scores."""
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("folder", type=Path, help="gets shots.sgy, the models and the results")
    parser.add_argument("--diapir", default="diapir", help="the program to run")
    parser.add_argument("--shots-only", action="store_true", help="do not invert")
    arguments = parser.parse_args()
    if not arguments.shots_only and shutil.which(arguments.diapir) is None:
        parser.error(f"cannot find {arguments.diapir}; name the program with --diapir")

    arguments.folder.mkdir(parents=True, exist_ok=True)
    write_models(arguments.folder)
    shots = arguments.folder / "shots.sgy"
    if shots.exists():
        print(f"using {shots}; delete it to shoot again", file=sys.stderr)
    else:
        partial = shots.with_suffix(".partial")
        write_segy(partial, survey())
        partial.replace(shots)
    if arguments.shots_only:
        return 0

    scores = invert(arguments.folder, arguments.diapir)
    for method, score in scores:
        print(f"{method}: IoU {score:.3f} (target {TARGET_IOU})")
    return 0 if any(score >= TARGET_IOU for _, score in scores) else 1


if __name__ == "__main__":
    sys.exit(main())
