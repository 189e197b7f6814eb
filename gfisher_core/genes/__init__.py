"""Tests of genes and pathways.

Every name in `__all__` is kept in later releases. The other names here serve the dashboard, and may change.
"""

from gfisher_core.genes.api import examine_gene, scan_genes, scan_pathways
from gfisher_core.genes.ensembl import BUILDS as BUILDS
from gfisher_core.genes.individuals import individual_inputs
from gfisher_core.genes.locus import Locus as Locus
from gfisher_core.genes.locus import locus_of as locus_of
from gfisher_core.genes.one_gene import GeneResult as GeneResult
from gfisher_core.genes.one_gene import examine as examine
from gfisher_core.genes.one_gene import examine_inputs as examine_inputs
from gfisher_core.genes.panel_fit import FAR as FAR
from gfisher_core.genes.panel_fit import frequency_warning as frequency_warning
from gfisher_core.genes.pathways import pathway_study as pathway_study
from gfisher_core.genes.pathways import shared_labels as shared_labels
from gfisher_core.genes.regions import chromosome_order as chromosome_order
from gfisher_core.genes.regression import INPUT_STATISTICS as INPUT_STATISTICS
from gfisher_core.genes.scan import Scan as Scan
from gfisher_core.genes.study import Study as Study
from gfisher_core.genes.variants import gene_study as gene_study
from gfisher_core.io.association.sumstats import read_sumstats
from gfisher_core.io.genetics.genesets import read_genes
from gfisher_core.io.genetics.panel import read_panel

__all__ = [
    "examine_gene",
    "individual_inputs",
    "read_genes",
    "read_panel",
    "read_sumstats",
    "scan_genes",
    "scan_pathways",
]
