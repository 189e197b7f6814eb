"""Many tests: what all scans share, the corrections for their number, and the rows of a table."""

from gfisher_core.scans.inflation import deflated
from gfisher_core.scans.many_tests import ManyTests
from gfisher_core.scans.multiple_testing import null_quantiles
from gfisher_core.scans.rows.estimated_matrix import Estimation
from gfisher_core.scans.rows.row_tests import RowTests

__all__ = ["Estimation", "ManyTests", "RowTests", "deflated", "null_quantiles"]
