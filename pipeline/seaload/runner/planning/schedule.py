"""What is left to do, as tasks."""

from collections.abc import Iterable, Iterator

from seaload.errors import InputError
from seaload.longterm.assessment import Targets
from seaload.longterm.hours import state_seconds
from seaload.runner.planning.plan import Plan
from seaload.runner.planning.stages import hourly_schema
from seaload.runner.tasks.hourly import Unit
from seaload.runner.tasks.long_term import Block
from seaload.store.completion import Inventory, take_inventory


class Schedule:
    """A plan against what its output holds, for all years or for one."""

    def __init__(self, plan: Plan, only_year: int | None = None) -> None:
        years = plan.manifest.years
        if only_year is not None and only_year not in years:
            raise InputError(
                f"--year {only_year}: the source has no data for that year within the recipe's "
                f"period. Choose one of {', '.join(map(str, years))}."
            )
        self.plan, self.merging = plan, only_year is None
        self.years = years if only_year is None else [only_year]
        self.nodes = ["seastates", *["refined"] * ("refined" in plan.recipe.models)]
        self.nodes += [f"{kind}/{name}" for kind in ("response", "sums") for name in plan.studies]
        self.merged = ["climate", *(f"longterm/{name}" for name in plan.studies)] * self.merging
        self.inventories: dict[str, Inventory] = {}
        self.look()

    def look(self, names: Iterable[str] | None = None) -> None:
        yearly = [f"{node}/{year}" for year in self.years for node in self.nodes]
        for name in yearly + self.merged if names is None else names:
            product = self.plan.manifest.products[name]
            self.inventories[name] = take_inventory(self.plan.output, product)

    def unit_work(self) -> dict[tuple[int, int], frozenset[str]]:
        """The nodes to make, by year and block."""
        work = {}
        for year in self.years:
            done = {node: self.inventories[f"{node}/{year}"].done for node in self.nodes}
            for block in range(len(self.plan.blocks)):
                if nodes := frozenset(node for node in done if block not in done[node]):
                    work[year, block] = nodes
        return work

    def block_work(self) -> dict[int, list[str]]:
        """The long-term stores to make, by block."""
        work: dict[int, list[str]] = {}
        for node in self.merged:
            for block in self.inventories[node].to_do:
                work.setdefault(block, []).append(node)
        return dict(sorted(work.items()))

    def needs_spectra(self, nodes: Iterable[str]) -> bool:
        direct = {"seastates", "refined"} | (
            {"response"} if "hindcast" in self.plan.recipe.models else set()
        )
        return any(node.partition("/")[0] in direct for node in nodes)

    def states_in(self, year: int, block: int) -> int:
        cells = self.plan.blocks[block]
        return len(self.plan.times[year]) * int(cells.stop - cells.start)

    def units(self) -> Iterator[Unit]:
        plan = self.plan
        for (year, block), to_do in self.unit_work().items():
            cells, time = plan.blocks[block], plan.times[year]
            names = {node.partition("/")[2] for node in to_do}
            nodes = [node for node in self.nodes if node.partition("/")[2] in {"", *names}]
            yield Unit(
                label=f"{year}, {_describe(cells)}",
                output=plan.output,
                block_size=plan.manifest.block_size,
                cells=range(cells.start, cells.stop),
                weights=plan.weights[cells],
                time=time,
                state_seconds=state_seconds(time, plan.recipe.longterm.state_hours),
                freq=plan.archive.freq,
                direction=plan.archive.dir,
                reading=plan.archive.reading(year, cells) if self.needs_spectra(to_do) else None,
                fit=plan.recipe.fit,
                studies={name: study for name, study in plan.studies.items() if name in names},
                raos={name: rao for name, rao in plan.raos.items() if name in names},
                parts={
                    node: plan.manifest.products[f"{node}/{year}"].part(block) for node in nodes
                },
                schemas={
                    node: hourly_schema(plan, node, len(time))
                    for node in nodes
                    if not node.startswith("sums/")
                },
                to_do=to_do,
            )

    def whole_records(self, targets: dict[str, Targets]) -> Iterator[Block]:
        plan, products = self.plan, self.plan.manifest.products
        times = [plan.times[year] for year in self.years]
        seconds = [state_seconds(time, plan.recipe.longterm.state_hours) for time in times]
        for block, nodes in self.block_work().items():
            cells = plan.blocks[block]
            names = [node.removeprefix("longterm/") for node in nodes if node != "climate"]
            yield Block(
                label=f"long term, {_describe(cells)}",
                output=plan.output,
                block_size=plan.manifest.block_size,
                cells=range(cells.start, cells.stop),
                all_cells=len(plan.weights),
                weights=plan.weights[cells],
                times=times,
                state_seconds=seconds,
                grid=(len(plan.archive.freq), len(plan.archive.dir)),
                settings=plan.recipe.longterm,
                sources={
                    node: [
                        (
                            products[f"{node}/{year}"].part(block),
                            hourly_schema(plan, node, len(time)),
                        )
                        for year, time in zip(self.years, times, strict=True)
                    ]
                    for node in ["seastates", *(f"response/{name}" for name in names)]
                },
                spectra={
                    name: [
                        self.inventories[f"response/{name}/{year}"].done[block]
                        for year in self.years
                    ]
                    for name in names
                    if "hindcast" in plan.recipe.models
                },
                aims={name: (plan.studies[name], targets[name]) for name in names},
                parts={node: products[node].part(block) for node in nodes},
            )


def _describe(cells: slice) -> str:
    last = cells.stop - 1
    return f"cell {last}" if last == cells.start else f"cells {cells.start}-{last}"
