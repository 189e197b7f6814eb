import os
import shutil

import pytest

from gfisher_core import InputError, read_evidence
from gfisher_core.cli import main
from gfisher_core.genes import example
from gfisher_core.io.genetics.folder_panels import panel_in, panel_prefixes, without_panels
from gfisher_core.io.source.data_folder import DataFolder
from gfisher_core.limits import DATA_VARIABLE


@pytest.fixture
def folder(tmp_path):
    (tmp_path / "data/more").mkdir(parents=True)
    for name in ("private.csv", "data/p.csv", "data/more/q.csv", "data/.hidden"):
        (tmp_path / name).write_text("p\n0.1\n0.2\n", encoding="utf-8")
    (tmp_path / "data/link.csv").symlink_to(tmp_path / "private.csv")
    (tmp_path / "data/up").symlink_to(tmp_path)
    (tmp_path / "data/same.csv").symlink_to(tmp_path / "data/p.csv")
    return DataFolder(tmp_path / "data")


def test_only_its_own_files_are_listed_and_read(folder, tmp_path):
    assert folder.names() == ["p.csv", "same.csv", "more/q.csv"]
    assert len(read_evidence(folder.file("more/q.csv"))) == 2
    for name in (
        "../private.csv",
        str(tmp_path / "private.csv"),
        "link.csv",
        "up/private.csv",
        ".hidden",
        "",
        "p\0",
    ):
        with pytest.raises(InputError, match="not in the data folder"):
            folder.file(name)


def test_a_file_that_was_replaced_is_not_read(folder, tmp_path):
    chosen = folder.file("p.csv")
    (folder.path / "p.csv").unlink()
    (folder.path / "p.csv").symlink_to(tmp_path / "private.csv")
    with pytest.raises(InputError, match="has changed"):
        read_evidence(chosen)


def test_panels_are_offered_by_their_prefix():
    stems = ["g1000_eur", "v3/1000G.EUR.1", "v3/1000G.EUR.22", "v3/1000G.EUR.X"]
    names = [*(stem + ending for stem in stems for ending in (".bed", ".bim", ".fam")), "genes.bed", "s.gz"]
    assert panel_prefixes(names) == ["v3/1000G.EUR.@", *stems]
    assert without_panels(names) == ["genes.bed", "s.gz"]


def test_no_file_of_a_panel_may_lie_outside(folder):
    for ending in (".bed", ".bim", ".fam"):
        shutil.copy(example.PANEL.with_suffix(ending), folder.path / f"ref{ending}")
    assert panel_in(folder, "ref").genotypes.people == 400
    (folder.path / "ref.bim").unlink()
    (folder.path / "ref.bim").symlink_to(example.PANEL.with_suffix(".bim"))
    for prefix in ("ref", str(example.PANEL), "../data/ref"):
        with pytest.raises(InputError, match="not in the data folder"):
            panel_in(folder, prefix)


def test_only_the_command_offers_a_folder_unasked(tmp_path, monkeypatch):
    monkeypatch.setattr(os, "environ", {"HOME": str(tmp_path)})
    monkeypatch.setattr(os, "execv", lambda *_: None)
    assert DataFolder.offered() is None
    assert main([]) == 0 and DataFolder.offered().path == tmp_path / "gfisher-data"
    assert DataFolder.offered().path.is_dir()
    assert main(["--data", str(tmp_path)]) == 0 and os.environ[DATA_VARIABLE] == str(tmp_path)
    assert main(["--data", str(tmp_path / "absent")]) == 2
    assert main(["--data", ""]) == 0 and DataFolder.offered() is None


def test_a_folder_behind_a_link_keeps_its_name_and_its_guard(tmp_path, monkeypatch):
    """A link stands in for a mapped drive, which `Path.resolve` would also replace by its target."""
    share, drive, outside = tmp_path / "share", tmp_path / "drive", tmp_path / "outside.csv"
    share.mkdir()
    drive.symlink_to(share)
    for path in (share / "own.csv", outside):
        path.write_text("p\n0.1\n", encoding="utf-8")
    (share / "near.csv").symlink_to(share / "own.csv")
    (share / "far.csv").symlink_to(outside)
    monkeypatch.setenv(DATA_VARIABLE, str(drive))
    folder = DataFolder.offered()
    assert folder.path == drive and folder.names() == ["near.csv", "own.csv"]
    chosen = folder.file("near.csv")
    assert chosen.path.parent == drive and len(read_evidence(chosen)) == 1
    (share / "near.csv").unlink()
    (share / "near.csv").symlink_to(outside)
    with pytest.raises(InputError, match="has changed"):
        read_evidence(chosen)
