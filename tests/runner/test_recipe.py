import json
import runpy
from pathlib import Path

import jsonschema
import pytest
import yaml

from seaload.errors import InputError
from seaload.runner.recipe import Recipe, load_request

ROOT = Path(__file__).resolve().parents[2]
LEAST = "source: {paths: a/*.nc}\nresponses: {vbm: {rao: vbm.rao}}\noutput: out\n"


def load(folder, text, encoding="utf-8"):
    (folder / "recipe.yaml").write_text(text, encoding=encoding)
    return load_request(folder / "recipe.yaml").recipe


def test_paths_are_relative_to_the_recipe_whose_folder_is_no_pattern(tmp_path):
    folder = tmp_path / "run [1]"
    folder.mkdir()
    recipe = load(folder, LEAST)
    assert recipe.output == str(folder / "out")
    assert recipe.responses["vbm"].rao == str(folder / "vbm.rao")
    assert recipe.source.patterns == [f"{tmp_path}/run [[]1]/a/*.nc"]


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_recipes_as_people_save_them(tmp_path, encoding):
    text = LEAST + "name: Côte d'Opale\nperiod: {start: 2016-10-01, end: '2017-09-30'}\nregion:\n"
    recipe = load(tmp_path, text + "longterm: {probabilities: 1e-8}\nmodels: PM\n", encoding)
    assert (recipe.name, recipe.models) == ("Côte d'Opale", ("pm",))
    assert recipe.longterm.probabilities == (1e-8,)
    assert str(recipe.period.end) == "2017-09-30"


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("modles: [pm]", "Did you mean 'models'"),
        ("fit: {tagret: integrated}", "fit: unknown key 'tagret'. Did you mean 'target'"),
        ("models: [jonswap]", "unknown model"),
        ("period: {start: 2016}", "period.start: expected a whole day"),
        ("period: {start: 2017-01-01, end: 2016-01-01}", "before start"),
        ("regoin:", "Did you mean 'region'"),
        ("weighting: cycles", "indent it under longterm."),
        ("speed: 5", "indent it under responses.NAME."),
        ("response: {roll: roll.rao}", "Did you mean 'responses'"),
        ("longterm: {avoid_hs_above: 7,5}", "decimal point"),
        ("longterm: {avoid_hs_above:7}", "space after 'avoid_hs_above:'"),
        ("longterm: {avoid_hs_above: 7 m}", "avoid_hs_above: expected a plain number"),
        ("longterm: {probabilities: -8}", "must be at least 1e-30."),
        ("headings: [0, 90]", "The keys are step, values,"),
        ("headings: {values: 180}", "square brackets"),
        ("models: []", "Give at least 1."),
        ("output: elsewhere", "twice"),
        ("name: !!python/object/apply:os.getcwd []", "tag"),
    ],
)
def test_mistakes_name_the_file_and_the_key(tmp_path, line, words):
    with pytest.raises(InputError, match=r"recipe\.yaml") as refusal:
        load(tmp_path, LEAST + line)
    assert words in str(refusal.value)


@pytest.mark.parametrize(
    "name", ["../up", "a/b", "a\\b", "/abs", "..", ".hidden", "", "a.", "x" * 99]
)
def test_a_response_name_cannot_leave_the_output(name):
    given = {"source": "a.nc", "responses": {name: "vbm.rao"}, "output": "out"}
    with pytest.raises(InputError, match="becomes a folder"):
        load_request(given)


@pytest.mark.parametrize(
    ("path", "words"),
    [
        ("2017.10", "in quotes"),
        ("' '", "empty"),
        ("$SCRATCH/out", "not expanded"),
        ("C:\\results", "Windows"),
        ("~no-such-user/out", "home folder"),
    ],
)
@pytest.mark.parametrize("old", ["a/*.nc", "vbm.rao", "out"])
def test_a_path_that_would_be_misread_is_refused(tmp_path, old, path, words):
    with pytest.raises(InputError, match=words):
        load(tmp_path, LEAST.replace(f": {old}", f": {path}"))


def test_a_response_that_lacks_its_name_is_refused():
    with pytest.raises(InputError, match="a name for each"):
        load_request(yaml.safe_load(LEAST) | {"responses": {"rao": "a.csv", "response": "heave"}})


def test_a_region_name_cannot_leave_the_output():
    with pytest.raises(InputError, match="no region is named"):
        load_request(yaml.safe_load(LEAST), "../../up")


@pytest.mark.parametrize(
    "url", ["s3://key:hunter2@bucket/x", "https://127.0.0.1/x.nc?token=hunter2"]
)
@pytest.mark.parametrize("key", ["source", "output"])
def test_credentials_in_a_url_are_refused_and_not_repeated(url, key):
    with pytest.raises(InputError, match="credentials") as refusal:
        load_request(yaml.safe_load(LEAST) | {key: url})
    assert "hunter2" not in str(refusal.value)


def test_the_stored_recipe_loads_again_and_holds_no_credential():
    secret = {"secret": "hunter2"}
    given = yaml.safe_load(LEAST) | {
        "source": {"paths": "s3://bucket/*.nc", "storage_options": secret},
        "output_storage_options": secret,
        "cluster": {"type": "slurm", "options": {"job_script_prologue": ["export A=hunter2"]}},
        "region": {"points": [[-5, 48]]},
        "headings": {"probabilities": {180: 2, 90: 1}},
        "longterm": {"sensitivity": False, "tails": "all"},
    }
    recipe = load_request(given).recipe
    text = json.dumps(recipe.public(), allow_nan=False)
    assert "hunter2" not in text + repr(recipe)
    assert Recipe.checked(json.loads(text), "stored").public() == recipe.public()


def test_the_reference_is_in_step_with_the_models():
    for path, text in runpy.run_path(ROOT / "docs/recipe_reference.py")["contents"]().items():
        found = path.read_text(encoding="utf-8")
        same = found == text if path.suffix == ".md" else json.loads(found) == json.loads(text)
        assert same, f"{path.name} is out of date: run `make reference`"


@pytest.mark.parametrize("path", sorted(ROOT.glob("recipes/*.yaml")), ids=lambda path: path.name)
def test_shipped_recipes_load_and_meet_the_schema(path):
    from seaload.base.text.safe_yaml import read_yaml

    assert load_request(path).recipe.responses
    schema = json.loads((ROOT / "docs/recipe.schema.json").read_text())
    jsonschema.validate(json.loads(json.dumps(read_yaml(path), default=str)), schema)
    with pytest.raises(jsonschema.ValidationError):
        jsonschema.validate(yaml.safe_load(LEAST) | {"modles": []}, schema)
