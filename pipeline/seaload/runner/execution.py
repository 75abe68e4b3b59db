"""Running a recipe: plan, do the units that are left, then merge."""

import contextlib
import logging
import os
from collections.abc import Callable, Iterable, Mapping
from typing import Any

import threadpoolctl
import xarray as xr

from seaload import __version__
from seaload.errors import InputError, warn
from seaload.ingest.formats.access.retries import MOST_READERS
from seaload.longterm.assessment import Assessment
from seaload.longterm.mergeable import Sums, merge
from seaload.runner.cluster.pool import Pool
from seaload.runner.cluster.worker import Failure
from seaload.runner.journal import Journal
from seaload.runner.planning import voyages
from seaload.runner.planning.plan import Plan, Planner
from seaload.runner.planning.schedule import Schedule, Work
from seaload.runner.planning.sources import keep_scans
from seaload.runner.planning.without_files import check_nothing_is_lost, first_lacking
from seaload.runner.recipe import Request, load_request
from seaload.runner.tasks import close
from seaload.runner.tasks.hourly import run_unit
from seaload.runner.tasks.long_term import assess_block
from seaload.runner.tasks.regroup import regroup, scratch_folder
from seaload.runner.tasks.voyages import assess_voyages, sail_voyages
from seaload.runner.warm_up import warm_up
from seaload.store.catalog import write_catalog
from seaload.store.completion import DamagedError
from seaload.store.locks import Lock, hold
from seaload.store.output import COMPARISON, LOCKS, PARTIAL, REPORT, Output
from seaload.store.stages import LONG_TERM, REFINED, STEPS, SUMS, VOYAGES, Node

# Fewer states than this take less time in one process than a cluster takes to start.
STATES_WORTH_A_CLUSTER = 300_000
PLAN_WAIT_SECONDS = 6 * 3600  # The first job of an array scans the archive for all of them.
MOST_FAILURES_SHOWN = 10


def run(
    recipe: str | os.PathLike[str] | Mapping[str, Any],
    *,
    workers: int | None = None,
    scheduler: Any = None,
    region: str | None = None,
    year: int | None = None,
    progress: bool = True,
) -> xr.DataTree | None:
    """Run or resume a recipe. Only what is missing or changed is computed.

    Parameters
    ----------
    recipe : str, path or dict
        A recipe's file, or its keys. Paths in a dict are relative to the working folder.
    workers : int, optional
        The number of local processes. By default one for each core.
    scheduler : str or distributed.Client, optional
        A running Dask cluster: its address, its scheduler file or a client.
    region : str, optional
        A named region to run the recipe for, into an output of its own.
    year : int, optional
        Compute only this year's hours, as one job of an array does.
    progress : bool, default True
        Whether to show progress.

    Returns
    -------
    xarray.DataTree or None
        What `open_results` gives, or None with `year`.

    Examples
    --------
    >>> import seaload
    >>> results = seaload.run("seaload-demo/recipe.yaml", progress=False)
    >>> list(results["longterm"])
    ['vbm', 'roll']
    """
    from seaload.results.opening import open_results

    request = load_request(recipe, region)
    plan = execute(request, workers=workers, scheduler=scheduler, year=year, progress=progress)
    if year is not None:
        return None
    results = open_results(plan.output.url, storage_options=plan.output.storage_options)
    for doubt in results.attrs["warnings"].splitlines():
        warn(doubt)
    return results


def execute(
    request: Request, *, workers: int | None, scheduler: Any, year: int | None, progress: bool
) -> Plan:
    recipe = request.recipe
    journal = Journal(progress, recipe.secrets())
    journal.log(f"seaload {__version__}, recipe {request.path or 'from Python'}")
    try:
        with (
            journal.reporting_failure(),
            journal.relaying(logging.getLogger(hold.__module__)),
            # As on the workers: how a matrix product rounds depends on the number of threads.
            threadpoolctl.threadpool_limits(1),
        ):
            output = Output(recipe.output, recipe.output_storage_options)
            pool = Pool(journal, workers, scheduler, recipe.cluster)
            planner = Planner(request, output)
            output.claim()
            journal.keep_in(output)
            # The workers stop before the locks are released.
            with contextlib.ExitStack() as held, pool:
                job = _Job(output, pool, journal, held)
                plan = job.begin(planner, year)
                job.work()
    finally:
        journal.log(f"CPU seconds in tasks: {journal.timings.describe() or 'none'}")
        journal.log(f"Ended after {journal.elapsed:.1f} s.")
        journal.save()
    return plan


class _Job:
    _schedule: Schedule

    def __init__(
        self, output: Output, pool: Pool, journal: Journal, held: contextlib.ExitStack
    ) -> None:
        self._output, self._pool, self._journal, self._held = output, pool, journal, held
        self._locks: list[Lock] = []

    def _lock(self, name: str, what: str, wait: float = 0) -> Any:
        path = self._output.path(f"{LOCKS}/{name}")
        return hold(self._output.filesystem, path, f"{self._output.url}, {what}", wait)

    def begin(self, planner: Planner, only_year: int | None) -> Plan:
        """Plan, lock the years, and write down what the output is to hold."""
        output, journal = self._output, self._journal
        with self._lock("plan", "the plan", PLAN_WAIT_SECONDS):
            plan, previous = planner.plan(self._pool, journal, writing=True), planner.previous()
            years = plan.manifest.years if only_year is None else [only_year]
            names = {str(year): f"year {year}" for year in years}
            names |= {"merge": "the long-term results"} if only_year is None else {}
            self._locks = [self._held.enter_context(self._lock(*each)) for each in names.items()]
            self._schedule = Schedule(plan, only_year)
            dropped = sorted(set(previous.years if previous else ()) - set(plan.manifest.years))
            check_nothing_is_lost(self._schedule, dropped)
            if plan.survey.no_files:
                journal.say("The source files are gone. Working from the stored sea states.")
            self._keep_irreplaceable()
            if previous is None or previous.products != plan.manifest.products:
                for page in (REPORT, COMPARISON):  # They would show the old values.
                    output.remove(page)
            if plan.survey.fresh:
                keep_scans(output, plan.recipe.source, plan.survey)
            if plan.manifest != previous or not output.filesystem.exists(
                output.path("catalog.yaml")
            ):
                write_catalog(output, plan.manifest)
                plan.manifest.write(output)  # last, so that a run killed here writes both again
        scope, to_do = plan.scope, len(self._schedule.unit_work())
        cells, steps = len(scope.cells), sum(len(scope.times[year]) for year in years)
        journal.say(
            f"{cells:,} cell{'s' * (cells != 1)} x {steps:,} time{'s' * (steps != 1)}; "
            f"{to_do:,} of {len(years) * len(scope.blocks):,} units to do."
        )
        for note in scope.cells.notes:
            journal.say(note)
        if dropped:
            journal.say(
                f"No longer in the source or the period: {', '.join(map(str, dropped))}. "
                "Those years' stores stay on disk, but are not part of the results."
                + " To keep years whose files have gone, set source.rolling: true and run again."
                * (not plan.recipe.source.rolling)
            )
        for doubt in plan.manifest.warnings:
            journal.log(f"Warning: {doubt}")
        for assumption in plan.manifest.assumptions:
            journal.log(f"Assumed: {assumption}")
        return plan

    def _keep_irreplaceable(self) -> None:
        """Hours whose spectra are gone cannot be made again, so they are moved, not removed."""
        folder = self._journal.name.replace("logs/", "replaced/").removesuffix(".log")
        schedule, moved = self._schedule, set()
        for (node, year), inventory in schedule.inventories.items():
            if year is None or not node.stage.hourly or inventory.done or not inventory.stale:
                continue
            if schedule.plan.survey.lost_files or schedule.gone_from(year, 0):
                store = inventory.product.store
                self._output.move_folder(store, f"{folder}/{store}")
                self._journal.say(f"{store} is out of date. It is kept in {folder}.")
                moved.add(node)
        schedule.look(moved)

    def work(self) -> None:
        failures = self._attempt()
        if failures and all(failure.mendable for _, failure in failures):
            self._journal.say("Some stored values were damaged. Making them again.")
            self._schedule.look()
            failures = self._attempt()
        lines = list(self._schedule.plan.manifest.unreadable)
        lines += [f"{label}: {failure.cause}" for label, failure in failures]
        if lines:
            more = len(lines) - MOST_FAILURES_SHOWN
            lines[MOST_FAILURES_SHOWN:] = [f"And {more:,} more, in the log."] * (more > 0)
            raise InputError(
                "\n".join(lines) + "\nThe rest is done and kept. Mend the above, then run the "
                f"same command again. Log: {self._output.url}/{self._journal.name}"
            )

    def _attempt(self) -> list[tuple[str, Failure]]:
        schedule, plan = self._schedule, self._schedule.plan
        if lacking := first_lacking(schedule):
            raise InputError(f"{lacking.message}\nStored values are damaged, and need the files.")
        for (node, year), inventory in schedule.inventories.items():
            inventory.clear(self._output)
            if year is not None and not inventory.has_metadata:
                close.describe_hours(plan, node, year)
        work = schedule.unit_work()
        failures = self._do_units(work)
        if failures:
            return failures
        if work:
            self._look_and_tidy()
        if unfinished := schedule.unit_work():
            raise InputError(
                f"{self._output.url}: workers finished {len(unfinished)} unit(s) that are not "
                "here. Every worker must see the output at this path: use a shared disk or S3."
            )
        if plan.manifest.unreadable or not schedule.merging:
            return []
        try:
            return self._merge()
        except DamagedError as error:
            return [("the merge", Failure(str(error), mendable=True))]

    def _do_units(self, work: Work) -> list[tuple[str, Failure]]:
        schedule, scope = self._schedule, self._schedule.plan.scope
        archive = scope.archive
        states = sum(schedule.states_in(*unit) for unit in work)
        states *= 1 + max(each.members for each in scope.responses.values()) // 4
        states *= 10 if any(REFINED.node() in nodes for nodes in work.values()) else 1
        reads = any(map(schedule.needs_spectra, work.values()))
        most = MOST_READERS if reads and archive.is_served else None
        if not (reads and schedule.is_regrouped()):
            return self._do(
                "Hourly results", run_unit, schedule.units(work), len(work), states, most
            )
        failures = []
        for year in dict.fromkeys(year for year, _ in work):  # One at a time, to bound the scratch.
            own = {unit: nodes for unit, nodes in work.items() if unit[0] == year}
            tasks = schedule.regroupings(year, own)
            # A time has hundreds of messages, however few cells are taken from them.
            effort = states + 2000 * len(archive.times(year))
            try:
                failed = self._do(f"Decoding {year}", regroup, tasks, len(tasks), effort, most)
                units, most_units = schedule.units(own, tasks), None if tasks else most
                label = f"Hourly results, {year}"
                failures += failed or self._do(label, run_unit, units, len(own), states, most_units)
            finally:
                self._output.remove_folder(scratch_folder(year))
        return failures

    def _look_and_tidy(self, nodes: Iterable[Node] | None = None) -> None:
        """Take the inventory again, and remove half-written files that killed workers left."""
        self._schedule.look(nodes)
        for inventory in self._schedule.inventories.values():
            for name in inventory.leftovers:
                if name.endswith(PARTIAL):
                    self._output.remove(name)

    def _merge(self) -> list[tuple[str, Failure]]:
        schedule, plan = self._schedule, self._schedule.plan
        inventories, fleets = schedule.inventories, plan.scope.fleets
        sailings = voyages.sailing_tasks(schedule)
        hours = sum(map(len, plan.scope.times.values())) * len(plan.scope.cells)
        if failures := self._do("Voyages", sail_voyages, sailings, len(sailings), hours // 20):
            return failures
        schedule.look(map(STEPS.node, fleets))
        with self._journal.timings.timing("merge"):
            assessments, first = self._aim()
        work = schedule.block_work()
        states = sum(schedule.states_in(year, block) for year in schedule.years for block in work)
        tasks = schedule.long_term_tasks(assessments)
        effort = states if plan.recipe.longterm.tails else states // 5
        squadrons = voyages.squadron_tasks(schedule, assessments)
        failures = self._do("Long term", assess_block, tasks, len(work), effort)
        failures += self._do("The ship's life", assess_voyages, squadrons, len(squadrons), effort)
        if failures:
            return failures
        self._look_and_tidy(schedule.merged)
        for lock in self._locks:
            lock.check()
        with self._journal.timings.timing("merge"):
            for node in map(VOYAGES.node, fleets):
                if not inventories[node, None].complete:
                    close.close_voyages(plan, node, inventories[node, None])
            for node, assessment in assessments.items():
                if not (inventory := inventories[node, None]).complete:
                    second = self._voyage_sums(node, VOYAGES.node(node.response))
                    close.close_store(plan, node, inventory, assessment, first[node], second)
        return []

    def _aim(self) -> tuple[dict[Node, Assessment], dict[Node, Sums]]:
        """The assessments with work left, ready for their second pass, and their first sums."""
        schedule, plan = self._schedule, self._schedule.plan
        inventories, assessments, first = schedule.inventories, {}, {}
        for node in (node for node in schedule.merged if node.stage.by_cell):
            squadrons = inventories.get((VOYAGES.node(node.response), None))
            if inventories[node, None].complete and not (squadrons and squadrons.to_do):
                continue
            assessment = plan.scope.assessment(node)
            first[node] = self._voyage_sums(node, STEPS.node(node.response))
            if assessment.has_first_pass:
                years = (inventories[SUMS.node(node.response), year] for year in schedule.years)
                first[node] = merge(first[node], close.first_pass_sums(plan, assessment, years))
                assessment = assessment.aimed(first[node])
            assessments[node] = assessment
        return assessments, first

    def _voyage_sums(self, node: Node, held_in: Node) -> Sums:
        """What a route adds to the sums of a node."""
        plan, inventories = self._schedule.plan, self._schedule.inventories
        if node.stage != LONG_TERM or plan.scope.route is None:
            return {}
        return close.voyage_sums(plan, node.response, inventories[held_in, None])

    def _do(
        self,
        label: str,
        function: Callable[[Any], Any],
        tasks: Iterable[Any],
        count: int,
        states: int,
        most_at_once: int | None = None,
    ) -> list[tuple[str, Failure]]:
        if not count:
            return []
        journal, failures = self._journal, []
        here = not self._pool.chosen and (count == 1 or states < STATES_WORTH_A_CLUSTER)
        results = self._pool.map(function, tasks, here, self._compile_kernels, most_at_once)
        checked = journal.elapsed
        with journal.counting(label, count) as advance:
            for task, result in results:
                if isinstance(result, Failure):
                    failures.append((task.label, result))
                    journal.log(f"{task.label}: failed: {result.cause}\n{result.detail}".rstrip())
                else:
                    journal.timings.update(result)
                    journal.log(f"{task.label}: CPU seconds: {result.describe()}")
                advance()
                if journal.elapsed > checked + 10:
                    checked = journal.elapsed
                    for lock in self._locks:
                        lock.check()
        return sorted(failures)

    def _compile_kernels(self) -> None:
        scope = self._schedule.plan.scope
        warm_up([scope.climate, *scope.responses.values()])
