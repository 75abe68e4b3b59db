import json
import subprocess
import sys

import numpy as np
import pytest
from click.testing import CliRunner

import seaload
from seaload.cli import commands
from seaload.report.formatting import format_number, readable_unit
from seaload.report.terminal import closing_table
from support.known_climates import CLIMATES
from support.studies import SHIP, Study, command

RAO = str(SHIP / "vbm_0kn.rao")


def invoke(*arguments):
    return CliRunner().invoke(commands, list(map(str, arguments)), catch_exceptions=False)


def test_help_imports_nothing_heavy():
    code = "import sys, seaload.cli; print({'numpy', 'pydantic', 'rich'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "set()"
    assert all(name in invoke("--help").output for name in commands.commands)


def test_every_public_name_is_there():
    assert all(callable(getattr(seaload, name)) for name in seaload.__all__)


def test_bad_input_is_one_plain_line_and_leaves_nothing(tmp_path):
    study = Study(tmp_path / ("long folder " * 12).strip(), files=False)
    done = command("run", study.path)
    assert (done.returncode, done.stdout) == (1, "")
    (line,) = done.stderr.splitlines()
    assert line.startswith(f"Error: {study.folder}/archive/*.nc: no file matches.")
    assert not study.output.exists()


def test_the_closing_table_shows_both_cases_and_marks_the_record(tmp_path):
    study = Study(tmp_path).edit(longterm={"avoid_hs_above": 5})
    shown = invoke("run", study.path).stdout
    longterm = seaload.open_results(study.output)["longterm/vbm"].sel(model="pm", probability=1e-8)
    avoiding, all_seas = shown.split("In all seas")
    assert "Avoiding Hs above 5 m" in avoiding
    assert f"{float(longterm['region_extreme']) / 1e6:.0f}*" in avoiding
    assert f"{float(longterm['region_extreme_all_seas']) / 1e6:.0f}*" in all_seas
    assert "likely low" in all_seas


def test_the_closing_table_leads_with_the_recommended_value():
    response = CLIMATES["log-normal"].region(11, 0, [1, 0.9], 0.9)
    results = seaload.long_term(
        response,
        tails="storms",
        fatigue={"stress_per_unit": 10, "m": 3, "k": 1.52e12},
        operability={"limit": 3, "statistic": "significant"},
    )
    _, advice, fatigue, operability, _, _, lowest, highest, *_ = closing_table(
        "heave", results.drop_dims("cell")
    ).splitlines()
    found = results.sel(return_period=25).squeeze()
    level, lower, upper = (
        float(found[f"region_tail_return_level{end}"]) for end in ("", "_lower", "_upper")
    )
    assert f"for 25 years: {level:.2f} m, 90 % interval {lower:.2f} to {upper:.2f}" in advice
    assert f"life of {1 / float(found['region_fatigue_damage']):#.4g} years" in fatigue
    assert f"{100 * float(found['region_overall_operability']):.1f} % of the time" in operability
    assert "significant amplitude up to 3 m" in operability
    assert "lowest of 11 years" in lowest
    assert highest.endswith(f"{float(found['region_return_level_yearly_max']):.2f}")
    summers = response.sel(time=response["time"].dt.month > 1)
    with pytest.warns(seaload.SealoadWarning, match="no data for January"):
        summers = seaload.long_term(summers, tails="storms")
    assert "No value is recommended: the record lacks a season" in closing_table("heave", summers)


def test_scatter_prints_json_in_the_raos_unit_and_a_table_in_a_readable_one():
    arguments = ["scatter", RAO, "--table", "iacs-rec34-rev2", "--peakedness", 1, "--spreading", 5]
    printed = json.loads(invoke(*arguments, "--json").stdout)
    assert printed["extreme"]["1e-08"] == pytest.approx(5061e6, rel=0.002)
    assert printed["return_level"]["25"] > printed["return_level"]["1"]
    assert "5061" in invoke(*arguments).stdout
    other = invoke(*arguments, "--json", "--weighting", "cycles", "--heading-step", 15).stdout
    assert len(json.loads(other)["headings"]) == 24


def test_inspect_tells_spectra_from_raos(tmp_path):
    assert "m2" in invoke("inspect", Study(tmp_path).folder / "archive/a.nc").stdout
    assert "HydroStar" in invoke("inspect", RAO).stdout


def test_each_file_to_refuse_is_named(shared):
    for path in sorted(shared.glob("data/*/refuse/*")):
        try:
            text = invoke("inspect", path).stdout
        except seaload.InputError as error:
            text = str(error)
        assert path.name in text


def test_a_run_asks_for_what_an_rao_table_leaves_unsaid(tmp_path):
    rows = [f"{omega},{heading},1" for omega in (0.5, 1) for heading in (0, 90, 180)]
    (tmp_path / "a.csv").write_text("\n".join(["omega (rad/s),heading (deg),load", *rows]))
    (tmp_path / "a.yaml").write_text("{source: a.nc, responses: {load: a.csv}, output: out}")
    with pytest.raises(seaload.InputError, match=r"(?s)a\.csv: .*\n  unit: "):
        invoke("run", tmp_path / "a.yaml")


def test_the_demo_leaves_a_folder_of_the_users_alone(tmp_path):
    (tmp_path / "recipe.yaml").write_text("mine")
    with pytest.raises(seaload.InputError, match="not an empty folder"):
        invoke("demo", tmp_path)
    assert (tmp_path / "recipe.yaml").read_text() == "mine"


@pytest.mark.parametrize(
    ("unit", "value", "shown"),
    [
        ("N.m", 4.1316e9, "4132 MN.m"),
        ("kN.m", 4.1316e6, "4132 MN.m"),
        ("MN.m", 0.5, "0.5000 MN.m"),
        ("N", 25_000, "25.00 kN"),
        ("deg", 21_000, "21\u202f000 deg"),
        ("m", np.nan, "- m"),
    ],
)
def test_readable_units(unit, value, shown):
    factor, unit = readable_unit(unit, [value])
    assert f"{format_number(value * factor)} {unit}" == shown
