"""A folder with a synthetic archive, the example ship and recipes that join them."""

from importlib import resources
from pathlib import Path

from seaload.base.local_files import patiently
from seaload.demo.archive import write_archive
from seaload.demo.tables import details_table, site_table
from seaload.errors import InputError
from seaload.runner.journal import Journal

_FIRST_LINE = (
    "# Made by `seaload demo`. The sea is synthetic and the ship is an example: not for design.\n"
)
RECIPE = f"""{_FIRST_LINE}\
name: Synthetic North Atlantic, 2016-17
report: {{project: The demo of seaload, ship: Example container ship of 284 m}}
source:
  paths: archive/*.nc
responses:
  vbm:
    title: Vertical bending moment amidships
    rao: ship/vbm_5kn.rao
  roll:
    title: Roll
    rao: ship/roll_5kn.rao
    operability: {{limit: 0.5, statistic: significant}}
operations:
  lift:
    hours: 12
    hs_up_to: 3
    limits: {{roll: {{limit: 0.3, statistic: most_probable_maximum}}}}
models: [hindcast, four_parameter, pm]
longterm:
  probabilities: [1e-2, 1e-8]
  return_periods: [1, 25]
output: results
"""
ROUTE_RECIPE = f"""{_FIRST_LINE}\
name: Synthetic tow, from the Channel to the Azores
source:
  paths: archive/*.nc
route:
  waypoints: [[-7, 48.5], [-15, 46], [-26, 38]]
  departures_every: 24                    # hours
  risks: [0.1]
sailing:
  rules:
    - {{hs_up_to: 5, speed: 5 kn}}
    - {{speed: 1 kn, headings: {{values: [150, 180, 210], relative_to: waves}}}}
responses:
  vbm:
    title: Vertical bending moment amidships
    rao: ship/vbm_*kn.rao                 # at 0 and at 5 knots
    fatigue: {{stress_per_unit: 3e-8, m: 3, k: 1.52e12}}
models: [hindcast, pm]
output: route-results
"""


def prepare_demo(folder: Path) -> list[Path]:
    """Write what is missing, and return the recipes' paths. The user's edits are kept."""
    mark = folder / ".seaload-demo"
    recipes = {
        folder / "recipe.yaml": RECIPE.encode(),
        folder / "route.yaml": ROUTE_RECIPE.encode(),
    }
    if not mark.exists() and folder.exists() and (folder.is_file() or any(folder.iterdir())):
        raise InputError(
            f"{folder}: this is not an empty folder, nor an earlier demo. Name a new folder."
        )
    folder.mkdir(parents=True, exist_ok=True)
    mark.touch()
    ship = resources.files("seaload.demo") / "ship"
    contents = {folder / "ship" / each.name: each.read_bytes() for each in ship.iterdir()}
    tables = {folder / "site.csv": site_table, folder / "details.csv": details_table}
    contents |= {path: make().encode() for path, make in tables.items() if not path.exists()}
    for path, content in (contents | recipes).items():
        if not path.exists():
            path.parent.mkdir(exist_ok=True)
            partial = path.with_suffix(".partial")
            partial.write_bytes(content)
            patiently(partial.replace, path)
    journal = Journal(progress=True)
    journal.say(f"A synthetic archive of one year goes in {folder / 'archive'}.")
    with journal.counting("Synthetic months", 12) as advance:
        write_archive(folder / "archive", progress=lambda done, total: advance())
    return list(recipes)
