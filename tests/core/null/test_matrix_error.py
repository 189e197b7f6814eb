import math

import numpy as np
import pandas as pd
import pytest
from scipy import integrate, stats

import gfisher_core as gf
from gfisher_core import genes
from gfisher_core.cli import main
from gfisher_core.inputs.correlation import Correlation
from gfisher_core.inputs.estimation import sample_of
from gfisher_core.io.source.packing import Upload


def spread(result):
    """The standard error of log10 p that the interval stands for."""
    low, high = result.log10_interval
    return (high - low) / (2 * 1.96)


def test_stouffers_interval_is_the_delta_method_on_two_inputs():
    rho, n, z = 0.4, 5000, [3.0, 3.5]

    def log10_p(r):
        return stats.norm.logsf(sum(z) / math.sqrt(2 + 2 * r)) / math.log(10)

    expected = (log10_p(rho + 1e-4) - log10_p(rho - 1e-4)) / 2e-4 * (1 - rho**2) / math.sqrt(n)
    found = gf.combine(z=z, corr=[[1, rho], [rho, 1]], df=math.inf, sides=1, sample_size=n)
    assert spread(found) == pytest.approx(expected, rel=0.01)


def test_squared_z_interval_is_the_delta_method_on_an_integral():
    rho, n, z = 0.6, 2000, np.array([4.0, 3.0])

    def log10_p(r):
        def beyond(angle):
            return math.exp(-(z @ z) / 2 / (1 + r * math.cos(2 * angle)))

        return math.log10(integrate.quad(beyond, 0, math.pi / 2)[0])

    expected = (log10_p(rho + 1e-4) - log10_p(rho - 1e-4)) / 2e-4 * (1 - rho**2) / math.sqrt(n)
    found = gf.combine(z=z, corr=[[1, rho], [rho, 1]], df=1, sample_size=n, rng=0)
    assert spread(found) == pytest.approx(expected, rel=0.08)


@pytest.mark.parametrize("name", ["tippett", "simes", "cauchy", "harmonic"])
def test_a_test_that_one_input_carries_has_a_narrow_interval_that_covers(name):
    population, z, rng = (
        gf.structure("ar1", 8, 0.9),
        [4.2, 1, 0.5, 1, 0.5, 1, 0.5, 1],
        np.random.default_rng(0),
    )
    wanted = gf.combine(z=z, corr=population, statistic=name, rng=0).log10_pvalue
    for seed in range(5):
        panel = np.corrcoef(np.linalg.cholesky(population) @ rng.standard_normal((8, 100)))
        found = gf.combine(z=z, corr=panel, statistic=name, sample_size=100, rng=seed, target_error=0.03)
        low, high = found.log10_interval
        # Under any matrix at all, the smallest of 8 p-values is only corrected by a factor from 1 to 8.
        assert low < wanted < high and high - low < math.log10(8) / 2


@pytest.mark.parametrize(
    "options",
    [{}, {"sides": 1}, {"df": 0.5}, {"df": 10, "weights": [1, 2, 3, 4, 5]}, {"method": "hybrid"}],
    ids=str,
)
def test_the_width_is_that_of_the_answers_from_many_panels(options):
    rng, corr, z = np.random.default_rng(1), gf.structure("ar1", 5, 0.7), [3.4, 2.9, 2.5, 1.0, 0.3]
    panels = (np.corrcoef(rng.multivariate_normal(np.zeros(5), corr, 150).T) for _ in range(60))
    answers = [
        gf.combine(z=z, corr=each, rng=0, target_error=0.03, **options).log10_pvalue for each in panels
    ]
    found = gf.combine(z=z, corr=corr, sample_size=150, rng=0, **options)
    assert spread(found) == pytest.approx(np.std(answers), rel=0.3)
    assert found.log10_interval[0] < found.log10_pvalue < found.log10_interval[1]


@pytest.mark.parametrize("n, z, sides", [(6, 1.6, 2), (6, 0.4, 2), (6, 0.9, 1), (100, 1.1, 2)])
@pytest.mark.parametrize("raw", [False, True])
def test_a_large_p_values_interval_holds_the_populations_and_is_not_much_wider(n, z, sides, raw):
    rng, corr = np.random.default_rng(2), gf.structure("ar1", n, 0.8)
    test = {"z": np.full(n, z), "sides": sides, "method": "brown"}
    truth, found = gf.combine(corr=corr, **test).log10_pvalue, []
    for panel in rng.multivariate_normal(np.zeros(n), corr, (100, 300)):
        observations = sample_of(panel.T, "pearson")[1] if raw else None
        estimate = Correlation(np.corrcoef(panel.T), sample_size=300, observations=observations)
        found.append(gf.combine(corr=estimate, **test))
    low, high = np.array([each.log10_interval for each in found]).T
    assert truth > math.log10(0.03) and np.mean((low < truth) & (truth < high)) >= 0.88
    misses = np.array([each.log10_pvalue for each in found]) - truth
    assert np.median(high - low) < 1.3 * 2 * 1.96 * np.sqrt(np.mean(misses**2))


def test_released_fields_keep_their_meaning():
    corr, p = gf.structure("equal", 4, 0.5), [0.001, 0.004, 0.03, 0.2]
    exact, estimated = (gf.combine(p, corr, rng=0, sample_size=size) for size in (None, 50))
    assert (exact.pvalue, exact.rel_error) == (estimated.pvalue, estimated.rel_error)
    assert exact.log10_interval is None and "taken as exact" in str(exact)
    assert "from 50 observations" in str(estimated) and "taken as exact" not in str(estimated)
    assert "taken as exact" not in str(gf.combine(p, None))


def test_a_huge_sample_leaves_the_sampling_error_alone():
    found = gf.combine([0.05] * 10, gf.structure("ar1", 10, 0.5), sides=1, rng=0, sample_size=10**9)
    assert spread(found) * math.log(10) == pytest.approx(found.rel_error, rel=0.01)


def test_raw_data_brings_its_own_sample_size_and_an_omnibus_and_r2_have_intervals():
    rng = np.random.default_rng(0)
    data = pd.DataFrame(
        rng.multivariate_normal(np.zeros(3), gf.structure("equal", 3, 0.6), 80), columns=list("abc")
    )
    p = pd.Series([1e-4, 0.003, 0.2], list("abc"))
    corr = gf.read_correlation(Upload("data.csv", data.to_csv(index=False).encode()))
    squared = gf.read_correlation(Upload("m.csv", (data.corr() ** 2).to_csv().encode()), kind="r2")
    found = [gf.combine(p, corr, rng=0), gf.omnibus(p, corr, rng=0), gf.combine(p, squared, sample_size=80)]
    assert [each.sample_size for each in found] == [80] * 3
    assert [spread(each) for each in found] == pytest.approx([spread(found[0])] * 3, rel=0.5)


@pytest.mark.parametrize("size", [0, 2, 10.5, "many"])
def test_an_impossible_sample_size_is_refused(size):
    with pytest.raises(gf.InputError, match="sample size"):
        gf.combine([0.1, 0.2], [[1, 0.5], [0.5, 1]], sample_size=size)


def test_the_command_gives_the_interval(tmp_path, capsys):
    (tmp_path / "p.txt").write_text("p\n0.001\n0.02\n", encoding="utf-8")
    assert main(["combine", str(tmp_path / "p.txt"), "--structure", "equal:0.5", "--sample-size", "90"]) == 0
    expected = gf.combine([0.001, 0.02], gf.structure("equal", 2, 0.5), rng=0, sample_size=90)
    assert str(expected).splitlines()[1] in capsys.readouterr().out


def test_the_width_on_real_genes_is_that_of_resampling_the_panel(shared):
    folder = shared / "data/chr22"
    scan = genes.scan_genes(folder / "height.fastGWA.gz", folder / "panel", folder / "genes.tsv", workers=1)
    table = pd.read_csv(shared / "reference/chr22_panel_error.csv").merge(scan.table, on="gene")
    ratios = (table["log10_p_high"] - table["log10_p_low"]) / (2 * 1.96) / table["sd_log10_p"]
    assert len(ratios) == 64 and 0.95 < ratios.median() < 1.1 and 0.8 < ratios.min() < ratios.max() < 1.45
    # Height is so polygenic that its λ is warned of. Nothing is wrong with the panel.
    doubts = [note.code for note in scan.notes if note.level == "warning" or note.code == "contradiction"]
    assert doubts == ["inflation"]
