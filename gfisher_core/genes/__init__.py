"""Tests of genes and pathways.

Every name in `__all__` is kept in later releases. The other names here serve the dashboard, and may change.
"""

from gfisher_core.genes.api import examine_gene, scan_genes, scan_pathways
from gfisher_core.genes.enrichment import Enrichment as Enrichment
from gfisher_core.genes.enrichment import enrich
from gfisher_core.genes.ensembl import BUILDS as BUILDS
from gfisher_core.genes.gene_table import GENE_TABLE_OPTIONS as GENE_TABLE_OPTIONS
from gfisher_core.genes.gene_table import GeneTable as GeneTable
from gfisher_core.genes.gene_table import read_gene_table
from gfisher_core.genes.individuals import COUNTED_ALLELES as COUNTED_ALLELES
from gfisher_core.genes.individuals import individual_inputs
from gfisher_core.genes.loci import can_condition as can_condition
from gfisher_core.genes.locus import Locus as Locus
from gfisher_core.genes.locus import locus_of as locus_of
from gfisher_core.genes.one_gene import GeneResult as GeneResult
from gfisher_core.genes.one_gene import examine as examine
from gfisher_core.genes.one_gene import examine_inputs as examine_inputs
from gfisher_core.genes.panel_fit import FAR as FAR
from gfisher_core.genes.panel_fit import frequency_warning as frequency_warning
from gfisher_core.genes.pathways import pathway_study as pathway_study
from gfisher_core.genes.pathways import read_member_correlation as read_member_correlation
from gfisher_core.genes.pathways import shared_labels as shared_labels
from gfisher_core.genes.regions import chromosome_order as chromosome_order
from gfisher_core.genes.regression import INPUT_STATISTICS as INPUT_STATISTICS
from gfisher_core.genes.scan import Scan as Scan
from gfisher_core.genes.study import GENE_SCAN as GENE_SCAN
from gfisher_core.genes.study import Study as Study
from gfisher_core.genes.variants import gene_study as gene_study
from gfisher_core.io.association.sumstats import read_sumstats
from gfisher_core.io.genetics.genesets import read_genes
from gfisher_core.io.genetics.panel import read_panel

__all__ = [
    "enrich",
    "examine_gene",
    "individual_inputs",
    "read_gene_table",
    "read_genes",
    "read_panel",
    "read_sumstats",
    "scan_genes",
    "scan_pathways",
]
