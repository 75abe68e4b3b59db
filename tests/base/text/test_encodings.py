import os

import pytest

from seaload.base.text.encodings import quoted, read_text
from seaload.base.text.numerals import NumberStyle
from seaload.errors import InputError, SealoadWarning


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        ("Île 15°", name)
        for name in ("utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252")
    ]
    + [("東京湾", "cp932")],
)
@pytest.mark.parametrize("ending", ["\n", "\r\n", "\r"])
def test_encodings_and_line_endings(tmp_path, text, encoding, ending):
    path = tmp_path / "a.txt"
    path.write_bytes(f"name, longitude, latitude{ending}{text}{ending}".encode(encoding))
    assert read_text(path) == f"name, longitude, latitude\n{text}\n"


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"", "empty"),
        (b"\xef\xbb\xbf \n", "empty"),
        (b"\x01\x02\x03", "binary"),
        ("abc".encode("utf-16")[:-1], "cut off"),
        (b"a" * 101, "too large"),
    ],
)
def test_refusals(tmp_path, content, cause):
    (tmp_path / "a.txt").write_bytes(content)
    with pytest.raises(InputError, match=rf"a\.txt: .*{cause}"):
        read_text(tmp_path / "a.txt", limit_bytes=100)


def test_an_unknown_code_page_keeps_its_numbers_and_is_warned_of(tmp_path):
    (tmp_path / "a.txt").write_bytes("Мурманск,33.1".encode("cp1251"))
    with pytest.warns(SealoadWarning, match="UTF-8"):
        assert read_text(tmp_path / "a.txt").endswith(",33.1")


def test_only_regular_files_are_opened(tmp_path):
    os.mkfifo(tmp_path / "pipe")
    for name, cause in (("pipe", "not a regular file"), ("", "folder"), ("absent", "no such file")):
        with pytest.raises(InputError, match=cause):
            read_text(tmp_path / name)


def test_quoted_text_is_short_and_printable():
    assert quoted("a\x1bb") == "'a b'"
    assert len(quoted("a" * 1000)) == 62


@pytest.mark.parametrize(
    ("cell", "others", "value"),
    [
        ("1,5", [], 1.5),
        ("\u22121.5E-3", [], -0.0015),
        ("1.0D+02", [], 100),
        ("1\u00a0234,5", [], 1234.5),
        ("1,234.5", [], 1234.5),
        ("\uff11\uff12", [], 12),
        ("1,234", ["0,5"], 1.234),
        ("1.234", ["0.5"], 1.234),
        ("1.234", ["2.345,6"], 1234),
    ],
)
def test_numbers(cell, others, value):
    assert NumberStyle.of([cell, *others], ";").parse(cell) == value


@pytest.mark.parametrize(
    ("cell", "cause"),
    [
        ("1,234", "ambiguous"),
        ("1.234", "ambiguous"),
        ("nan", "not a number"),
        ("1_0", "not a number"),
        ("1e999", "too large"),
    ],
)
def test_numbers_are_never_guessed(cell, cause):
    with pytest.raises(ValueError, match=cause):
        NumberStyle.of([cell], ";").parse(cell)
