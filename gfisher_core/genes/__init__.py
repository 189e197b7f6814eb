"""Tests of genes and pathways, from summary statistics or individual-level data."""

from gfisher_core.genes.api import examine_gene, scan_genes, scan_pathways
from gfisher_core.genes.individuals import individual_inputs
from gfisher_core.genes.scan import Scan

__all__ = ["Scan", "examine_gene", "individual_inputs", "scan_genes", "scan_pathways"]
