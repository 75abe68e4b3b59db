"""What an output should hold, as its latest run planned it, and how far it does."""

import json
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any

from seaload.errors import InputError
from seaload.store.completion import Inventory, Product
from seaload.store.output import Output
from seaload.store.stages import Node, every_node

PATH = "records/plan.json"
SUSPECT = "Every result is suspect"  # begins a warning that must be read before the numbers


@dataclass(frozen=True)
class Manifest:
    recipe: dict[str, Any]  # as resolved, with no credentials
    recipe_path: str | None  # from the output, where both are local
    region_name: str | None  # given with --region
    source: str  # fingerprint of the source as the recipe words it
    cells: str  # fingerprint of their positions
    block_size: int
    years: list[int]
    responses: list[str]
    products: dict[str, Product]
    points: dict[str, Any]  # the cells that a region's points or a route took
    unreadable: list[str]  # why some source files are in no unit
    warnings: list[str]
    assumptions: list[str] = field(default_factory=list)  # what nothing stated
    sailing: dict[str, str] = field(default_factory=dict)  # as text, for each response that has it

    def all_warnings(self, stores: Iterable[Mapping[Any, Any]]) -> list[str]:
        """With those in the attributes of its stores. One that puts all in doubt comes first."""
        stored = [line for attrs in stores for line in attrs.get("warnings", "").splitlines()]
        return sorted(
            dict.fromkeys(self.warnings + stored), key=lambda text: not text.startswith(SUSPECT)
        )

    def write(self, output: Output) -> None:
        products = {
            name: {"name": name, "layout": product.metadata, "blocks": product.blocks}
            for name, product in self.products.items()
        }
        output.write(PATH, json.dumps(vars(self) | {"products": products}).encode())

    def stores(self) -> dict[Node, list[Product]]:
        """The Zarr stores of each node: one, or one for each year."""
        return {
            node: [self.products[name] for name in names]
            for node in every_node(self.responses, self.recipe.get("operations", ()))
            if node.stage.has_store
            and (names := [node.product_name(year) for year in node.stage.years(self.years)])
            and names[0] in self.products
        }


def read_manifest(output: Output) -> Manifest | None:
    """None where no run has been planned. A damaged plan counts as none: any run makes it anew."""
    try:
        stored = json.loads(output.read(PATH))
        products = {
            name: Product(name, product["layout"], tuple(product["blocks"]))
            for name, product in stored.pop("products").items()
        }
        return Manifest(**stored, products=products)
    except (FileNotFoundError, ValueError):
        return None


def require_manifest(output: Output) -> Manifest:
    if not output.is_ours():
        raise InputError(f"{output.url}: there are no results here. Give a recipe's `output`.")
    manifest = read_manifest(output)
    if manifest is None:
        raise InputError(f"{output.url}: incomplete: {PATH} is missing. Run the recipe again.")
    return manifest


def describe_faults(inventory: Inventory) -> str:
    """Such as 'seastates/2017.zarr: 3 of 16 blocks missing (4-6)', or '' for a whole product."""
    total = len(inventory.product.blocks)
    missing = sorted(set(inventory.to_do) - {*inventory.stale, *inventory.damaged})
    groups = {"missing": missing, "stale": inventory.stale, "damaged": inventory.damaged}
    faults = [
        state
        if len(blocks) == total
        else f"{len(blocks)} of {total} blocks {state} ({_spans(blocks)})"
        for state, blocks in groups.items()
        if blocks
    ]
    if not faults and not inventory.has_metadata:
        faults = ["metadata missing or damaged"]
    return f"{inventory.product.store}: {', '.join(faults)}" if faults else ""


def _spans(numbers: Iterable[int]) -> str:
    spans: list[list[int]] = []
    for number in numbers:
        if spans and spans[-1][1] == number - 1:
            spans[-1][1] = number
        else:
            spans.append([number, number])
    words = [str(first) if first == last else f"{first}-{last}" for first, last in spans]
    return ", ".join(words[:5] + ["..."] * (len(words) > 5))
