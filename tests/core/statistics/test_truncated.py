"""The truncated product against closed forms, plain simulation and the public reference."""

import json
import math

import mpmath
import numpy as np
import pandas as pd
import pytest
from scipy import special

import gfisher_core as gf
from gfisher_core import genes
from gfisher_core.cli import main
from gfisher_core.genes import example
from gfisher_core.statistics.truncated import TruncatedProduct


def simulated(corr, sides, threshold=0.05, weights=1.0, draws=400_000):
    """Plain draws of the statistic, written from its definition."""
    z = np.random.default_rng(1).multivariate_normal(np.zeros(len(corr)), corr, draws, method="eigh")
    p = 2 * special.ndtr(-np.abs(z)) if sides == 2 else special.ndtr(-z)
    return np.where(p <= threshold, -2 * np.log(p) * weights, 0).sum(axis=1)


def test_grid2ip_matches_the_reference(shared):
    folder = shared / "data/grid2ip"
    evidence, corr = gf.read_evidence(folder / "p.csv"), gf.read_correlation(folder / "ld.csv")
    result = gf.combine(evidence, corr, statistic="truncated:0.05", target_error=0.005)
    assert result.pvalue == pytest.approx(7.51e-4, rel=3 * math.hypot(0.008, result.rel_error))


@pytest.mark.parametrize("log10_p", [[-2, -0.1, -1.5, -0.4], [-30, -0.2, -12, -3]])
def test_independent_inputs_have_zaykins_formula(log10_p):
    with mpmath.workdps(60):
        tau, p = mpmath.mpf(0.05), [mpmath.mpf(10) ** each for each in log10_p]
        product = mpmath.fprod(each for each in p if each <= tau)

        def given(k):
            if product > tau**k:
                return tau**k
            excess = k * mpmath.log(tau) - mpmath.log(product)
            return product * sum(excess**s / mpmath.factorial(s) for s in range(k))

        truth = sum(mpmath.binomial(4, k) * (1 - tau) ** (4 - k) * given(k) for k in range(1, 5))
    result = gf.combine(log10_p=log10_p, corr=None, statistic="truncated")
    assert result.log10_pvalue == pytest.approx(float(mpmath.log10(truth)), abs=1e-9)
    # A matrix that is barely not the identity takes the sampler to the same value.
    sampled = gf.combine(log10_p=log10_p, corr=gf.structure("equal", 4, 1e-6), statistic="truncated")
    assert abs(sampled.log10_pvalue - result.log10_pvalue) * math.log(10) < 4 * sampled.rel_error


@pytest.mark.parametrize("sides", [1, 2])
@pytest.mark.parametrize("corr", [gf.structure("ar1", 6, -0.7), gf.structure("equal", 6, 1.0)])
def test_weighted_tails_match_plain_simulation(corr, sides):
    weights = np.arange(1, 7) / 3.5
    draws = simulated(corr, sides, 0.1, weights)
    null = gf.null_distribution(corr, statistic=TruncatedProduct(0.1), weights=weights, sides=sides)
    for t in (0.5, *np.quantile(draws, [0.95, 0.998])):
        truth = np.mean(draws >= t)
        allowed = 4 * math.hypot(null.rel_error(t), (truth * len(draws)) ** -0.5)
        assert null.sf(t) == pytest.approx(truth, rel=allowed)


def test_no_p_value_under_the_threshold_gives_one_and_a_single_input_gives_itself():
    assert gf.combine([0.2, 0.06], gf.structure("equal", 2, 0.5), statistic="truncated").pvalue == 1
    assert gf.combine([0.03], None, statistic="truncated").pvalue == pytest.approx(0.03)


@pytest.mark.slow
def test_null_rows_are_rejected_at_the_nominal_rate():
    corr = gf.structure("poly", 5, 0.5)
    z = np.random.default_rng(4).multivariate_normal(np.zeros(5), corr, 100_000)
    p = 10 ** gf.combine_rows(z=z, corr=corr, statistic="truncated", workers=1).table["log10_p"]
    for alpha in (0.05, 0.01, 0.002):
        assert np.mean(p <= alpha) == pytest.approx(alpha, rel=4 * (alpha * len(p)) ** -0.5 + 0.02)


def test_a_scan_and_the_command_give_pythons_answer(tmp_path, capsys):
    keywords = {"statistic": "truncated:0.1", "rng": 3}
    gene = genes.examine_gene("SIM001", example.SUMSTATS, example.PANEL, example.GENES, **keywords)
    assert gene.result.statistic == pytest.approx(
        -2 * gene.evidence.log_p[gene.evidence.log_p <= math.log(0.1)].sum()
    )
    pd.DataFrame({"p": [0.01, 0.08, 0.5]}).to_csv(tmp_path / "p.csv", index=False)
    flags = ["--structure", "equal:0.4", "--statistic", "truncated:0.1", "--seed", "3", "--json"]
    assert main(["combine", str(tmp_path / "p.csv"), *flags]) == 0
    expected = gf.combine([0.01, 0.08, 0.5], gf.structure("equal", 3, 0.4), **keywords)
    assert json.loads(capsys.readouterr().out)["log10_pvalue"] == expected.log10_pvalue


@pytest.mark.parametrize(
    ("keywords", "message"),
    [
        ({"statistic": "truncated", "method": "brown"}, "brown method does not apply to the truncated"),
        ({"statistic": "truncated", "df": 3}, "has no degrees of freedom"),
        ({"statistic": "truncated:2"}, "Give a number from 1e-08 to 1"),
        ({"statistic": "truncated:x"}, "no number after its colon"),
        ({"statistic": "fisher:2"}, "takes no number"),
    ],
)
def test_what_does_not_apply_is_refused_by_name(keywords, message):
    with pytest.raises(gf.InputError, match=message):
        gf.combine([0.01, 0.2], gf.structure("equal", 2, 0.5), **keywords)
