"""The lessons, in order."""

import math

from gfisher_core.display import (
    format_error,
    format_estimate,
    format_level,
    format_p,
    format_ratio,
    power_of_ten,
)
from gfisher_core.simulation import (
    ALPHA,
    GENES,
    Z_95,
    AimedDraws,
    Share,
    aimed_draws,
    drifting_tails,
    fisher_studies,
    matched_effect,
    panel_p_values,
    power_by_df,
    two_inputs,
    wrong_sidedness,
)
from pages.parts import builder, choices, explore, power_choices
from pages.parts.choice import Choice
from pages.parts.error_rates import study_controls
from pages.parts.figures import lesson_charts as charts
from pages.parts.learn.player import Demonstration, Lesson, Prediction

_RHO_HELP = "The correlation between the z-scores."
RHO = Choice("r", 0.5, "Correlation ρ", _RHO_HELP, bounds=(0.0, 0.95))
SIGNED_RHO = Choice("signed_r", -0.7, "Correlation ρ between neighbours", _RHO_HELP, bounds=(-0.9, 0.9))
PAIR_RHO = Choice("pair_r", 0.7, "Correlation ρ", _RHO_HELP, bounds=(-0.95, 0.95))
WEAK_RHO = Choice("weak_r", 0.2, "Correlation ρ", _RHO_HELP, bounds=(0.0, 0.9))
STUDIES = Choice("drawn", 1, "Studies drawn", "Of each kind.", {n: f"{n:,}" for n in (1, 10, 100, 1000)})
AGAIN = Choice("again", 0, "", "", bounds=(0, 10**6))
DF = Choice(
    "d",
    2.0,
    "Degrees of freedom d",
    "2 is Fisher's statistic.",
    {d: f"{d:g}" for d in (0.2, 0.5, 1.0, 2.0, 4.0, 10.0)},
)
WEIGHTS = Choice("w", 0, "Weights", "Input 1 against input 2.", {k: f"1 : {2**k}" for k in range(4)})
THRESHOLD = Choice(
    "threshold", 2.5e-6, "Threshold α", "", {a: format_level(a) for a in (1e-2, 1e-3, 1e-4, 1e-5, 2.5e-6)}
)
DEPTH = Choice("decades", 20, "Tail probability", "", {k: power_of_ten(-k) for k in (2, 4, 6, 10, 15, 20)})
SPREAD = Choice("stretch", 8.0, "Stretch the draws by", "1 is plain simulation.", bounds=(1.0, 12.0))
COUNT = Choice(
    "k", 2, "Inputs with an effect, of 20", "The more there are, the weaker each is made.", bounds=(1, 20)
)
PEOPLE = Choice("panel_size", 50, "People in each panel", "", bounds=(10, 10_000))
POPULATION = Choice(
    "population",
    "same",
    "The panels come from",
    "",
    {"same": "The same population", "other": "Another population"},
)

Positions = tuple[float, ...]
_DFS = (0.2, 1.0, 2.0, 8.0)
_LEVELS = (5e-2, 1e-2, 1e-3, 1e-4, 1e-5, 1e-6)
_PANEL_RHO = {"same": 0.8, "other": 0.7}


def _steps(first: float, last: float, step: float) -> Positions:
    return tuple(round(first + k * step, 2) + 0 for k in range(round((last - first) / step) + 1))


def _percent(share: Share) -> str:
    """Write a share as a percentage with its 95% margin, unless it is exact."""
    return f"**{share.value:.1%}**" + (f" (±{max(100 * Z_95 * share.error, 0.1):.1f})" if share.error else "")


def _times(ratio: float, rel_error: float) -> str:
    return f"**{format_ratio(ratio)} times**" + (f" ({format_error(Z_95 * rel_error)})" if rel_error else "")


def _why_combine(rhos: Positions, count: int, again: int) -> Demonstration:
    frames = fisher_studies(10, rhos, count, again)
    sentences = [
        f"One input alone finds the effect in {drawn.found_alone:.1%} of studies, and Fisher's test in "
        f"{_percent(drawn.found)}. With no effect, it gives a false positive in {_percent(drawn.false)}, "
        "where it promises 5%."
        for drawn in frames
    ]
    return Demonstration(charts.studies(frames), sentences)


def _two_inputs(rhos: Positions, df: float, power: int) -> Demonstration:
    frames = two_inputs(rhos, df, 2.0**power)
    sentences = [
        f"The dashed line is drawn for independent inputs. {_percent(drawn.naive_rate)} of such studies "
        "fall outside it, and 5% outside the solid one."
        for drawn in frames
    ]
    return Demonstration(charts.rejection_region(frames), sentences)


def _the_tail(rhos: Positions, alpha: float) -> Demonstration:
    frames = drifting_tails(20, rhos, alpha)

    def sentence(rho: float, rate: Share) -> str:
        scan = f"Of {GENES:,} genes with no effect, {alpha * GENES:g} should pass on average"
        if rho == 0:
            return f"With no correlation Brown's curve **is the true one**. {scan}, and that many do."
        return (
            "Where Brown's curve reaches the threshold, the true chance is "
            f"{_times(rate.value / alpha, rate.error / rate.value)} "
            f"as large. {scan}, and about **{format_ratio(rate.value * GENES)}** do."
        )

    return Demonstration(
        charts.tails(frames, alpha),
        [sentence(rho, drawn.rate) for rho, drawn in zip(rhos, frames, strict=True)],
    )


def _sidedness(rhos: Positions) -> Demonstration:
    frames, sentences = wrong_sidedness(10, rhos, _LEVELS), []
    for table in frames:
        first, second = (
            _times(row.ratio, row.rel_error) for row in table[table["alpha"] == _LEVELS[-1]].itertuples()
        )
        sentences.append(
            f"At α = {format_level(_LEVELS[-1])}, two-sided p-values treated as one-sided give {first} the "
            f"promised false positives. The opposite mistake gives {second}."
        )
    return Demonstration(charts.sidedness_ratios(frames), sentences)


def _importance_sampling(spreads: Positions, depth: int) -> Demonstration:
    frames = aimed_draws(0.5, depth, spreads)

    def sentence(drawn: AimedDraws) -> str:
        hits, (truth, error) = int(drawn.hits.sum()), drawn.truth
        landed = f"**{hits:,} of {len(drawn.hits):,}** draws land in the tail"
        if hits < 10:
            return (
                f"{landed}, too few for an estimate. Without stretching, each hit takes about "
                f"{power_of_ten(depth)} draws."
            )
        return (
            f"{landed}. Weighted, they give **{format_p(drawn.log10_estimate, 2)}** "
            f"({format_error(Z_95 * drawn.rel_error)}). "
            f"The true chance is {format_estimate(math.log10(truth), Z_95 * error / truth)}."
        )

    return Demonstration(charts.aimed(frames), list(map(sentence, frames)))


def _which_to_use(counts: tuple[int, ...], rho: float) -> Demonstration:
    frames, sentences = (
        [power_choices.named(table) for table in power_by_df(20, rho, counts, _DFS)],
        [],
    )
    for count, table in zip(counts, frames, strict=True):
        best, omnibus = table.iloc[:-1].nlargest(1, "power").iloc[0], table.iloc[-1]
        sentences.append(
            f"With an effect of {matched_effect(count):g} in {count} of 20 inputs, **{best.test}** does "
            f"best, with **{best.power:.0%}** power. The omnibus gets **{omnibus.power:.0%}** without "
            "knowing the pattern. Each figure is simulated, to within about 2 points."
        )
    return Demonstration(charts.power_bars(frames), sentences)


def _the_matrix(sizes: tuple[int, ...], population: str) -> Demonstration:
    truth = -6
    frames = panel_p_values(20, _PANEL_RHO["same"], _PANEL_RHO[population], sizes, truth)
    sentences = [
        f"The true p-value is {power_of_ten(truth)}. These {len(found)} panels of {size:,} people give from "
        f"**{format_p(found.min(), 2)}** to **{format_p(found.max(), 2)}**."
        for size, found in zip(sizes, frames, strict=True)
    ]
    return Demonstration(charts.panels(frames, truth), sentences)


LESSONS = (
    Lesson(
        "Why combine",
        "Why combine p-values, and what can go wrong?",
        "A study has ten **inputs**, each a p-value. **Fisher's test** adds up their logarithms, so that "
        "weak hints become strong evidence. It counts each as new evidence, but with a **correlation ρ** "
        "above 0 they repeat one another.",
        RHO,
        _steps(0, 0.95, 0.05),
        Prediction(
            "At ρ = 0.9, how many studies with no effect will it call significant?",
            ("5%", "About 20%", "Over half"),
            1,
            0.9,
            "One fluke is counted ten times. Now drag to 0, where the promise holds.",
        ),
        _why_combine,
        (STUDIES, AGAIN),
        r"T = -2\sum_{i=1}^{n} \log p_i \;\sim\; \chi^2_{2n} \quad \text{if independent}",
        "Fisher's statistic T for n p-values, and its distribution when none has an effect.",
        "error_rates",
        lambda rho, *_: {
            builder.SIZE: 10,
            builder.RHO: rho,
            choices.COMPARED: ("precise", "independent"),
            study_controls.MORE_LEVELS: str(ALPHA),
        },
    ),
    Lesson(
        "Two inputs",
        "Which pairs of results count as evidence?",
        "A **z-score** is an estimate over its standard error. Each dot is a study with two of them, "
        "correlated by ρ, and no effect. A test draws a line, and **rejects** the studies outside it. That "
        "should be 5% of these.",
        PAIR_RHO,
        _steps(-0.9, 0.9, 0.1),
        Prediction(
            "At ρ = −0.9, how many dots will fall outside the dashed line?",
            ("Fewer than 5%", "5%", "More than 5%"),
            2,
            -0.9,
            "A large z counts whatever its sign, so either diagonal runs into a corner.",
        ),
        _two_inputs,
        (DF, WEIGHTS),
        r"T = \sum_i w_i\, F^{-1}_{\chi^2_d}(1 - p_i)",
        "Each p-value becomes a χ² quantile on d degrees of freedom, with a weight w. They shape the line.",
        "survival",
        lambda rho, df, power: {
            builder.SIZE: 2,
            builder.RHO: rho,
            choices.STATISTIC: "custom",
            choices.DF: df,
            explore.WEIGHT_POWER: float(power),
            choices.COMPARED: ("independent",),
            choices.DEPTH: 4,
        },
    ),
    Lesson(
        "The tail",
        "Why are the right mean and variance not enough?",
        "A gene's 20 p-values combine into a **statistic**. The **tail** is its chance of being larger "
        "still, with no effect. **Brown's method** draws that curve from the mean and variance. The "
        "**hybrid** also uses its shape.",
        WEAK_RHO,
        _steps(0, 0.9, 0.05),
        Prediction(
            "At ρ = 0.9, will Brown's error be larger than at 0.2?",
            ("Larger", "The same", "Smaller"),
            2,
            0.9,
            "Near 0 and near 1 the curve has Brown's shape. In between, rare shared flukes lift its far end.",
        ),
        _the_tail,
        (THRESHOLD,),
        r"T \approx \text{Gamma}\left(\text{shape} = \mu^2 / \sigma^2,\ \text{scale} = \sigma^2 / \mu\right)",
        "Brown's curve, from the statistic's mean μ and variance σ².",
        "error_rates",
        lambda rho, alpha: {
            builder.SIZE: 20,
            builder.RHO: rho,
            choices.COMPARED: ("precise", "hybrid", "brown"),
            study_controls.MORE_LEVELS: f"{alpha:g}",
        },
    ),
    Lesson(
        "Sidedness",
        "What does the wrong sidedness cost?",
        "A **two-sided** p-value is small for an effect in either direction, and a **one-sided** one for a "
        "single direction. A test at **level α** promises that share of false positives. Here ten inputs "
        "are given to it as the wrong kind.",
        SIGNED_RHO,
        _steps(-0.9, 0.9, 0.1),
        Prediction(
            "What does the mistake cost at ρ = 0?",
            ("Nothing", "A little", "The most"),
            0,
            0.0,
            "Only correlation tells the kinds apart: a negative one cancels one-sided inputs, and not "
            "two-sided ones.",
        ),
        _sidedness,
        (),
        r"\operatorname{Cov} \approx \begin{cases} 3.9\rho^2 & \text{two-sided} \\ "
        r"3.3\rho + 0.7\rho^2 & \text{one-sided} \end{cases}",
        "The covariance of two of Fisher's terms, when their z-scores have correlation ρ.",
        "error_rates",
        lambda rho: {
            builder.FAMILY: "ar1",
            builder.SIZE: 10,
            builder.RHO: rho,
            study_controls.STUDY: "wrong",
            study_controls.MISTAKE: "sides",
            study_controls.MORE_LEVELS: f"{_LEVELS[-1]:g}",
            choices.COMPARED: ("precise",),
        },
    ),
    Lesson(
        "Sampling 10⁻²⁰",
        "How can 1,500 draws measure one chance in 10²⁰?",
        "A **draw** is a simulated study with no effect. Hardly any reach the **tail**, outside the line. "
        "So **stretch** them until many do, and **weight** each by how much rarer it really is. The precise "
        "method works like this.",
        SPREAD,
        _steps(1, 12, 0.5),
        Prediction(
            "With a stretch of 1, which is plain simulation, how many reach a tail of 10⁻²⁰?",
            ("None", "A few", "Hundreds"),
            0,
            1.0,
            "A million draws a second would take three million years for one hit.",
            (DEPTH,),
        ),
        _importance_sampling,
        (DEPTH,),
        r"\hat p = \frac{1}{N} \sum_{\text{tail}} \frac{f(z)}{q(z)}",
        "N draws z come from the stretched density q, in place of the true density f.",
        "survival",
        lambda _, depth: {builder.SIZE: 2, builder.RHO: 0.5, choices.DEPTH: depth},
    ),
    Lesson(
        "Which to use",
        "Which statistic finds the effect?",
        "**Power** is the chance of finding a real effect. A statistic's **degrees of freedom (df)** set "
        "how much the strongest input counts: a small df lets it decide. The **omnibus** tries several df, "
        "and pays for taking the best.",
        COUNT,
        _steps(1, 20, 1),
        Prediction(
            "When all 20 inputs have a weak effect, which does better?",
            ("df = 0.2", "df = 8", "They tie"),
            1,
            20,
            "No input stands out, so it pays to count them all. If you cannot say which case is yours, "
            "use the omnibus.",
            (WEAK_RHO,),
        ),
        _which_to_use,
        (WEAK_RHO,),
        r"\text{power} = P(T > t_{0.05} \mid \text{effect})",
        "Each statistic T is held to the value t that it passes in 5% of studies with no effect.",
        "power",
        lambda count, rho: {
            builder.SIZE: 20,
            builder.RHO: rho,
            power_choices.EFFECT: matched_effect(count),
            power_choices.COUNT: count,
            power_choices.LEVEL: str(ALPHA),
            power_choices.DFS: ", ".join(f"{df:g}" for df in _DFS),
            power_choices.OTHERS: ("omnibus",),
        },
    ),
    Lesson(
        "The matrix",
        "What does an estimated matrix cost?",
        "The test needs the **matrix** of correlations between its inputs. Often that is estimated from a "
        "**panel** of other people. Here one gene's 20 results stay the same, and each dot is their p-value "
        "with another simulated panel.",
        PEOPLE,
        (20, 30, 50, 75, 100, 200, 400, 1000, 2000, 5000),
        Prediction(
            "With 400 people of the right population, how far apart are the highest and the lowest dot?",
            ("About 10%", "A factor of 5", "A factor of 1,000"),
            1,
            400,
            "More people shrink the scatter. Below, choose another population: no number of people "
            "corrects that error.",
        ),
        _the_matrix,
        (POPULATION,),
        r"\operatorname{SE}(\hat\rho) \approx (1 - \rho^2) / \sqrt{N}",
        "The standard error of one correlation ρ, estimated from N people.",
        "error_rates",
        lambda people, population: {
            builder.FAMILY: "ar1",
            builder.SIZE: 20,
            builder.RHO: _PANEL_RHO["same"],
            choices.STATISTIC: "squared-z",
            choices.COMPARED: ("precise",),
            study_controls.STUDY: "wrong",
            study_controls.MISTAKE: "estimate" if population == "same" else "matrix",
            study_controls.PANEL_SIZE: people,
            study_controls.ASSUMED_FAMILY: "ar1",
            study_controls.ASSUMED_RHO: _PANEL_RHO["other"],
        },
    ),
)
LESSON = Choice("lesson", 1, "Lesson", "", {k: f"{k}. {lesson.name}" for k, lesson in enumerate(LESSONS, 1)})
