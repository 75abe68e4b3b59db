"""Seeded damage to every kind of text that seaload parses: it is read, or refused by name."""

import os
import random
import re
import warnings

import pytest

from seaload.base.text.safe_yaml import read_yaml
from seaload.base.text.tables import read_table
from seaload.errors import InputError, SealoadWarning
from seaload.ship.describe import describe_rao
from seaload.ship.read import read_rao
from support import rao_files as files

ROUNDS = int(os.environ.get("SEALOAD_FUZZ_ROUNDS", "60"))
PIECES = [
    *"-+.,;:#\"'[]{}()&*!|\\\t\n\x00\xa0²٣",
    *["", "0", "-1", "nan", "inf", "1e999", "1e308", "1e-320", "9" * 400, "~", "true", "1j", "[]"],
    *["omega", "heading", "speed", "depth", "unit", "re", "<<", "---", "&a", "*a"],
    *(piece * 3000 for piece in (" ", "(", "[", "1", "a_", "wave", "\n", "- ", ",", "\t")),
]
RECIPE = """name: "North Atlantic"
source: {paths: [a/*.nc, b.nc]}
base: &base
  speed: 2.5  # m/s
responses:
  vbm: {<<: *base, rao: 'ship.rao'}
longterm:
  probabilities:
    - 1e-8
"""


def damaged(text, dice):
    for _ in range(dice.choice([1, 1, 2, 4])):
        parts = re.split(dice.choice([r"(\n)", r"([\s,;]+)", r"(\b)"]), text)
        # Headers hold most of the logic, so they take most of the damage.
        at = int(len(parts) * dice.random() ** dice.choice([1, 4]))
        replacements = [[], [parts[at]] * 2, [dice.choice(parts)], *[[dice.choice(PIECES)]] * 3]
        rest = parts[at + 1 :] if dice.random() < 0.9 else []
        text = "".join([*parts[:at], *dice.choice(replacements), *rest])
    return text


def read_heave(path):
    read_rao(path, "heave")


def read_points(path):
    read_table(path).columns({"lon": ["lon"], "lat": ["lat"]}, {"name": ["name"]}, text=["name"])


def long_table():
    header = ["speed (kn)", "depth (m)", "dof", "omega", "heading", "amp (m/m)", "phase"]
    return files.delimited(files.long_rows(header, lambda *c: (5, 50, "heave", *c, 0)))


def blocks():
    lines = ["Heave at Fn = 0.2; L = 100 m", ",Heave,,Roll", "omega,Amp (10^3 m/m),Phase,Amp,Phase"]
    for heading in (0, 90, 180):
        lines += [f"Heading = {heading} deg", "0.2,1,0,1,0", "0.5,0.5,0,1,0"]
    return "\n".join([*lines, "", "0 = head seas, depth 30 m", "single amplitude per wave height"])


CASES = {
    "hydrostar": (files.hydrostar, describe_rao),
    "veres": (lambda: files.veres([0]), read_heave),
    "wamit": (files.wamit, read_heave),
    "wamit listing": (files.wamit_listing, lambda path: read_heave(path.with_suffix(".4"))),
    "aqwa": (files.aqwa, read_heave),
    "orcaflex": (lambda: files.orcaflex([0, 90, 180], "xz plane"), read_heave),
    "nemoh": (files.nemoh, read_heave),
    "notes and blocks": (blocks, describe_rao),
    "long table": (long_table, describe_rao),
    "wide table": (
        lambda: "z (m/m), 5 kn\n" + files.delimited(files.wide_rows(), ";"),
        describe_rao,
    ),
    "points": (lambda: 'Points\n\nname;lon;lat\n"a;b";-10,5;50\nc;1.000,5;51\n', read_points),
    "yaml": (lambda: RECIPE, read_yaml),
}


@pytest.mark.parametrize("case", CASES)
def test_damaged_text_is_read_or_refused(tmp_path, case):
    make, parse = CASES[case]
    text, dice, refusals = make(), random.Random(case), 0
    path = tmp_path / ("ship.out" if case == "wamit listing" else "ship.txt")
    if case == "wamit listing":
        files.write(tmp_path / "ship.4", files.wamit())
    for _ in range(ROUNDS):
        files.write(path, damaged(text, dice))
        with warnings.catch_warnings():
            warnings.simplefilter("error")
            warnings.simplefilter("ignore", SealoadWarning)
            try:
                parse(path)
            except InputError as error:
                assert str(error).startswith(str(tmp_path / "ship."))
                refusals += 1
    assert 0 < refusals < ROUNDS
