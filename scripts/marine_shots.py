"""Shoot a section as a marine line with Devito, in fluid or in elastic rock, and write SEG-Y.

An 8 km streamer is towed behind a line source under a free surface. The density is Gardner's,
and white noise is added in time. diapir plays no part in it.

    pip install devito segyio    # Devito needs a C compiler
    python scripts/marine_shots.py hess-true.npy hess-acoustic.sgy --spacing 25 --salt-above 4000

J. Virieux (1986), Geophysics 51(4), for the staggered grid, and P. Moczo and others (2002),
Bull. Seismol. Soc. Am. 92(8), for the means over its cells.
"""

import argparse
import sys
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from scipy.ndimage import map_coordinates  # type: ignore[import-untyped, unused-ignore]
from streamer_shots import REACH, STENCIL, damping, depth_weights, table, weights
from time_domain_shots import Floats, trace_header, write_traces

# Metres, seconds and kilograms.
WATER_DENSITY, SALT_DENSITY = 1000.0, 2160.0
# Shear velocities: salt's as a share of its P velocity, and the least of any sediment.
SALT_SHEAR, LEAST_SHEAR = 0.57, 500.0

CELL, SPONGE = 20.0, 800.0
# The share of one axis's damping that the other gets too, which keeps elastic layers stable.
CROSS_DAMPING = 0.05
INTERVAL, STEPS_PER_SAMPLE, DURATION = 0.016, 8, 16.0
STEP = INTERVAL / STEPS_PER_SAMPLE
STEPS = round(DURATION / STEP) + 1
# The fastest wave that this step is stable for.
FASTEST = CELL / (STEP * np.sqrt(2) * np.abs(STENCIL).sum())

FIRST_SOURCE, SOURCE_STEP, SOURCE_DEPTH = 300.0, 250.0, 10.0
OFFSETS, RECEIVER_DEPTH = -150.0 - 50.0 * np.arange(158), 20.0
# The noise's size over the signal's, within this band in Hz.
NOISE, BAND = 0.1, (3.0, 6.0)
DEAD_EVERY = 197

# Where each field lives, in cells from the pressure's node along x and z.
PLACES = {"ux": (0.5, 0), "uz": (0, -0.5), "sxx": (0, 0), "szz": (0, 0), "sxz": (0.5, -0.5)}
# For each field, what drives it along x and along z: a factor, and the field that is differenced.
Term = tuple[Floats, str]
Equations = dict[str, tuple[Term | None, Term | None]]


@dataclass
class Rock:
    density: Floats
    p_modulus: Floats
    shear_modulus: Floats


class Section:
    """A model that is linear between its nodes, with a sharp sea floor halfway between two rows."""

    def __init__(self, velocity: Floats, spacing: float, salt_above: float) -> None:
        self.spacing, self.water = spacing, float(velocity[0, 0])
        self.depth, self.width = (spacing * (count - 1) for count in velocity.shape)
        rows = np.cumprod(velocity <= self.water + 1.0, axis=0).sum(axis=0)
        self.floor = spacing * (rows - 0.5)
        if self.floor.min() < REACH * CELL or rows.max() == len(velocity):
            raise ValueError(f"each column needs {REACH * CELL:.0f} m of water, and rock under it")
        if velocity.max() > FASTEST:
            raise ValueError(f"no velocity may be over {FASTEST:.0f} m/s")
        first_rock = np.maximum(np.arange(len(velocity))[:, None], rows)
        rock = np.take_along_axis(velocity, first_rock, axis=0)
        is_salt = rock > salt_above
        # The mudrock line of Castagna, Batzle and Eastwood (1985), Geophysics 50(4).
        shear = np.where(is_salt, SALT_SHEAR * rock, np.maximum((rock - 1360) / 1.16, LEAST_SHEAR))
        density = np.where(is_salt, SALT_DENSITY, 310.0 * rock**0.25)
        self.nodes = np.log(density), rock**-2.0, shear**-2.0

    def at(self, x: Floats, z: Floats) -> Rock:
        """The model keeps its edge values beyond its edges."""
        place = np.array([z, x]) / self.spacing
        log_density, p, s = (
            map_coordinates(it, place, order=1, mode="nearest") for it in self.nodes
        )
        is_water = z < np.interp(place[1], np.arange(len(self.floor)), self.floor)
        density = np.where(is_water, WATER_DENSITY, np.exp(log_density))
        return Rock(
            density,
            density * np.where(is_water, self.water**2, 1 / p),
            density * np.where(is_water, 0.0, 1 / s),
        )

    def axes(self, field: str = "szz") -> tuple[Floats, Floats]:
        """The x and the z of a field's nodes. The free surface is at the first z of the flow."""
        right, down = PLACES[field]
        return (
            np.arange(-SPONGE, self.width + SPONGE, CELL) + right * CELL,
            np.arange(CELL / 2, self.depth + SPONGE, CELL) + down * CELL,
        )

    def cells(self, field: str) -> Rock:
        """The model at points all over each of a field's cells, as (x, z, within x, within z)."""
        x, z = self.axes(field)
        across, down = (CELL * ((np.arange(count) + 0.5) / count - 0.5) for count in (2, 8))
        at_x, at_z = x[:, None, None, None] + across[:, None], z[:, None, None] + down
        return self.at(*np.broadcast_arrays(at_x, at_z))


def harmonic_mean(values: Floats) -> Floats:
    """Over each cell. It is zero if any value is."""
    with np.errstate(divide="ignore"):
        return np.asarray(1.0 / np.mean(1.0 / values, axis=(2, 3)))


def equations(section: Section, is_elastic: bool) -> Equations:
    """Flows first, and then stresses. Densities add along a flow, and buoyancies add across it."""
    along_x = np.mean(1.0 / section.cells("ux").density.mean(axis=2), axis=2)
    along_z = np.mean(1.0 / section.cells("uz").density.mean(axis=3), axis=2)
    rock = section.cells("szz")
    modulus = harmonic_mean(rock.p_modulus)
    if not is_elastic:
        return {
            "ux": ((along_x, "szz"), None),
            "uz": (None, (along_z, "szz")),
            "szz": ((modulus, "ux"), (modulus, "uz")),
        }
    lame = modulus - 2 * harmonic_mean(rock.shear_modulus)
    shear = harmonic_mean(section.cells("sxz").shear_modulus)
    return {
        "ux": ((along_x, "sxx"), (along_x, "sxz")),
        "uz": ((along_z, "sxz"), (along_z, "szz")),
        "sxx": ((modulus, "ux"), (lame, "uz")),
        "szz": ((lame, "ux"), (modulus, "uz")),
        "sxz": ((shear, "uz"), (shear, "ux")),
    }


def wavelet(time: Floats) -> Floats:
    """A causal pulse around 4.5 Hz and its bubble: nothing that diapir has built in."""

    def pulse(start: float) -> Floats:
        age = np.maximum(time - start, 0.0)
        return np.asarray(age**2 * np.exp(-14.0 * age) * np.sin(2 * np.pi * 4.5 * age + 0.7))

    return 1e6 * (pulse(0.05) - 0.2 * pulse(0.35))


class Simulator:
    """Steps flow and stress. The sponges are split-field perfectly matched layers."""

    def __init__(self, section: Section, is_elastic: bool) -> None:
        import devito  # type: ignore[import-untyped, import-not-found, unused-ignore]

        devito.configuration["log-level"] = "WARNING"
        self.devito, self.section = devito, section
        self.axes = tuple(devito.SpaceDimension(name) for name in "xz")
        self.grid = devito.Grid(shape=tuple(map(len, section.axes())), dimensions=self.axes)
        self.now, self.next = self.grid.stepping_dim, self.grid.stepping_dim + 1
        self.fields: dict[str, Any] = {}
        self.cross_damping = CROSS_DAMPING if is_elastic else 0

        (x, z), time, rows = self.axes, self.grid.time_dim, section.axes()[1]
        self.footprint = table("footprint", (x,), np.zeros(self.grid.shape[0]))
        rate = table("rate", (time,), STEP * np.cumsum(wavelet(np.linspace(0.0, DURATION, STEPS))))
        self.source = rate * self.footprint
        self.source *= table("rows", (z,), depth_weights(rows, SOURCE_DEPTH))
        self.record = table("record", (time, x), np.zeros((STEPS, self.grid.shape[0])))
        heard = enumerate(np.trim_zeros(depth_weights(rows, RECEIVER_DEPTH), "b"))
        pressure = -sum(weight * self.field("szz")[self.now, x, row] for row, weight in heard)

        steps = [devito.Eq(self.record, pressure)]
        all_terms = equations(section, is_elastic).items()
        # In the water, the flow along z is even in z, and the stress is odd.
        for initial, image in (("u", ("uz", 1, 1)), ("s", ("szz", -1, 0))):
            for name, terms in all_terms:
                steps += self.advance(name, terms) if name.startswith(initial) else []
            steps += self.mirror(*image)
        self.operator = devito.Operator(steps)

    def field(self, name: str) -> Any:
        """A wavefield that is updated in place, which halves the traffic to memory."""
        if name not in self.fields:
            self.fields[name] = self.devito.TimeFunction(
                name=name, grid=self.grid, space_order=REACH, save=self.devito.Buffer(1)
            )
        return self.fields[name]

    def loss(self, name: str, axis: int) -> Any:
        """Half a step's loss in the sponge."""
        at, end = self.section.axes(name)[axis], (self.section.width, self.section.depth)[axis]
        rate = damping(at, end, SPONGE, FASTEST)
        return table(f"loss_{name}{axis}", (self.axes[axis],), STEP / 2 * rate)

    def force(self, name: str, axis: int, term: Term) -> Any:
        """What one term adds to a field in a step. Stresses follow the flows of the same step."""
        factor, other = term
        time = self.next if other.startswith("u") else self.now
        shift = int(PLACES[name][axis] > PLACES[other][axis])

        def at(offset: int) -> Any:
            index = [it + (shift + offset) * (it is self.axes[axis]) for it in self.axes]
            return self.field(other)[(time, *index)]

        difference = sum(weight * (at(k) - at(-1 - k)) for k, weight in enumerate(STENCIL))
        if (axis, other) == (1, "uz"):
            difference -= self.source
        return table(f"gain_{name}{axis}", self.axes, STEP / CELL * factor) * difference

    def advance(self, name: str, terms: tuple[Term | None, Term | None]) -> list[Any]:
        """One step of a field. If it has two terms, its part along x is kept beside it."""
        losses = [self.loss(name, axis) for axis in (0, 1)]

        def stepped(part: Any, axis: int, term: Term) -> Any:
            loss = losses[axis] + self.cross_damping * losses[1 - axis]
            return ((1 - loss) * part + self.force(name, axis, term)) / (1 + loss)

        whole, own = self.field(name), [(axis, it) for axis, it in enumerate(terms) if it]
        if len(own) == 1:
            return [self.devito.Eq(whole.forward, stepped(whole, *own[0]))]
        part = self.field(f"{name}_x")
        along_x, along_z = stepped(part, *own[0]), stepped(whole - part, *own[1])
        return [
            self.devito.Eq(whole.forward, along_x + along_z),
            self.devito.Eq(part.forward, along_x),
        ]

    def mirror(self, name: str, sign: int, first: int) -> list[Any]:
        """Fills the rows above the surface with the image of those from `first` on."""
        field, x = self.field(name), self.axes[0]
        rows = [(-1 - k, first + k) for k in range(REACH)]
        return [
            self.devito.Eq(field[self.next, x, a], sign * field[self.next, x, b]) for a, b in rows
        ]


def survey(section: Section, is_elastic: bool) -> Iterator[tuple[dict[int, int], Floats]]:
    """Each trace's header and samples, but for the channels that trail out of the section."""
    simulator, x = Simulator(section, is_elastic), section.axes()[0]
    sources = np.arange(FIRST_SOURCE, section.width - 100.0, SOURCE_STEP)
    for shot, source in enumerate(sources):
        print(f"shot {shot + 1} of {len(sources)}", file=sys.stderr)
        for field in simulator.fields.values():
            field.data_with_halo[:] = 0.0
        simulator.footprint.data[:] = weights(x, source)
        simulator.operator.apply(time_m=0, time_M=STEPS - 1)
        line = np.array(simulator.record.data[::STEPS_PER_SAMPLE], dtype=np.float64)
        for channel, at in enumerate(source + OFFSETS[source + OFFSETS >= 0.0]):
            header = trace_header((shot, channel), (source, SOURCE_DEPTH), (at, RECEIVER_DEPTH))
            yield header, line @ weights(x, at)


def with_noise(traces: Floats) -> Floats:
    frequencies = np.fft.rfftfreq(traces.shape[1], INTERVAL)
    spectra = np.fft.rfft(traces, norm="ortho")[
        :, (BAND[0] <= frequencies) & (frequencies <= BAND[1])
    ]
    deviation = NOISE * np.sqrt(np.mean(np.abs(spectra) ** 2))
    return traces + np.random.default_rng(1).normal(0.0, deviation, traces.shape)


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("model", type=Path, help="velocities in m/s, of shape (nz, nx)")
    parser.add_argument("shots", type=Path, help="the SEG-Y file to write")
    parser.add_argument("--spacing", type=float, required=True, help="of the model, in metres")
    parser.add_argument("--salt-above", type=float, required=True, help="in m/s")
    parser.add_argument("--elastic", action="store_true", help="give the rock shear waves")
    given = parser.parse_args()
    try:
        section = Section(np.load(given.model).astype(np.float64), given.spacing, given.salt_above)
    except (OSError, ValueError) as cause:
        parser.error(f"{given.model}: {cause}")
    headers, traces = zip(*survey(section, given.elastic), strict=True)
    noisy = list(zip(headers, with_noise(np.array(traces)), strict=True))
    partial = given.shots.with_suffix(".partial")
    write_traces(partial, noisy, INTERVAL, DEAD_EVERY)
    partial.replace(given.shots)


if __name__ == "__main__":
    main()
