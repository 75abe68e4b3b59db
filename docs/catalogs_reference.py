"""Write reference/catalogs.md from the shipped catalogs of archives, regions and scatter tables."""

from pathlib import Path

from seaload.base.shipped_files import shipped
from seaload.base.text.safe_yaml import read_yaml
from seaload.ingest.known_archives import known_archives
from seaload.longterm.scatter.table import PERIOD_NAMES, read_scatter_table, shipped_tables

PAGE = Path(__file__).parent / "reference/catalogs.md"
TEMPLATE = """\
<!-- Written by `make reference`. Edit the files in catalogs/, or catalogs_reference.py. -->
# Catalogs

## Known archives

For `source: {{archive: NAME, root: FOLDER}}`. Each provider's terms of use and credit apply.

{archives}

## Named regions

For `region: NAME`. The outlines are seaload's own and approximate. They follow no standard or legal
limit, and are not the areas of any class rule. Neighbours may overlap.

{regions}

## Scatter tables

For `seaload scatter --table NAME`.

{tables}
"""


def contents():
    """What the page should hold."""
    archives = (
        f"### {name}\n\n{each.description} {each.layout}\n\n"
        f"- Files under `root`: `{'`, `'.join(each.files)}`\n- Source: {each.obtain}"
        for name, each in known_archives().items()
    )
    regions = read_yaml(shipped("catalogs/regions.yaml"))
    tables = {name: read_scatter_table(name).attrs for name in shipped_tables()}
    text = TEMPLATE.format(
        archives="\n\n".join(archives),
        regions="\n".join(f"- `{name}`: {each['description']}" for name, each in regions.items()),
        tables="\n".join(
            f"- `{name}`: {each['name']}, by Hs and {PERIOD_NAMES[each['period_kind']]}, with the "
            f"wave model `{each['model']}`. {each['credit']}"
            for name, each in tables.items()
        ),
    )
    return {PAGE: text}


if __name__ == "__main__":
    PAGE.write_text(contents()[PAGE], encoding="utf-8")
