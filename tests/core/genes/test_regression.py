import json

import mpmath
import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from scipy import special

import gfisher_core as gf
from gfisher_core.cli import main
from gfisher_core.genes import individual_inputs
from gfisher_core.genes.one_gene import examine_inputs
from gfisher_core.genes.regression import _t_as_z, marginal_score
from gfisher_core.inference.options import Options
from gfisher_core.io.source.packing import Upload
from gfisher_core.report.genes import gene_report

VARIANTS, COVARIATES = ["rs1", "rs2", "rs3", "rs4"], ["age", "sex"]


def people(binary=False, count=400):
    rng = np.random.default_rng(3)
    latent = rng.multivariate_normal(np.zeros(4), 0.7 + 0.3 * np.eye(4), (2, count))
    table = pd.DataFrame((latent > 0.4).sum(axis=0), columns=VARIANTS)
    table = table.assign(age=rng.normal(50, 9, count) + 3 * table["rs2"], sex=rng.integers(2, size=count))
    linear = 0.04 * (table["age"] - 50) + 0.3 * table["rs1"]
    return table.assign(y=(rng.random(count) < special.expit(linear)) * 1 if binary else rng.normal(linear))


def inputs(table, statistic="score"):
    return individual_inputs(Upload("people.csv", table.to_csv(index=False).encode()), statistic=statistic)


def fit(model, table, columns, **options):
    return model(table["y"], sm.add_constant(table[[*COVARIATES, *columns]]).astype(float)).fit(**options)


def correlation(covariance):
    covariance = np.asarray(covariance)
    return covariance / np.sqrt(np.outer(covariance.diagonal(), covariance.diagonal()))


def test_marginal_least_squares_is_one_regression_for_each_variant():
    table = people()
    evidence, corr = inputs(table, "marginal-ls")
    fits = [fit(sm.OLS, table, [name]) for name in VARIANTS]
    assert np.exp(evidence.log_p) == pytest.approx([each.pvalues.iloc[-1] for each in fits])
    assert np.sign(evidence.z).tolist() == [np.sign(each.params.iloc[-1]) for each in fits]
    adjusted = [fit(sm.OLS, table.assign(y=table[name]), []).resid for name in VARIANTS]
    assert corr.values == pytest.approx(np.corrcoef(adjusted))


@pytest.mark.parametrize(
    ("statistic", "binary"), [("joint-ls", False), ("joint-mle", False), ("joint-mle", True)]
)
def test_joint_statistics_are_those_of_one_fit(statistic, binary):
    table = people(binary)
    evidence, corr = inputs(table, statistic)
    direct = fit(sm.Logit, table, VARIANTS, disp=0) if binary else fit(sm.OLS, table, VARIANTS)
    if statistic == "joint-ls":
        assert np.exp(evidence.log_p) == pytest.approx(direct.pvalues[VARIANTS].to_numpy())
    else:
        assert evidence.z == pytest.approx(direct.tvalues[VARIANTS].to_numpy(), rel=1e-5)
    assert corr.values == pytest.approx(correlation(direct.cov_params().loc[VARIANTS, VARIANTS]), abs=1e-5)


@pytest.mark.parametrize("binary", [False, True])
def test_the_score_is_rao_s(binary):
    table = people(binary)
    evidence, corr = inputs(table)
    family = sm.families.Binomial() if binary else sm.families.Gaussian()
    null = fit(lambda y, x: sm.GLM(y, x, family), table, [])

    def rao(names):
        return np.ravel(null.score_test(exog_extra=table[names].to_numpy(float))[0])[0]

    assert evidence.z**2 == pytest.approx([rao([name]) for name in VARIANTS], rel=1e-5)
    assert evidence.z @ np.linalg.solve(corr.values, evidence.z) == pytest.approx(rao(VARIANTS), rel=1e-5)
    z, sigma = marginal_score(
        *(table[part].to_numpy(float) for part in ("y", VARIANTS, COVARIATES)), binary=binary
    )
    assert z == pytest.approx(evidence.z) and sigma == pytest.approx(corr.values)


def test_collinear_columns_are_named():
    table = people().assign(
        rs5=lambda t: 2 - t["rs1"], rs6=1, rs7=lambda t: t["sex"], pc1=lambda t: 2 * t["age"]
    )
    evidence, _ = inputs(table, "joint-ls")
    notes = " ".join(evidence.notes)
    for says in (
        "pc1 (determined by age)",
        "rs5 (determined by rs1)",
        "rs7 (determined by sex)",
        "variation: rs6",
    ):
        assert says in notes
    assert evidence.z == pytest.approx(inputs(people(), "joint-ls")[0].z)
    assert list(inputs(table)[0].labels) == [*VARIANTS, "rs5"]


def test_separation_is_named():
    table = people(binary=True)
    table["rs9"] = table["y"] * (table.index < 12)
    with pytest.raises(gf.InputError, match=r"Separation: rs9 can.*marginal score"):
        inputs(table, "joint-mle")
    assert "minor alleles are expected among cases or controls for rs9" in str(inputs(table)[0].notes)
    table["pc1"] = table["age"] + np.where(table["y"] == 1, 1, -1)
    with pytest.raises(gf.InputError, match="Separation: age, pc1 can"):
        inputs(table)


def test_missing_values():
    table = people().astype(float)
    table.loc[:4, "rs1"] = table.loc[10:12, "age"] = np.nan
    evidence, _ = inputs(table)
    kept = table.dropna(subset="age")
    assert evidence.z == pytest.approx(inputs(kept.fillna(kept.mean()))[0].z)
    assert "Left out 3 rows" in str(evidence.notes) and "5 missing genotypes" in str(evidence.notes)


def test_fits_that_mean_nothing_are_refused():
    with pytest.raises(gf.InputError, match="7 rows cannot fit 7 coefficients"):
        inputs(
            people().assign(**{name: np.arange(400) % (k + 2) / 3 for k, name in enumerate(VARIANTS)})[:7],
            "joint-ls",
        )
    with pytest.raises(gf.InputError, match="fits the trait exactly"):
        inputs(people().assign(y=lambda t: t["age"] / 3))


def test_a_t_statistic_beyond_a_double_keeps_its_tail():
    log_tail = mpmath.log(mpmath.betainc(500, 0.5, 0, 1000 / (1000 + 80**2), regularized=True) / 2)
    assert special.log_ndtr(-_t_as_z(np.array([80.0]), 1000))[0] == pytest.approx(float(log_tail), abs=0.01)


def test_grid2ip(shared):
    folder = shared / "data" / "grid2ip"
    result = gf.combine(*individual_inputs(folder / "individuals.csv"), rng=0)
    assert (result.n, result.statistic) == (23, pytest.approx(127.3, abs=0.05))
    assert result.pvalue == pytest.approx(9.9e-4, rel=0.03)
    marginal = gf.combine(
        *individual_inputs(folder / "individuals.csv", statistic="marginal-ls"), method="brown"
    )
    assert marginal.statistic == pytest.approx(127.4818, abs=1e-4)


def test_a_burden_test_of_the_minor_alleles_is_the_same_however_the_table_counts(tmp_path, capsys):
    table = people()
    assert (table[VARIANTS].mean() < 1).all()
    table.to_csv(tmp_path / "minor.csv", index=False)
    table[VARIANTS[:3]] = 2 - table[VARIANTS[:3]]
    table.to_csv(tmp_path / "turned.csv", index=False)

    def burden(path, *flags):
        assert main(["individuals", str(path), "--statistic", "stouffer", "--json", *flags]) == 0
        return json.loads(capsys.readouterr().out)

    wanted, as_given = burden(tmp_path / "minor.csv")["pvalue"], burden(tmp_path / "turned.csv")
    assert burden(tmp_path / "turned.csv", "--allele", "minor")["pvalue"] == pytest.approx(wanted)
    assert as_given["pvalue"] != pytest.approx(wanted, rel=0.1)
    assert "for 3 variants counts the major allele" in str(as_given["notes"])


def test_a_signed_answer_names_its_allele_and_does_not_doubt_the_peoples_own_matrix():
    report = gene_report(examine_inputs(*inputs(people()), Options(statistic="stouffer")))
    assert "counts the minor allele" in report.verdict.conclusion
    assert (
        "correlations are exact" not in report.verdict.qualifier and "taken as exact" not in report.as_text()
    )
