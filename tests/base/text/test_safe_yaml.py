import pytest

from seaload.base.text.safe_yaml import read_yaml
from seaload.errors import InputError
from support.rao_files import write

ALIAS_CHAIN = "a0: &a0 [x]\n" + "".join(
    f"a{n + 1}: &a{n + 1} [*a{n}, *a{n}, *a{n}]\n" for n in range(20)
)


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("a: 1e-8", 1e-8),
        ("a: 2016-10-01", "2016-10-01"),
        ("a: no", "no"),
        ("a: 010", "010"),
        ("a: 12:30", "12:30"),
        ("a: '1'", "1"),
        ("a: True", True),
        ("a:", None),
        ("a:\t[1,\t2]\t# note", [1, 2]),
        ("a:\u00a0\u221260", -60),
        ("\ufeff---\r\na: 1\r\n---\r\n", 1),
        ("b: &b {x: 1, y: 2}\na: {y: 3, <<: *b}", {"x": 1, "y": 3}),
    ],
)
def test_values(tmp_path, text, value):
    assert read_yaml(write(tmp_path / "a.yaml", text))["a"] == value


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("a: 1\na: 2", "line 2: the key 'a' is given twice"),
        ("a: !!python/name:math.pi", "tag .* is not allowed"),
        ("a: 1\n---\nb: 2", "second document"),
        ("a:\n\tb: 1", "line 2: .*tab"),
        ("a: *.nc", "starts with \\* in quotes"),
        ('a: "C:\\data\\x"', "backslashes"),
        ("a: \u201cx\u201d", "curly quotes"),
        ("a: &a [*a]", "no finished anchor"),
        ("a: " + "[" * 100, "nested over 30 deep"),
        (ALIAS_CHAIN, "over 200,000 values"),
        ("a: [" + "1," * 200_001, "over 200,000 values"),
        ("#" * 1_000_001, "the limit is 1 MB"),
    ],
    ids=lambda text: text[:20],
)
def test_refusals(tmp_path, text, cause):
    with pytest.raises(InputError, match=rf"a\.yaml.*{cause}"):
        read_yaml(write(tmp_path / "a.yaml", text))
