"""A folder with a synthetic archive, the example ship and a recipe that joins them."""

from importlib import resources
from pathlib import Path

from seaload.base.local_files import patiently
from seaload.demo.archive import write_archive
from seaload.errors import InputError
from seaload.runner.journal import Journal

_FIRST_LINE = (
    "# Made by `seaload demo`. The sea is synthetic and the ship is an example: not for design.\n"
)
RECIPE = f"""{_FIRST_LINE}\
name: Synthetic North Atlantic, 2016-17
source:
  paths: archive/*.nc
responses:
  vbm:                                    # vertical bending moment amidships, at 5 knots
    rao: ship/vbm_5kn.rao
  roll:
    rao: ship/roll_5kn.rao
    operability: {{limit: 0.5, statistic: significant}}
models: [hindcast, four_parameter, pm]
longterm:
  probabilities: [1e-2, 1e-8]
  return_periods: [1, 25]
output: results
"""


def prepare_demo(folder: Path) -> Path:
    """Write what is missing, and return the recipe's path. The user's edits are kept."""
    recipe, mark = folder / "recipe.yaml", folder / ".seaload-demo"
    if not mark.exists() and folder.exists() and (folder.is_file() or any(folder.iterdir())):
        raise InputError(
            f"{folder}: this is not an empty folder, nor an earlier demo. Name a new folder."
        )
    folder.mkdir(parents=True, exist_ok=True)
    mark.touch()
    ship = resources.files("seaload.demo") / "ship"
    contents = {folder / "ship" / each.name: each.read_bytes() for each in ship.iterdir()}
    for path, content in {**contents, recipe: RECIPE.encode()}.items():
        if not path.exists():
            path.parent.mkdir(exist_ok=True)
            partial = path.with_suffix(".partial")
            partial.write_bytes(content)
            patiently(partial.replace, path)
    journal = Journal(progress=True)
    journal.say(f"A synthetic archive of one year goes in {folder / 'archive'}.")
    with journal.counting("Synthetic months", 12) as advance:
        write_archive(folder / "archive", progress=lambda done, total: advance())
    return recipe
