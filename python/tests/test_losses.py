"""Functions as losses."""

import numpy as np
import pytest
from conftest import START, TRUE, make_problem, write_study

import diapir

PLS = "Pls(iterations: 4, start: Disc(centre: (1000, 500), radius: 350))"
BRIEF = ["Fwi(iterations: 4)", PLS, "NewtonPls(iterations: 4)"]


def squares(predicted, observed):
    residual = predicted - observed
    return 0.5 * np.vdot(residual, residual).real, residual


def phase(predicted, observed, power=2.0):
    angle = np.angle(predicted / observed)
    slope = np.sign(angle) * np.abs(angle) ** (power - 1)
    return np.sum(np.abs(angle) ** power) / power, 1j * slope / predicted.conj()


@pytest.fixture(scope="module")
def noisy(problem):
    return problem.replace(observed=diapir.add_noise(problem.observed, snr_db=20, seed=1))


@pytest.mark.parametrize("method", BRIEF)
@pytest.mark.parametrize(("function", "name"), [(squares, "LeastSquares"), (phase, "Phase")])
def test_a_function_gives_the_built_in_result(noisy, method, function, name):
    own, built_in = (
        noisy.replace(loss=it, double_precision=True).invert(method) for it in (function, name)
    )
    assert np.abs(own.velocity - START).max() > 50
    if function is squares:
        np.testing.assert_allclose(own.velocity, built_in.velocity, rtol=1e-6)
    else:
        # Its curvature is measured, and so a little off the closed form.
        scores = [noisy.score(it, TRUE)["rre"] for it in (own, built_in)]
        assert scores[0] == pytest.approx(scores[1], abs=0.1)


def test_the_value_and_gradient_are_the_built_in_ones_under_weights_and_a_fitted_source():
    weights = np.arange(20) % 3
    own, built_in = (
        make_problem(loss=it, weights=weights, estimate_source=True).misfit()
        for it in (squares, "LeastSquares")
    )
    for found, expected in zip(
        own.value_and_gradient(START), built_in.value_and_gradient(START), strict=True
    ):
        np.testing.assert_allclose(found, expected, atol=1e-9 * np.abs(expected).max())


def test_a_file_names_a_loss_and_sweeps_its_settings():
    fit = 'fit: (loss: Custom(name: "phase", settings: (power: Sweep([1.5, 2]))))'
    study = write_study(", ".join(BRIEF), fit + ",")
    results = diapir.run(study, losses={"phase": phase}, progress=False)
    assert [row["swept_fit_loss_settings_power"] for row in results.summary] == [1.5] * 3 + [2] * 3
    assert all(row["erf"] < 1 for row in results.summary)
    assert len({row["rre"] for row in results.summary[::3]}) == 2
    with pytest.raises(ValueError, match="did you mean `phaze`"):
        diapir.run(study, losses={"phaze": phase})


def test_editing_a_loss_computes_its_runs_again():
    study = write_study(BRIEF[0], 'fit: (loss: Custom(name: "mine")),')
    first, second = (
        diapir.run(study, losses={"mine": it}, progress=False).summary[0] for it in (squares, phase)
    )
    assert first["rre"] != second["rre"]


@pytest.mark.parametrize(
    ("function", "cause"),
    [
        (lambda p, d: 1 / 0, "ZeroDivisionError"),
        (lambda p, d: 1.0, r"must return \(value, adjoint\)"),
        (lambda p, d: (1j, p), "one real number"),
        (lambda p, d: (1.0, p.ravel()), "the data's shape"),
        (lambda p, d: (np.nan, p), "NaN"),
        (lambda p, d: (1.0, 0 * p), "stays zero"),
    ],
)
def test_a_faulty_loss_is_named_with_its_cause(problem, function, cause):
    with pytest.raises(ValueError, match=cause):
        problem.replace(loss=function).invert("NewtonPls")
    study = write_study(BRIEF[0] + ', Pls(iterations: 1, fit: (loss: Custom(name: "bad")))')
    with pytest.warns(diapir.RunWarning, match="1 of 2 runs failed"):
        diapir.run(study, losses={"bad": function}, progress=False)
