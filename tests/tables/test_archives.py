"""Compression bombs, damaged archives, and paths inside archives."""

import bz2
import gzip
import io
import lzma
import os
import tarfile
import zipfile

import pytest

from geoidkit import InputError, read_model, read_points
from geoidkit.io import sources
from geoidkit.io.sources import sources_in

TABLE = b"lat,lon,value\n" + b"".join(b"45.%d,3.%d,%d\n" % (k, k * k, k % 90) for k in range(500))


def tar_of(members):
    stream = io.BytesIO()
    with tarfile.open(fileobj=stream, mode="w") as archive:
        for name, content in members.items():
            entry = tarfile.TarInfo(name)
            entry.size = len(content)
            archive.addfile(entry, io.BytesIO(content))
    return stream.getvalue()


def zip_of(members, method=zipfile.ZIP_DEFLATED):
    stream = io.BytesIO()
    with zipfile.ZipFile(stream, "w", method) as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return stream.getvalue()


PACKERS = {
    "gz": gzip.compress,
    "xz": lambda content: lzma.compress(content, preset=0),
    "bz2": bz2.compress,
    "zip": lambda content: zip_of({"a.csv": content}),
    "tar.gz": lambda content: gzip.compress(tar_of({"a.csv": content})),
    "gz.tar": lambda content: tar_of({"a.csv.gz": gzip.compress(content)}),
}


def contents(path):
    return [source.read_bytes() for source in sources_in([path])]


@pytest.mark.parametrize("kind", PACKERS)
def test_whole_cut_and_garbled(tmp_path, kind):
    path, packed = tmp_path / f"a.{kind}", PACKERS[kind](TABLE)
    path.write_bytes(packed)
    assert len(read_points(path)) == 500
    middle = 2500 if kind == "gz.tar" else len(packed) // 2
    for damaged in (packed[:middle], packed[:middle] + b"12345678" + packed[middle + 8 :]):
        path.write_bytes(damaged)
        with pytest.raises(InputError, match=rf"a\.{kind}.* is damaged or cut short"):
            read_points(path)


@pytest.mark.parametrize("kind", PACKERS)
def test_bombs(tmp_path, monkeypatch, kind):
    monkeypatch.setattr(sources, "ALWAYS_ALLOWED_BYTES", 1 << 20)
    (tmp_path / f"a.{kind}").write_bytes(PACKERS[kind](b"1 1 1\n" * 700_000))
    with pytest.raises(InputError, match="compression bomb"):
        read_points(tmp_path / f"a.{kind}")


def test_a_gigabyte_in_a_megabyte_at_the_real_limit(tmp_path):
    (tmp_path / "a.gz").write_bytes(gzip.compress(b"1" * (1 << 24)) * 64)
    with pytest.raises(InputError, match="compression bomb"):
        read_points(tmp_path / "a.gz")
    with pytest.raises(InputError, match="not a gravity model"):
        read_model(tmp_path / "a.gz")


def test_members_share_one_limit(tmp_path, monkeypatch):
    monkeypatch.setattr(sources, "ALWAYS_ALLOWED_BYTES", 1 << 21)
    member = gzip.compress(bytes(1 << 20))
    (tmp_path / "a.zip").write_bytes(zip_of({f"{k}.gz": member for k in range(8)}))
    with pytest.raises(InputError, match="compression bomb"):
        contents(tmp_path / "a.zip")


def test_a_workbook_bomb(tmp_path, monkeypatch):
    monkeypatch.setattr(sources, "ALWAYS_ALLOWED_BYTES", 1 << 20)
    (tmp_path / "a.xlsx").write_bytes(zip_of({"xl/sharedStrings.xml": bytes(1 << 22)}))
    with pytest.raises(InputError, match="compression bomb"):
        read_points(tmp_path / "a.xlsx")


def test_a_tar_cut_between_members(tmp_path):
    (tmp_path / "a.tar").write_bytes(tar_of({"a": b"1" * 512, "b": b"2"})[:1024])
    with pytest.raises(InputError, match="cut short"):
        contents(tmp_path / "a.tar")


def test_a_zip_method_that_cannot_be_bounded(tmp_path):
    (tmp_path / "a.zip").write_bytes(zip_of({"a.csv": TABLE}, zipfile.ZIP_BZIP2))
    with pytest.raises(InputError, match="Unpack it"):
        contents(tmp_path / "a.zip")


@pytest.mark.parametrize("pack", [tar_of, zip_of])
def test_paths_in_an_archive_are_never_written(tmp_path, monkeypatch, pack):
    monkeypatch.setattr(sources, "_IN_MEMORY_BYTES", 0)
    (tmp_path / "in").mkdir()
    monkeypatch.chdir(tmp_path / "in")
    (tmp_path / "in/a").write_bytes(pack({"../up.csv": TABLE, f"{tmp_path}/root.csv": TABLE}))
    assert contents(tmp_path / "in/a") == [TABLE, TABLE]
    assert sorted(path.name for path in tmp_path.rglob("*")) == ["a", "in"]


@pytest.mark.skipif(not hasattr(os, "mkfifo"), reason="needs named pipes")
def test_a_pipe_is_refused(tmp_path):
    os.mkfifo(tmp_path / "pipe")
    with pytest.raises(InputError, match="is a pipe"):
        read_points(tmp_path / "pipe")
