"""Streamers, density and point sources, against the same experiment in a file."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from conftest import FILE, SALT, START, SURVEY, TRUE, X, Z

import diapir

TOWED = SURVEY | {"receivers": diapir.Streamer(near=75.0, step=60.0, count=14, depth=50.0)}
DENSITY = np.where(SALT, 2160.0, 310.0 * START**0.25)


def from_file(others):
    line = "Line(first: (50.0, 50.0), step: 100.0, count: 20)"
    text = FILE.replace(line, "Streamer(near: 75, step: 60, count: 14, depth: 50)")
    Path("x.ron").write_text(text % (others, "Pls()"), encoding="utf-8")
    return diapir.problem("x.ron")


def test_arrays_and_a_file_give_the_same_streamer_problem():
    stated = from_file("density: Gardner(), physics: (point_sources: true),")
    data = diapir.simulate(TRUE, density=DENSITY, point_sources=True, **TOWED)
    np.testing.assert_allclose(stated.observed, data, rtol=1e-9)

    assert stated.receivers.shape == (10, 14, 2)
    assert stated.receivers[9, 2].tolist() == [1900.0 - 75.0 - 120.0, 50.0]
    np.testing.assert_array_equal(np.isnan(stated.receivers[..., 0]), data[0] == 0)

    listed = TOWED | {"receivers": stated.receivers, "observed": data, "point_sources": True}
    for density in ["Gardner", 310.0 * START**0.25]:
        problem = diapir.Problem(START, density=density, **listed)
        np.testing.assert_allclose(problem.predict(TRUE), data, rtol=1e-9)
    assert problem.jacobian(START).forward(np.ones_like(START)).shape == data.shape


MARINE = SURVEY | {
    "sources": [(100.0 + 200.0 * i, 10.0) for i in range(10)],
    "free_surface": True,
    "density": "Gardner",
}


def marine_start(x, z):
    floor = 130.0 + 0.04 * x
    return np.where(z < floor, 1500.0, 1700.0 + 0.8 * (z - floor))


def marine_problem(step, others="density: Gardner(),"):
    """That of a file whose models have this spacing."""
    z, x = np.mgrid[0:1001:step, 0:2001:step].astype(float)
    np.save("start.npy", marine_start(x, z))
    np.save("true.npy", np.where(np.hypot(x - 1010, z - 510) < 230, 4500, marine_start(x, z)))
    spacing = f"spacing: ({step}, {step})"
    model = f"""models: [Gridded(name: "m", model: (file: (path: "true.npy", {spacing})),
        background: File(path: "start.npy", {spacing}))], physics: (free_surface: true),"""
    head = FILE[: FILE.index("models:")].replace("(100.0, 0.0)", "(100.0, 10.0)")
    Path("x.ron").write_text(f"{head}{model}{others})", encoding="utf-8")
    return diapir.problem("x.ron"), diapir.truth("x.ron").velocity


def relative_misfit(problem, velocity):
    misfit = problem.misfit()
    return misfit.value(velocity) / misfit.of_zero_data


@pytest.mark.parametrize(
    ("others", "arguments"),
    [
        ("density: Gardner(),", {}),
        ("density: Gardner(), water_depth: 200,", {"water_depth": 200}),
        (
            "density: Gardner(salt: 2200, water: 1030),",
            {"salt_density": 2200, "water_density": 1030},
        ),
    ],
)
def test_arrays_and_a_file_give_the_same_marine_problem(others, arguments):
    stated, true = marine_problem(50, others)
    data = diapir.simulate(true, **MARINE | arguments)
    np.testing.assert_allclose(data, stated.observed, rtol=1e-9)
    problem = diapir.Problem(marine_start(X, Z), observed=data, **MARINE | arguments)
    np.testing.assert_array_equal(problem.predict(true), stated.predict(true))
    np.testing.assert_array_equal(problem.water, stated.water)
    # The data are made on another mesh than the inversion's, unless waves keep to the nodes.
    assert relative_misfit(problem, true) < 3e-5
    on_nodes = MARINE | arguments | {"subcell": False}
    problem = diapir.Problem(problem.start, observed=diapir.simulate(true, **on_nodes), **on_nodes)
    assert relative_misfit(problem, true) < 1e-6


def test_a_stated_sea_floor_gives_arrays_most_of_what_a_finer_file_knows():
    stated, true = marine_problem(10)
    x, z = stated.sea_floor.T
    np.testing.assert_allclose(z, 130.0 + 0.04 * x, atol=13)

    def misfit(**floor):
        problem = diapir.Problem(stated.start, observed=stated.observed, **MARINE | floor)
        return relative_misfit(problem, true)

    expected = relative_misfit(stated, true)
    # The file also knows the sediment between the nodes, which arrays cannot.
    assert expected < misfit(sea_floor=stated.sea_floor) < 5 * expected
    with pytest.warns(diapir.RunWarning, match="short offsets"):
        assert misfit() > 100 * expected


def test_a_floor_that_was_found_stays_with_the_outcome():
    stated, true = marine_problem(10)
    wrong = stated.sea_floor + np.array([0, 15])
    problem = diapir.Problem(stated.start, observed=stated.observed, **MARINE, sea_floor=wrong)
    found = problem.invert("NewtonPls", find_floor=True, iterations=3)
    assert found.sea_floor.shape == wrong.shape and 0.5 < found.floor_contrast < 2
    assert np.abs(found.sea_floor - stated.sea_floor)[5:-5, 1].mean() < 10
    without = replace(found, sea_floor=None, floor_contrast=None)
    assert problem.score(found, true)["erf"] < problem.score(without, true)["erf"]
    with pytest.raises(ValueError, match="sea_floor"):
        problem.migrate(replace(found, sea_floor=[(0, -5)]))


def test_the_sea_floor_is_that_of_a_file_in_the_data_and_in_the_water():
    points = [(0, 110), (2000, 160)]
    stated = from_file(f"density: Gardner(), sea_floor: Points({points}),")
    arguments = TOWED | {"density": "Gardner", "sea_floor": points}
    np.testing.assert_allclose(diapir.simulate(TRUE, **arguments), stated.observed, rtol=1e-4)
    problem = diapir.Problem(START, observed=stated.observed, **TOWED, sea_floor=points)
    np.testing.assert_array_equal(problem.water, Z < 110 + X / 40)
    np.testing.assert_allclose(problem.sea_floor[20], (1000, 135))
    flat = diapir.Problem(marine_start(X, Z), observed=stated.observed, **TOWED, sea_floor="Flat")
    assert not flat.water.any()


def test_noise_leaves_dead_traces_dead_as_a_file_does():
    noisy = diapir.add_noise(diapir.simulate(TRUE, **TOWED), snr_db=10, seed=3)
    stated = from_file("noise: [White(snr_db: 10, seeds: [3])],")
    np.testing.assert_allclose(stated.observed, noisy, rtol=1e-9)


def test_the_image_is_brightest_at_the_top_of_the_salt(problem):
    row, column = np.unravel_index(np.argmax(problem.migrate(TRUE)[:10]), (10, 41))
    assert abs(50.0 * column - 1010.0) < 150.0
    assert 250.0 <= 50.0 * row <= 450.0


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"density": DENSITY / 1000.0}, "looks like g/cm³"),
        ({"density": "Gardner", "water_density": 1.03}, "`water_density`.*g/cm³"),
        ({"density": "Gardner", "salt_above": 1000}, "no sediment"),
        ({"water_depth": -1}, "`water_depth` must lie between"),
        ({"sea_floor": [(0, -100)]}, "z points down"),
        ({"sea_floor": [(500, 100), (0, 100)]}, "above the one before"),
        ({"sea_floor": np.full(41, 100)}, "a row .x, z. for each"),
        ({"sea_floor": "Level"}, "Flat"),
        ({"receivers": diapir.Streamer(5000.0, 50.0, 3, 50.0)}, "no channel on the grid"),
        ({"receivers": np.ones((9, 3, 2))}, "source, channel, 2"),
        ({"receivers": np.full((10, 3, 2), [np.nan, 1.0])}, "outside the grid"),
    ],
)
def test_bad_input_is_a_value_error(changes, cause):
    with pytest.raises(ValueError, match=cause):
        diapir.simulate(TRUE, **SURVEY | changes)
