"""What Zhang & Wu claim about type I error, measured on their settings."""

import pandas as pd

import gfisher_core as gf

LEVEL = 2.5e-6


def summarise(title: str, table: pd.DataFrame, alphas: tuple[float, ...] = (LEVEL,)) -> None:
    print(f"\n{title}")
    for (alpha, method), rows in table[table["alpha"].isin(alphas)].groupby(["alpha", "method"], sort=False):
        ratio = rows["ratio"].dropna()
        print(
            f"  α = {alpha:<7g} {method:<13} median {ratio.median():6.2f}, range {ratio.min():5.2f} to "
            f"{ratio.max():7.2f}, 10 or more in {(ratio >= 10).mean():4.0%}, "
            f"no ratio in {rows['ratio'].isna().mean():4.0%}"
        )


def run() -> None:
    fitted = ["brown", "moment-ratio", "ggd-123", "ggd-234", "ggd-mr"]
    for sides, methods in ((2, [*fitted, "quadratic", "hybrid"]), (1, fitted)):
        table = gf.structure_ratios(methods=methods, sides=sides, rng=0)
        summarise(f"The whole grid, {sides}-sided", table, (0.05, 1e-3, LEVEL))
    for rule in ("cauchy", "minp"):
        methods = ["brown", "moment-ratio", "hybrid", "precise"]
        table = gf.structure_ratios(
            sizes=[10, 50],
            strengths=[(0.5, 1.0)],
            alphas=[LEVEL],
            methods=methods,
            df=(1, 2, 3),
            rule=rule,
            rng=0,
        )
        summarise(f"Omnibus by {rule}, n = 10 and 50, medium strength", table)
    summarise(
        "Multivariate t, ν = 10", gf.structure_ratios(methods=fitted, nu=10, rng=0), (0.05, 1e-4, LEVEL)
    )
    for trait in ("linear", "logistic"):
        summarise(f"{trait} regression", gf.regression_ratios(trait, draws=10**7, rng=0), (1e-2, 1e-4, 1e-5))
