"""Every public name has a numpydoc docstring, a real signature, and an example that runs."""

import doctest
import enum
import inspect
import runpy
from pathlib import Path

import matplotlib.pyplot as plt
import pytest
from numpydoc.docscrape import NumpyDocString
from numpydoc.validate import validate

import seaload
from seaload.ingest.conventions import Conventions
from seaload.longterm.settings import LongTermSettings
from seaload.ship.readers.options import RaoOptions

REFERENCE = runpy.run_path(Path(__file__).parents[1] / "docs/functions_reference.py")
PUBLIC = REFERENCE["public"]()
METHODS = [f"{name}.{own}" for name, each in PUBLIC.items() for own in REFERENCE["methods"](each)]
# A summary starts beside its quotes, and needs no longer text or See Also after it.
NOT_ASKED = {"GL01", "ES01", "SA01"}


@pytest.mark.parametrize("name", [*PUBLIC, *METHODS])
def test_a_docstring_passes_numpydoc(name):
    excused = NOT_ASKED | ({"EX01"} if name in METHODS else set())  # Its class has the example.
    if isinstance(PUBLIC.get(name), enum.EnumType):
        excused |= {"PR01"}  # The signature is that of Enum itself.
    assert [fault for fault in validate(name)["errors"] if fault[0] not in excused] == []


@pytest.mark.parametrize("name", PUBLIC)
@pytest.mark.filterwarnings("ignore::seaload.SealoadWarning")
def test_an_example_runs(name, small_demo, monkeypatch):
    monkeypatch.chdir(small_demo)
    example = doctest.DocTestParser().get_doctest(PUBLIC[name].__doc__, {}, name, None, 0)
    failed, attempted = doctest.DocTestRunner(verbose=False).run(example)
    plt.close("all")
    assert attempted and not failed


@pytest.mark.parametrize("name", [name for name in PUBLIC if inspect.isfunction(PUBLIC[name])])
def test_no_option_hides_in_stars(name):
    parameters = inspect.signature(PUBLIC[name]).parameters.values()
    assert not [each for each in parameters if each.kind in (each.VAR_KEYWORD, each.VAR_POSITIONAL)]


@pytest.mark.parametrize(
    ("function", "settings"),
    [
        (seaload.open_spectra, Conventions),
        (seaload.read_rao, RaoOptions),
        (seaload.long_term, LongTermSettings),
        (seaload.reassess, LongTermSettings),
    ],
)
def test_a_function_takes_every_key_of_its_section_of_the_recipe(function, settings):
    keys = settings.model_fields.keys() - {"parameters"}  # which is open_parameters's
    assert keys <= inspect.signature(function).parameters.keys()


@pytest.mark.parametrize("function", [seaload.long_term, seaload.wave_climate])
def test_its_defaults_are_the_recipes(function):
    parameters = inspect.signature(function).parameters
    keys = parameters.keys() & LongTermSettings.model_fields.keys()
    assert LongTermSettings(**{key: parameters[key].default for key in keys}) == LongTermSettings()


@pytest.mark.parametrize("codes", [seaload.SeaFlag, seaload.longterm.Status])
def test_every_code_is_explained(codes):
    explained = NumpyDocString(inspect.getdoc(codes))["Attributes"]
    assert [each.name for each in explained] == list(codes.__members__)
