"""Studies of how the methods behave: survival curves, error rates and power."""

from gfisher_core.simulation.cohorts import TRAITS_FOR_EACH_COHORT, Cohorts, regression_study
from gfisher_core.simulation.demonstrations import (
    ALPHA,
    GENES,
    AimedDraws,
    DriftingTail,
    Share,
    TwoInputs,
    TwoKindsOfStudy,
    aimed_draws,
    drifting_tails,
    fisher_studies,
    matched_effect,
    panel_p_values,
    power_by_df,
    two_inputs,
    wrong_sidedness,
)
from gfisher_core.simulation.experiment import Experiment
from gfisher_core.simulation.grids import (
    PAPER_STRENGTHS,
    Cell,
    structure_grid,
    structure_study,
    sweep_study,
    thirteen_structures,
)
from gfisher_core.simulation.matrix_profile import covariance_curve, profile, simulated_covariances
from gfisher_core.simulation.mistakes import Mistake, mistaken_ratios
from gfisher_core.simulation.power_study import (
    OTHER_TESTS,
    PLACES,
    SIGNS,
    Signal,
    calibrate,
    df_label,
    power_table,
)
from gfisher_core.simulation.ratios import PAPER_LEVELS, Z_95, plain_simulation, weighted_ratios
from gfisher_core.simulation.scenario import Design, Scenario, check_levels
from gfisher_core.simulation.survival import survival_curves

__all__ = [
    "ALPHA",
    "GENES",
    "OTHER_TESTS",
    "PAPER_LEVELS",
    "PAPER_STRENGTHS",
    "PLACES",
    "SIGNS",
    "TRAITS_FOR_EACH_COHORT",
    "Z_95",
    "AimedDraws",
    "Cell",
    "Cohorts",
    "Design",
    "DriftingTail",
    "Experiment",
    "Mistake",
    "Scenario",
    "Share",
    "Signal",
    "TwoInputs",
    "TwoKindsOfStudy",
    "aimed_draws",
    "calibrate",
    "check_levels",
    "covariance_curve",
    "df_label",
    "drifting_tails",
    "fisher_studies",
    "matched_effect",
    "mistaken_ratios",
    "panel_p_values",
    "plain_simulation",
    "power_by_df",
    "power_table",
    "profile",
    "regression_study",
    "simulated_covariances",
    "structure_grid",
    "structure_study",
    "survival_curves",
    "sweep_study",
    "thirteen_structures",
    "two_inputs",
    "weighted_ratios",
    "wrong_sidedness",
]
