"""Paths of the simulated study that ships with the package. No real person or gene is in it."""

from pathlib import Path

FOLDER = Path(__file__).with_name("example_study")

SUMSTATS = FOLDER / "simulated_sumstats.tsv.gz"
PANEL = FOLDER / "simulated_panel"
GENES = FOLDER / "simulated_genes.tsv"
"""The column `causal` of this file says which genes were given an effect."""

GENE_P = FOLDER / "simulated_gene_p.tsv"
PATHWAYS = FOLDER / "simulated_pathways.gmt"
EXPRESSION = FOLDER / "simulated_expression.tsv.gz"

INDIVIDUALS = FOLDER / "simulated_individuals.csv"
