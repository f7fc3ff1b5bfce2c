"""Streamers, density and point sources, against the same experiment in a file."""

from pathlib import Path

import numpy as np
import pytest
from conftest import FILE, SALT, START, SURVEY, TRUE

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
        ({"receivers": diapir.Streamer(5000.0, 50.0, 3, 50.0)}, "no channel on the grid"),
        ({"receivers": np.ones((9, 3, 2))}, "source, channel, 2"),
        ({"receivers": np.full((10, 3, 2), [np.nan, 1.0])}, "outside the grid"),
    ],
)
def test_bad_input_is_a_value_error(changes, cause):
    with pytest.raises(ValueError, match=cause):
        diapir.simulate(TRUE, **SURVEY | changes)
