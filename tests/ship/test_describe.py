import pytest

from seaload.base.text.safe_yaml import parse_yaml
from seaload.ship.describe import describe_rao
from seaload.ship.read import RaoOptions, read_rao
from support import rao_files as files
from support.rao_files import delimited, long_rows, wide_rows, write


def recipe_entries(description):
    return parse_yaml(description[description.index("\nresponses:") :], "recipe")["responses"]


def test_grid_conventions_peak_and_limit(tmp_path):
    text = describe_rao(write(tmp_path / "ship.rao", files.hydrostar()))
    for part in (
        "HydroStar",
        "4 frequencies, 0.1 to 1 rad/s; 12 headings",
        "180 is head seas",
        "deg/m; from the #UNIT line",
        "2.5 m/s (4.86 kn); from the header",
        f"{files.expected('pitch').max():.5g} deg/m",
        "0.994 times the wave slope",  # exp(-0.6 omega^2)
    ):
        assert part in text


@pytest.mark.parametrize("name", ["ship.re1", "a, b: #1 {x} é.re1"])
def test_the_recipe_lines_read_each_response(tmp_path, name):
    entries = recipe_entries(describe_rao(write(tmp_path / name, files.veres((2.572222, 5)))))
    assert list(entries) == files.MOTIONS
    for response, keys in entries.items():
        rao = read_rao(keys.pop("rao"), **keys)
        assert (rao.attrs["name"], rao.attrs["speed"]) == (response, 2.572222)


def test_options_narrow_the_description(tmp_path):
    path = write(tmp_path / "ship.re1", files.veres())
    text = describe_rao(path, RaoOptions(response="heave", speed=5, derivative="velocity"))
    assert "m/s/m" in text
    keys = {"rao": str(path), "response": "heave", "speed": 5, "derivative": "velocity"}
    assert recipe_entries(text) == {"heave": keys}


def test_a_file_that_cannot_be_run_is_still_described(tmp_path):
    text = describe_rao(write(tmp_path / "ship.yml", files.orcaflex([0, 90, 270])))
    assert "3 headings" in text
    assert "Cannot be run:\n  - too few headings" in text


def test_a_bare_table_gets_the_keys_to_fill_in(tmp_path):
    path = write(tmp_path / "ship.csv", delimited(wide_rows("")))
    asked = recipe_entries(describe_rao(path))["ship"]
    assert set(asked) == {"rao", "frequency_unit", "heading_convention", "unit"}
    options = {"frequency_unit": "Hz", "heading_convention": "head_0_port_90", "unit": "m"}
    assert "Hz, from the recipe" in describe_rao(path, options)


def test_names_cannot_control_the_terminal(tmp_path):
    rows = long_rows(["omega", "heading", "z (\x1b[2J/m)", "y (m/m)"], lambda w, b, a: (w, b, a, a))
    assert "\x1b" not in describe_rao(write(tmp_path / "a\x1b.csv", delimited(rows)))
