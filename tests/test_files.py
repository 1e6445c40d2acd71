import gzip
import io
import os
import stat
import sys

import pytest

from pagjit.errors import DataWarning, InputError
from pagjit.files import read_text, write_atomically

TEXT = "größe,é\n1,2\n"


@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r", "\r\r\n"])
@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32"]
)
def test_unicode_with_any_line_end(encoding, line_end):
    assert read_text(io.BytesIO(TEXT.replace("\n", line_end).encode(encoding))) == TEXT


@pytest.mark.parametrize(
    ("text", "encoding"),
    [(TEXT, "cp1252"), ("возраст,давление,температура\n1,2,3\n", "cp1251")],
)
def test_a_code_page_is_guessed_aloud(text, encoding):
    with pytest.warns(DataWarning, match=f"{encoding}.*--encoding"):
        assert read_text(io.BytesIO(text.encode(encoding))) == text


def test_one_bad_byte_does_not_spoil_utf8():
    with pytest.warns(DataWarning, match="line 3"):
        assert read_text(io.BytesIO(TEXT.encode() + b"\xe9")) == TEXT + "\ufffd"


def test_a_named_encoding_is_obeyed():
    assert read_text(io.BytesIO("čas".encode("cp1250")), "cp1250") == "čas"
    with pytest.raises(InputError, match="line 2: this is not utf-8"):
        read_text(io.BytesIO(b"a\n\xe9"), "utf-8")
    with pytest.raises(InputError, match="no encoding 'klingon'"):
        read_text(io.BytesIO(b"a"), "klingon")


def test_every_kind_of_source(tmp_path, monkeypatch):
    path = tmp_path / "table.csv.gz"
    path.write_bytes(gzip.compress(TEXT.encode()))
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(TEXT.encode("utf-16"))))
    for source in (path, str(path), "-", io.StringIO("\ufeff" + TEXT)):
        assert read_text(source) == TEXT


def test_what_cannot_be_read(tmp_path):
    for source, message in [
        (tmp_path / "absent", "no file"),
        (tmp_path, "folder|Cannot read"),
        (io.BytesIO(b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR"), "not a text file"),
        (io.BytesIO(gzip.compress(b"abc")[:-6]), "Cannot read"),
        (7, "path or an open file"),
    ]:
        with pytest.raises(InputError, match=message):
            read_text(source)


@pytest.mark.skipif(os.name != "posix", reason="permissions and links")
def test_writing_keeps_permissions_and_links(tmp_path):
    plain, path, link = tmp_path / "plain", tmp_path / "out", tmp_path / "link"
    plain.touch()
    write_atomically(path, b"old")
    assert path.stat().st_mode == plain.stat().st_mode
    path.chmod(0o640)
    link.symlink_to(path)
    write_atomically(link, TEXT)
    assert path.read_bytes() == TEXT.encode()
    assert stat.S_IMODE(path.stat().st_mode) == 0o640


def test_a_failed_write_leaves_the_old_file_alone(tmp_path, monkeypatch):
    def fail(*_):
        raise OSError(28, "No space left on device")

    path = tmp_path / "out"
    path.write_text("old")
    monkeypatch.setattr(type(path), "replace", fail)
    with pytest.raises(InputError, match="No space"):
        write_atomically(path, "new")
    assert [each.read_text() for each in tmp_path.iterdir()] == ["old"]
    with pytest.raises(InputError, match="folder does not exist"):
        write_atomically(tmp_path / "absent" / "out", "new")
