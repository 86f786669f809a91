"""Compressed files, archives and binary files."""

import bz2
import contextlib
import gzip
import io
import lzma
import pickle
import tarfile
import zipfile

import numpy as np
import pytest
from checks import assert_same
from saved_files import mutations

import galahad_plugin as gp
from galahad_plugin.core.base import text

LP = b"min\n cost: 2 x\nst\n least: x >= 3\nend\n"
EXPECTED = gp.Problem(g=[2], A=[[1]], c_l=3, x_l=0, name="a", x_names=["x"], c_names=["least"])


def zipped(members, method=zipfile.ZIP_DEFLATED):
    target = io.BytesIO()
    with zipfile.ZipFile(target, "w", method) as archive:
        for name, data in members.items():
            archive.writestr(name, data)
    return target.getvalue()


def tarred(data):
    target, member = io.BytesIO(), tarfile.TarInfo("a.lp")
    member.size = len(data)
    with tarfile.open(fileobj=target, mode="w") as archive:
        archive.addfile(member, io.BytesIO(data))
    return target.getvalue()


PACKERS = {
    ".gz": gzip.compress,
    ".bz2": bz2.compress,
    ".xz": lzma.compress,
    ".zip": lambda data: zipped({"a.lp": data}),
}


@pytest.mark.parametrize("suffix", PACKERS)
class TestCompression:
    def test_the_content_tells_it_whatever_the_name(self, read_as, suffix):
        for name in (f"a.lp{suffix}", f"a{suffix.upper()}", "a.mps"):
            assert_same(read_as(name, PACKERS[suffix](LP)), EXPECTED)

    def test_the_name_tells_it_to_the_writer_and_to_a_study(self, tmp_path, suffix):
        gp.write(EXPECTED, path := tmp_path / f"a.mps{suffix}")
        assert path.read_bytes()[:2] == PACKERS[suffix](b"")[:2]
        assert_same(gp.read(path), EXPECTED)
        [row] = gp.compare(tmp_path, "GALAHAD", progress=False).rows
        assert (row.problem, row.objective) == ("a", pytest.approx(6))

    def test_the_expanded_size_is_limited(self, read_as, monkeypatch, suffix):
        monkeypatch.setattr(text, "MOST_BYTES", 1000)
        data = PACKERS[suffix](LP + b" " * 1000)
        assert len(data) < 1000
        with pytest.raises(gp.InputError, match="holds over 1000 bytes"):
            read_as("a.lp", data)

    def test_damage_is_named_and_never_misread(self, read_as, suffix):
        whole = PACKERS[suffix](LP)
        with pytest.raises(gp.InputError, match="truncated or damaged"):
            read_as("a.lp", whole[:-10])
        for data in mutations(whole, 60):
            with contextlib.suppress(gp.InputError):
                assert_same(read_as("a.lp", data), EXPECTED)


def test_an_archive_may_hold_other_files_but_only_one_problem(read_as):
    members = {"set/": "", "set/a.lp": LP, "README": "notes", "__MACOSX/set/._a.lp": b"\0\5"}
    assert_same(read_as("a.zip", zipped(members)), EXPECTED)
    with pytest.raises(gp.InputError, match=r"zip archive of 2 files, such as 'set/a\.lp', 'b"):
        read_as("a.zip", zipped(members | {"b.mps": ""}))
    with pytest.raises(gp.InputError, match="rare method: unpack it first"):
        read_as("a.zip", zipped({"a.lp": LP}, zipfile.ZIP_BZIP2))


BINARY = {
    "noise": np.random.default_rng(0).bytes(2000),
    "doubles": np.arange(100.0).tobytes(),
    "integers": np.arange(300, dtype=np.int16).tobytes(),
    "pickle": pickle.dumps("min"),
    "tar.gz": gzip.compress(tarred(LP)),
    "gz in zip": zipped({"a.lp.gz": gzip.compress(LP)}),
}


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("data", BINARY.values(), ids=BINARY.keys())
def test_every_reader_refuses_a_binary_file_as_such(tmp_path, data):
    (path := tmp_path / "a.mps").write_bytes(data)
    for reader in (gp.read, gp.Study.from_csv, lambda path: gp.QPA(specfile=path)):
        with pytest.raises(gp.InputError, match="is a binary file"):
            reader(path)
