"""Races, links, permissions and killed writers."""

import errno
import os
import shutil
import time

import pyarrow as pa
import pytest

import mzidtui
from mzidtui.dataset.layer import Layer
from mzidtui.formats.table_output import write_table
from mzidtui.support import part_files
from mzidtui.support.errors import OutputError, UsageError
from mzidtui.support.files import open_output, read_bounded
from mzidtui.support.locations import without_folders
from mzidtui.support.output_guard import OutputGuard, guarded_by
from tests.spectra.samples import experiment


def write(path, content=b"new", force=False):
    with guarded_by(OutputGuard(force)), open_output(path) as file:
        file.write(content)


@pytest.mark.parametrize("has_hard_links", [True, False])
def test_of_two_writers_only_one_succeeds(tmp_path, monkeypatch, has_hard_links):
    def refuse(*_):
        raise OSError(errno.EPERM, "Operation not permitted")

    if not has_hard_links:
        monkeypatch.setattr(os, "link", refuse)
    path = tmp_path / "out"
    # The other gets there at the last moment, after every check.
    guard = OutputGuard(before_placing=lambda _: path.write_bytes(b"other"))
    with pytest.raises(UsageError, match="--force"), guarded_by(guard), open_output(path) as file:
        file.write(b"late")
    write(tmp_path / "free")
    assert {one.name: one.read_bytes() for one in tmp_path.iterdir()} == {
        "out": b"other",
        "free": b"new",
    }


def test_outside_a_command_nothing_is_replaced_not_even_a_dangling_link(tmp_path):
    (path := tmp_path / "out").symlink_to("unmounted")
    with pytest.raises(UsageError, match="exists"), open_output(path):
        pass


def test_whatever_a_command_reads_is_an_input(tmp_path):
    write(path := tmp_path / "side file")
    with guarded_by(OutputGuard()):
        read_bounded(path, 10, "a test")
        with pytest.raises(UsageError, match="is an input"):
            write(path, force=True)


def test_a_private_file_is_private_while_it_is_written(tmp_path):
    (path := tmp_path / "out").touch(0o440)
    with guarded_by(OutputGuard(force=True)), open_output(path) as file:
        assert os.fstat(file.fileno()).st_mode & 0o077 == 0
    assert path.stat().st_mode & 0o777 == 0o440


def test_only_the_part_files_of_dead_writers_are_cleared(tmp_path):
    here = part_files._machine_tag()
    elsewhere = f"{int(here, 16) ^ 1:04x}"
    killed, old, remote, foreign = names = [
        f".a.mzid.{here}0000.part",
        f".b.mzid.{elsewhere}0000.part",
        f".c.mzid.{elsewhere}0000.part",
        ".film.part",
    ]
    with open_output(tmp_path / "slow") as file:
        for name in names:
            (tmp_path / name).touch()
        for path in [*tmp_path.glob(".slow*"), tmp_path / old, tmp_path / foreign]:
            os.utime(path, (time.time() - 10**6,) * 2)
        write(tmp_path / "quick")
        file.write(b"done")
    assert killed not in os.listdir(tmp_path)
    assert set(os.listdir(tmp_path)) == {remote, foreign, "slow", "quick"}


def test_the_longest_name_can_be_written(tmp_path):
    write(path := tmp_path / ("ó" * 127))
    assert path.read_bytes() == b"new"


@pytest.mark.parametrize("name", ["run.mgf", "db.fasta", "mods.xml"])
def test_inputs_that_were_not_opened_are_known_through_links(tmp_path, name):
    source = experiment(tmp_path)
    (tmp_path / "db.fasta").write_text(">P1\nLVNELTEFAK\n")
    (tmp_path / "mods.xml").write_text("<MSModSpecSet/>")
    (output := tmp_path / "out.tsv").symlink_to(name)
    with mzidtui.open(source, omssa_mods=tmp_path / "mods.xml") as results:
        dataset = results.dataset
        if name == "db.fasta":
            results = results.with_dataset(
                dataset.apply(Layer(""), "fasta", {"fasta": str(tmp_path / name)})
            )
        with pytest.raises(UsageError, match="is an input"):
            results.report("export", output=output, force=True)


def test_a_conversion_of_a_peak_file_may_be_made_again(tmp_path):
    source = experiment(tmp_path)
    shutil.copyfile(tmp_path / "run.mgf", output := tmp_path / "search.mgf")
    with mzidtui.open(source) as results:
        assert results.report("mgf", output=output, force=True).data["written"] == 3


def test_messages_lose_their_folders_and_nothing_else(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    paths = [tmp_path / "my runs" / "a.mzid", type(tmp_path)("m/db.fasta")]
    text = f"{paths[0]} and '{paths[0].parent}/sub/b.mgf', m/db.fasta: m/z in /data/c.raw"
    assert without_folders(text, paths) == "a.mzid and 'b.mgf', db.fasta: m/z in /data/c.raw"


def test_a_table_too_wide_for_excel_is_refused(tmp_path):
    table = pa.table(dict.fromkeys(map(str, range(16_385)), pa.array([1])))
    with pytest.raises(OutputError, match="16,384 columns"):
        write_table(table.to_reader(), tmp_path / "t.xlsx")
    assert not os.listdir(tmp_path)
