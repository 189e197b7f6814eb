import os
import signal

import pandas as pd
import pytest

from gfisher_core import genes
from gfisher_core.genes import example

distributed = pytest.importorskip("distributed")
FILES = example.SUMSTATS, example.PANEL, example.GENES


@pytest.mark.slow
def test_a_cluster_gives_the_same_table_though_a_worker_is_lost(tmp_path):
    options = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "local_directory": str(tmp_path)}
    with distributed.LocalCluster(n_workers=2, threads_per_worker=1, **options) as cluster:
        victims, lost_at = [cluster.workers[0].pid], []

        def lose_a_worker(done, total):
            if victims:
                os.kill(victims.pop(), signal.SIGKILL)
                lost_at.append(done / total)

        scan = genes.scan_genes(*FILES, scheduler=cluster.scheduler_address, progress=lose_a_worker)
        events = cluster.scheduler.get_events("all")
    assert lost_at[0] < 0.5 and any(event["action"] == "remove-worker" for _, event in events)
    pd.testing.assert_frame_equal(scan.table, genes.scan_genes(*FILES, workers=1).table, rtol=1e-9)
