"""The `seaload` command. Each command imports what it needs, so that help appears at once."""

import gc
import io
import os
import sys
import warnings
from pathlib import Path
from typing import Any

import click

from seaload import __version__
from seaload.errors import InputError, SealoadWarning
from seaload.runner.cluster.stop_signals import StopSignals

_workers = click.option(
    "--workers", type=click.IntRange(min=1), help="Local processes. By default one for each core."
)


@click.group(context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100})
@click.version_option(__version__, prog_name="seaload")
def commands() -> None:
    """Design loads and motions of ships from hindcast directional wave spectra."""


@commands.command()
@click.argument("folder", type=click.Path(path_type=Path), default="seaload-demo")
@_workers
def demo(folder: Path, workers: int | None) -> None:
    """Make a small synthetic archive in FOLDER, and run a sea area and a route on it."""
    from seaload.demo.folder import prepare_demo

    for recipe in prepare_demo(folder):
        _write_report(_run(str(recipe), workers=workers))


@commands.command()
@click.argument("recipe")
@_workers
@click.option("--scheduler", metavar="ADDRESS", help="A Dask scheduler, or its scheduler file.")
@click.option("--region", metavar="NAME", help="Run for a named region, into OUTPUT-NAME.")
@click.option("--year", type=int, help="Compute one year's hours only. A plain run then merges.")
@click.option("--dry-run", is_flag=True, help="Say what would be read and written, and stop.")
def run(recipe: str, dry_run: bool, **options: Any) -> None:
    """Run RECIPE, or resume it. Only what is missing or changed is computed."""
    if not dry_run:
        _run(recipe, **options)
        return
    from seaload.runner import dry_run_and_status
    from seaload.runner.recipe import load_request

    request = load_request(recipe, options["region"])
    click.echo(dry_run_and_status.dry_run(request, options["year"], options["workers"]))


def _run(
    recipe: str,
    workers: int | None,
    scheduler: str | None = None,
    region: str | None = None,
    year: int | None = None,
) -> Any:
    from seaload.report.terminal import assumption_lines, closing_text
    from seaload.results.summary import read_summary
    from seaload.runner.execution import execute
    from seaload.runner.recipe import load_request

    request = load_request(recipe, region)
    plan = execute(request, workers=workers, scheduler=scheduler, year=year, progress=True)
    if year is not None:
        click.echo(f"{year} is done. When every year is, run the recipe without --year to merge.")
        return plan.output
    summaries = {
        node: read_summary(plan.output, plan.product(node).store)
        for node in plan.scope.nodes
        if node.stage.has_store and not node.stage.yearly
    }
    for doubt in plan.manifest.all_warnings(summary.attrs for summary in summaries.values()):
        _warn(doubt)
    if plan.recipe.name:
        click.echo(f"\n{plan.recipe.name}")
    for node, summary in summaries.items():
        if node.response:
            click.echo(f"\n{closing_text(node, summary)}")
    click.echo(f"\n{assumption_lines(plan.manifest.assumptions)}")
    click.echo(f"\nResults: {plan.output.url}")
    return plan.output


@commands.command()
@click.argument("file")
@click.argument("more", nargs=-1)
@click.option(
    "--option",
    "pairs",
    multiple=True,
    metavar="KEY=VALUE",
    help="A key of a recipe's source or response, such as directions=going_to or unit=kN.m.",
)
def inspect(file: str, more: tuple[str, ...], pairs: tuple[str, ...]) -> None:
    """Say how an archive's FILE or an RAO is understood. MORE files may follow."""
    from seaload.ingest.conventions import Conventions
    from seaload.ingest.describe import describe_spectra, looks_like_spectra
    from seaload.ship.describe import describe_rao

    keys = _with_pairs({}, pairs, "--option")
    if "parameters" in keys or looks_like_spectra(file):
        for each in (file, *more):
            click.echo(describe_spectra(each, Conventions.checked(keys, "--option")))
    else:
        click.echo(describe_rao([file, *more], keys))


def _with_pairs(keys: dict[str, Any], pairs: tuple[str, ...], flag: str) -> dict[str, Any]:
    """`keys` and those given as KEY=VALUE. A list or a mapping is written as in a recipe."""
    from seaload.base.text.safe_yaml import parse_yaml

    for pair in pairs:
        key, equals, value = (part.strip() for part in pair.partition("="))
        if not equals:
            raise InputError(f"{flag} {pair}: expected KEY=VALUE, such as unit=kN.m.")
        if keys.get(key) is not None:
            raise InputError(f"{flag} {pair}: {key} is given twice. Keep one.")
        is_nested = value.startswith(("[", "{"))
        keys = keys | {key: parse_yaml(value, f"{flag} {key}") if is_nested else value}
    return keys


@commands.command()
@click.argument("output")
def status(output: str) -> None:
    """Say what in OUTPUT is done, stale or missing. Exits 0 only when it is complete."""
    from seaload.runner.dry_run_and_status import status

    text, complete = status(output)
    click.echo(text)
    sys.exit(0 if complete else 1)


@commands.command()
@click.argument("output")
def report(output: str) -> None:
    """Write report.html in OUTPUT."""
    from seaload.store.output import Output

    _write_report(Output(output))


@commands.command()
@click.argument("first")
@click.argument("second")
def compare(first: str, second: str) -> None:
    """Set two outputs side by side, and write comparison.html in FIRST."""
    from seaload.report.page.write import save_comparison
    from seaload.report.terminal import comparison_text
    from seaload.results.opening import open_results
    from seaload.store.output import Output

    both = open_results(first), open_results(second)
    click.echo(comparison_text(*both))
    page = save_comparison(Output(first), *both)
    click.echo(f"\nWith figures, operations and the basis of each: {page}")


def _write_report(output: Any) -> None:
    from seaload.report.page.write import write_report

    click.echo(f"Report: {write_report(output.url, storage_options=output.storage_options)}")


@commands.command()
@click.argument("rao")
@click.option(
    "--table",
    required=True,
    metavar="NAME_OR_CSV",
    help="iacs-rec34-rev1, iacs-rec34-rev2, or a file.",
)
@click.option("--period", help="The table's period, if it does not say: tp, tz, t01 or t0m1.")
@click.option("--model", help="pm or iacs2023. By default the table's own, or else pm.")
@click.option(
    "--peakedness", type=float, help="Ochi and Hubble's, in place of the model's spectrum."
)
@click.option("--spreading", type=float, help="Mitsuyasu's, in place of the model's spreading.")
@click.option("--spread-limit", default=180.0, help="Degrees at which spreading is cut off.")
@click.option(
    "--weighting",
    type=click.Choice(["states", "cycles"]),
    default="states",
    help="By duration (the default), or by cycles as class societies do.",
)
@click.option("--heading-step", default=30.0, show_default=True, help="Degrees between headings.")
@click.option(
    "--probability",
    "probabilities",
    multiple=True,
    default=[1e-2, 1e-8],
    help="Per cycle; by default 1e-2 and 1e-8. Repeat for several.",
)
@click.option(
    "--return-period",
    "return_periods",
    multiple=True,
    default=[1.0, 25.0],
    help="Years; by default 1 and 25. Repeat for several.",
)
@click.option("--response", help="Picks one from a file that holds several.")
@click.option("--speed", type=float, help="Picks or states the forward speed, in m/s.")
@click.option(
    "--rao-option",
    "rao_options",
    multiple=True,
    metavar="KEY=VALUE",
    help="Any other key of a recipe's response, such as unit=kN.m.",
)
@click.option(
    "--sailing",
    metavar="KEYS_OR_FILE",
    help="A recipe's sailing: its keys in braces, or a file or recipe that has them. RAO may then "
    "be {full: FILE, ballast: FILE}.",
)
@click.option("--json", "as_json", is_flag=True, help="Print JSON, in the RAO's own unit.")
def scatter(
    rao: str,
    table: str,
    rao_options: tuple[str, ...],
    sailing: str | None,
    as_json: bool,
    **options: Any,
) -> None:
    """The long-term values of RAO from a scatter table, with no spectra."""
    import json

    from seaload.base.text.safe_yaml import parse_yaml, read_yaml
    from seaload.longterm.scatter.short_cut import scatter_long_term, summary
    from seaload.report.terminal import scatter_table
    from seaload.ship.read import RaoOptions
    from seaload.ship.sailing.reading import read_for_speeds
    from seaload.ship.sailing.settings import SailingSettings

    keys = {key: options.pop(key) for key in ("response", "speed")}
    keys = _with_pairs(keys, rao_options, "--rao-option")
    files, speeds = rao, []
    if sailing is not None:
        given = parse_yaml(sailing, "--sailing") if sailing.startswith("{") else read_yaml(sailing)
        options["sailing"] = given.get("sailing", given) if isinstance(given, dict) else given
        speeds = SailingSettings.checked(options["sailing"] or "", "--sailing").speeds
        files = parse_yaml(rao, "RAO") if rao.startswith("{") else rao
    raos = read_for_speeds(files, RaoOptions.checked(keys, "--rao-option"), speeds)
    result = scatter_long_term(raos, table, **options)
    click.echo(json.dumps(summary(result), indent=2) if as_json else scatter_table(result))


def _warn(message: object) -> None:
    click.echo(f"Warning: {message}", err=True)


def main() -> None:
    # Before numpy loads. Parallel work is Dask's.
    for library in ("OPENBLAS", "OMP", "MKL"):
        os.environ.setdefault(f"{library}_NUM_THREADS", "1")
    if isinstance(sys.stdout, io.TextIOWrapper):
        # On Windows, redirected output has a code page that lacks most letters.
        sys.stdout.reconfigure(errors="backslashreplace")
    signals = StopSignals()
    warnings.simplefilter("default", SealoadWarning)
    warnings.showwarning = lambda message, *_, **__: _warn(message)
    try:
        try:
            commands.main(prog_name="seaload", standalone_mode=False)
        finally:
            signals.end()
    except click.ClickException as error:
        error.show()
        sys.exit(error.exit_code)
    except InputError as error:
        sys.exit(f"Error: {error}")
    except OSError as error:
        from seaload.store.output import describe_os_error

        sys.exit(f"Error: {describe_os_error(error)}")
    finally:
        gc.freeze()  # Collecting numba's objects at exit takes as long as a small run.
