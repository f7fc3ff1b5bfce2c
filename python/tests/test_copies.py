"""A problem shows its parts, and is copied with any of them changed."""

import inspect

import numpy as np
import pytest
from conftest import SALT, START, SURVEY, TRUE, X, make_problem, write_study

import diapir

PARTS = {
    "wavelet": diapir.Ricker(4.0),
    "quality": 40.0,
    "point_sources": True,
    "subcell": True,
    "density": "Gardner",
    "salt_velocity": 4400.0,
    "water_depth": 120.0,
    "loss": "Phase",
    "estimate_source": True,
    "source_per_shot": True,
    "double_precision": True,
    "weights": np.ones((4, 10, 20)) * np.arange(20),
    "bands": [[2.5], [3.25]],
    "starting_salt": SALT,
    "known_salt": SALT & (X == 1000),
    "known_sediment": X == 300,
    "bounds": (START - 100, np.full_like(START, 4600)),
}


def assert_same(one, other):
    for name in inspect.signature(diapir.Problem).parameters:
        np.testing.assert_equal(getattr(one, name), getattr(other, name), name)
    np.testing.assert_equal(one.predict(TRUE, [2.5]), other.predict(TRUE, [2.5]))


@pytest.mark.parametrize("name", PARTS)
def test_a_copy_is_the_problem_that_the_constructor_gives(problem, name):
    copy = problem.replace(**{name: PARTS[name]})
    np.testing.assert_equal(getattr(copy, name), PARTS[name])
    assert_same(copy, make_problem(**{name: PARTS[name]}))
    assert_same(copy.replace(), copy)


def test_a_files_problem_is_copied_whole():
    others = """density: Gardner(salt: 2100), sea_floor: Points([(0, 110), (2000, 170)]),
        physics: (quality: 80), fit: (loss: Huber(scale: 2)), weights: (offset_power: 1),"""
    problem = diapir.problem(write_study("Fwi()", others))
    assert (problem.quality, problem.density, problem.salt_density) == (80, "Gardner", 2100)
    assert_same(problem.replace(), problem)
    assert_same(problem.replace(quality=20).replace(quality=80), problem)


def test_fewer_frequencies_take_their_part(problem):
    copy = problem.replace(frequencies=[2.75, 3.0])
    assert copy.bands == [[2.75], [3.0]]
    np.testing.assert_equal(copy.observed, problem.observed[1:3])
    np.testing.assert_allclose(problem.predict(TRUE, [2.75, 3.0]), copy.predict(TRUE), rtol=1e-9)
    with pytest.raises(ValueError, match="no part `qualty`"):
        problem.replace(qualty=1)


def test_known_parts_hold_and_a_contradiction_is_refused(problem):
    well = (X == 1700) & (START > 1800)
    known = problem.replace(known_salt=well, known_sediment=SALT & (X == 1000))
    lowest, highest = known.bounds_within(1400, 4600)
    assert np.all(lowest[well] == 4500) and np.all(highest[known.known_sediment] < 3300)
    assert np.all(known.invert("NewtonPls", iterations=2).velocity[well] == 4500)
    with pytest.raises(ValueError, match="both salt and sediment"):
        known.replace(known_sediment=well)


def gauss_newton(problem, steps=2):
    velocity = problem.start
    for band in problem.bands:
        observed = problem.replace(frequencies=band).observed
        for _ in range(steps):
            residual = problem.predict(velocity, band) - observed
            problem.log(np.linalg.norm(residual) / np.linalg.norm(observed), band)
            gradient = problem.jacobian(velocity, band).adjoint(residual)
            velocity = velocity - 20 * gradient / abs(gradient).max()
    return velocity


def test_a_method_logs_its_own_objective_and_is_charged_once():
    study = write_study('Custom(name: "own")')
    row = diapir.run(study, methods={"own": gauss_newton}, progress=False).summary[0]
    assert row["evaluations"] == 2 * len(SURVEY["frequencies"])
    history = np.genfromtxt("out/x/runs/disc_own/history.csv", delimiter=",", names=True)
    assert len(history) == 4 and 0 < row["misfit_1"] < row["misfit_0"] < 1


def test_a_result_against_what_is_known_draws_a_warning():
    study = write_study('Custom(name: "own")')
    with open(study, encoding="utf-8") as file:
        text = file.read().replace("velocity: 4500.0,", "known: (lowest: 1600),")
    with open(study, "w", encoding="utf-8") as file:
        file.write(text)
    row = diapir.run(study, methods={"own": lambda it: it.start}, progress=False).summary[0]
    assert "against what is known" in row["warnings"]
