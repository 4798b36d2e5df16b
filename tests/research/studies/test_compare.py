import json

import numpy as np
import pytest
from scipy import stats
from statsmodels.api import OLS, add_constant
from statsmodels.stats.multitest import multipletests
from statsmodels.stats.weightstats import CompareMeans, DescrStatsW

from hibalis.core.errors import HibalisError
from hibalis.research.studies.catalogue import Options, check_options
from hibalis.research.studies.common.exclusions import Exclusions
from hibalis.research.studies.common.manifest import read_manifest
from hibalis.research.studies.compare import statistics, values
from hibalis.research.studies.compare.method import comparisons_of
from hibalis.research.studies.running import run_study, write_findings
from tests.support.signals import simulated


@pytest.mark.parametrize(("people", "shift"), [(3, 0), (12, 1), (80, -3)])
def test_differences_agree_with_statsmodels(people, shift):
    rng = np.random.default_rng(people)
    first, second = rng.normal(size=people), rng.normal(shift, 2, people)
    ours, theirs = statistics.paired(first, second), DescrStatsW(second - first, ddof=1)
    assert (ours.t, ours.p, ours.df) == pytest.approx(theirs.ttest_mean())
    assert (ours.low, ours.high) == pytest.approx(theirs.tconfint_mean())
    assert ours.effect_size == pytest.approx(theirs.mean / theirs.std)
    edges = np.array([ours.effect_low, ours.effect_high]) * np.sqrt(people)
    assert stats.nct.cdf(ours.t, ours.df, edges) == pytest.approx([0.975, 0.025], abs=1e-3)

    ours, theirs = statistics.unpaired(first[1:], second), CompareMeans.from_data(second, first[1:])
    assert (ours.t, ours.p, ours.df) == pytest.approx(theirs.ttest_ind(usevar="unequal"))
    assert (ours.low, ours.high) == pytest.approx(theirs.tconfint_diff(usevar="unequal"))


def test_rank_correlation_and_correction_agree_with_statsmodels():
    rng = np.random.default_rng(0)
    marks, scores = rng.integers(5, size=30), rng.normal(size=30)
    fit = OLS(stats.zscore(stats.rankdata(scores)), add_constant(stats.zscore(stats.rankdata(marks)))).fit()
    ours = statistics.rank_correlation(marks, scores, rng)
    assert (ours.rho, ours.p) == pytest.approx((fit.params[1], fit.pvalues[1]))
    assert statistics.rank_correlation(np.arange(5), np.arange(5), rng).p == pytest.approx(2 / 120)
    p_values = rng.random(9) ** 3
    assert statistics.holm(p_values) == pytest.approx(multipletests(p_values, method="holm")[1])


@pytest.mark.parametrize("design", ["paired", "unpaired"])
def test_shuffled_labels_give_one_false_alarm_in_twenty(design):
    rng = np.random.default_rng(1)
    means = {f"p{n}": {"a": rng.normal(), "b": rng.normal(2)} for n in range(24)}
    if design == "unpaired":
        means = {person: dict([list(own.items())[n % 2]]) for n, (person, own) in enumerate(means.items())}

    def tested(own):
        return comparisons_of("score", own, ["a", "b"], Exclusions("compare"))[0]

    assert tested(means)["design"] == design
    assert tested(means)["p"] < 0.01
    assert 0.03 < np.mean([tested(values.shuffled(means, rng))["p"] <= 0.05 for _ in range(600)]) < 0.07


def test_a_manifest_gives_conditions_covariates_and_an_account(tmp_path):
    rows = ["file;person;activity;Quiz mark;errors;note"]
    for n in range(6):
        for activity, errors in (("rests", n % 2), ("concentrates", 5 + n)):
            (tmp_path / f"{n}_{activity}").touch()
            rows.append(f"{n}_{activity};p{n};{activity};{n},5;{errors};fine")
    (tmp_path / "manifest.csv").write_text("\n".join(rows))

    def read(path):
        seed, script = path.name.split("_")
        return simulated(5 if path.name == "5_rests" else 40, script=script, seed=int(seed))

    dataset = read_manifest(tmp_path / "manifest.csv", read)
    options = Options(measures=("heart_rate", "errors"))
    findings = run_study("compare", dataset, options, lambda share: None)
    result = json.loads(write_findings("compare", dataset, options, findings, tmp_path))
    heart, errors = result["comparisons"]
    assert (heart["people"], heart["left_out"]) == (5, ["p5"])
    assert (errors["people"], errors["difference"]) == (6, 7)
    assert [(row["person"], row["condition"]) for row in result["account"] if not row["used"]] == [
        ("p5", "rests")
    ]
    related = {(test["measure"], test["covariate"]): test for test in result["relations"]}
    assert related["errors", "quiz_mark"]["rho"] > 0.9
    assert any("the column note" in caution for caution in result["cautions"])
    with pytest.raises(HibalisError, match=r"no measure 'joy'.*quiz_mark"):
        run_study("compare", dataset, Options(measures=("joy",)), lambda share: None)


def test_options_of_other_studies_are_refused():
    with pytest.raises(HibalisError, match="--piece"):
        check_options("compare", Options(piece_s=5))
    with pytest.raises(HibalisError, match="--measures"):
        check_options("group", Options(measures=("quality",)))
