"""comparisons.csv against SciPy."""

import csv

import numpy as np
import pytest
from conftest import write_study
from scipy import stats

import diapir


def fingerprint(problem):
    """A number from 0 to 1 that differs with the noise's seed."""
    return abs(problem.observed[0, 0, 0]) * 1e9 % 1


def plain(problem):
    return problem.start


def shifted(problem):
    return problem.start * (1 + 0.1 * (fingerprint(problem) - 0.3))


def with_ties(problem):
    """Puts 0 to 3 wrong cells in, or as many right ones."""
    velocity, count = problem.start, int(fingerprint(problem) * 7) - 3
    velocity[10 if count > 0 else 20, 19 : 19 + abs(count)] = 4500
    return velocity


def failing(problem):
    if fingerprint(problem) < 0.3:
        raise RuntimeError("no luck")
    return shifted(problem)


def read(file):
    with open(f"o/{file}", encoding="utf-8") as text:
        return list(csv.DictReader(text))


# The test is exact for few pairs, and with ties for fewer.
@pytest.mark.parametrize("seeds", [9, 20, 52])
def test_means_intervals_and_p_values_are_scipys(seeds):
    methods = {it.__name__: it for it in (plain, shifted, with_ties, failing)}
    study = write_study(
        ", ".join(f'Custom(name: "{it}")' for it in methods),
        f"""baseline: "plain", noise: [White(snr_db: 10, seeds: Range(first: 1, count: {seeds}))],
        cases: [(label: "brief", bands: [[2.5]])],""",
    )
    with pytest.warns(diapir.RunWarning, match="runs failed"):
        diapir.run(study, "o", methods=methods, progress=False)

    runs = {(it["method"], it["seed"]): it for it in read("summary.csv")}
    rows = {(it["method"], it["score"]): it for it in read("comparisons.csv")}
    assert 0 < int(rows["failing", "rre"]["pairs"]) < seeds
    for (method, score), row in rows.items():
        cells = [[runs[it, str(n + 1)][score] for it in (method, "plain")] for n in range(seeds)]
        own, baseline = np.array([it for it in cells if all(it)], dtype=float).T
        assert int(row["pairs"]) == len(own)
        assert float(row["mean_difference"]) == pytest.approx(np.mean(own - baseline), abs=1e-12)
        if np.all(own == baseline):
            assert [float(row[it]) for it in ("low", "high", "p_value")] == [0, 0, 1]
            continue
        interval = stats.ttest_rel(own, baseline).confidence_interval()
        expected = [*interval, stats.wilcoxon(own, baseline).pvalue]
        found = [float(row[it]) for it in ("low", "high", "p_value")]
        assert found == pytest.approx(expected, rel=1e-7), (method, score)

    tied = [float(it["wrong_cells"]) for it in runs.values() if it["method"] == "with_ties"]
    assert 1 < len(set(tied)) < seeds
    means = {it["method"]: it for it in read("scores.csv")}["with_ties"]
    found = [float(means[f"wrong_cells_{it}"]) for it in ("mean", "sd")]
    assert found == pytest.approx([np.mean(tied), np.std(tied, ddof=1)])
