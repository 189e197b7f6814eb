import numpy as np
import pytest

import gfisher_core as gf


def test_families_follow_their_definitions():
    assert gf.structure("poly", 4, 1)[0] == pytest.approx([1, 1 / 2, 1 / 3, 1 / 4])
    assert gf.structure("ar1", 4, -0.5)[0] == pytest.approx([1, -0.5, 0.25, -0.125])
    assert gf.structure("inv-equal", 5, 0.9)[0, 1] == pytest.approx(-0.9 / (1 + 3 * 0.9))
    assert gf.structure("inv-poly", 2, 1)[0, 1] == pytest.approx(-0.5)
    assert gf.structure("equal", 3, -0.5).sum() == pytest.approx(0)


def test_layouts_place_their_blocks():
    first, both = (gf.structure("equal", 5, 0.3, layout=layout) for layout in ("I", "II"))
    assert (first[0, 1], first[1, 2], first[2, 4]) == (0.3, 0, 0)
    assert (both[0, 1], both[1, 2], both[2, 4]) == (0.3, 0, 0.3)


def test_blocks_with_a_correlation_between():
    corr = gf.block_structure([("equal", 2, 0.8), ("ar1", 3, 0.5)], between=0.1)
    assert (corr[0, 1], corr[2, 4], corr[1, 2], corr[4, 0]) == (0.8, 0.25, 0.1, 0.1)


@pytest.mark.parametrize(
    ("build", "mention"),
    [
        (lambda: gf.structure("equal", 5, -0.3), "-0.25"),
        (lambda: gf.structure("inv-equal", 5, 1), "strictly"),
        (lambda: gf.structure("poly", 5, 0), "positive"),
        (lambda: gf.structure("poly", 5, np.nan), "number"),
        (lambda: gf.structure("band", 5, 1), "ar1"),
        (lambda: gf.structure("poly", 2.5, 1), "whole"),
        (lambda: gf.structure("poly", 10**6, 1), "12,000"),
        (lambda: gf.structure("poly", 4, 1, layout="IV"), "III"),
        (lambda: gf.block_structure([("identity", 5, 0)] * 2, between=0.5), "eigenvalue"),
        (lambda: gf.block_structure([("equal", 2, 0.5), ("equal", 2, 3)]), "Block 2"),
    ],
)
def test_impossible_structures_are_refused(build, mention):
    with pytest.raises(gf.InputError, match=mention):
        build()
