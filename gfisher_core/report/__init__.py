"""Results for people: the report of each kind of analysis, saved analyses, and code that reproduces them."""

from gfisher_core.report.enrichment import enrichment_report, set_report
from gfisher_core.report.error_rates import GENE_LEVEL, HOW_TO_READ_RATIOS, error_rate_report, ratio_cells
from gfisher_core.report.examples import example_inputs, example_rows
from gfisher_core.report.exploration import EFFECT_KINDS, matrix_report, power_report, survival_report
from gfisher_core.report.genes import gene_report, scan_report
from gfisher_core.report.many_tests import rows_report
from gfisher_core.report.one_test import analysis_report
from gfisher_core.report.python_code import SAVED_NAME, Code, call, combining, reproduce, script
from gfisher_core.report.report import ABOUT, Report, Table, Verdict
from gfisher_core.report.saved import SavedAnalysis, dump_analysis, is_saved_analysis, load_analysis
from gfisher_core.report.wording import MOST_TABULATED
from gfisher_core.report.write_up import CITATION, SOFTWARE

__all__ = [
    "ABOUT",
    "CITATION",
    "EFFECT_KINDS",
    "GENE_LEVEL",
    "HOW_TO_READ_RATIOS",
    "MOST_TABULATED",
    "SAVED_NAME",
    "SOFTWARE",
    "Code",
    "Report",
    "SavedAnalysis",
    "Table",
    "Verdict",
    "analysis_report",
    "call",
    "combining",
    "dump_analysis",
    "enrichment_report",
    "error_rate_report",
    "example_inputs",
    "example_rows",
    "gene_report",
    "is_saved_analysis",
    "load_analysis",
    "matrix_report",
    "power_report",
    "ratio_cells",
    "reproduce",
    "rows_report",
    "scan_report",
    "script",
    "set_report",
    "survival_report",
]
