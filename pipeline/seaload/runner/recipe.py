"""The recipe: what to read, what to compute, and where to put it."""

import datetime
import os
import re
from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal, Self

import pydantic

from seaload.base.redaction import secrets_in
from seaload.base.settings import Settings
from seaload.base.text.safe_yaml import read_yaml
from seaload.errors import InputError, suggest
from seaload.geo.regions import Region
from seaload.geo.routes.settings import RouteSettings
from seaload.ingest.conventions import Conventions
from seaload.ingest.known_archives import known_archive
from seaload.longterm.operations.assessment import OperationSettings
from seaload.longterm.settings import LongTermSettings
from seaload.runner.locations import as_location, as_text, beside, refuse_credentials
from seaload.runner.responses import Response
from seaload.seastate.models import DEFAULT_MODELS, MODELS, REBUILT_MODELS, check_without_spectra
from seaload.seastate.settings import FitSettings, Shape
from seaload.ship.headings import HeadingSettings
from seaload.ship.sailing.settings import SailingSettings
from seaload.store.fingerprints import fingerprint, hashed_keys

if TYPE_CHECKING:
    ModelName = str
else:
    ModelName = Literal[tuple(MODELS)]

MOST_RESPONSES = 200
_RESPONSE_NAME = re.compile(r"[^\W_]([\w .+-]{0,62}[\w+-])?")
_WINDOWS_DEVICE = re.compile(r"(?i)(con|prn|aux|nul|com\d|lpt\d) *(\.|$)")


class Source(Conventions):
    """Where the spectra are. The other keys state what the files do not."""

    paths: tuple[str, ...] = pydantic.Field(
        (), description="A file, a pattern or a list of them; local, or fsspec URLs."
    )
    archive: str | None = pydantic.Field(
        None, description="A known archive, which gives the layout and the pattern under root."
    )
    root: str | None = pydantic.Field(
        None, description="The folder or URL that holds the known archive."
    )
    storage_options: dict[str, Any] = pydantic.Field(
        {}, repr=False, description="Options for fsspec, such as anon. Never stored."
    )
    rolling: bool = pydantic.Field(
        False, description="Keep finished years in the results after their files have gone."
    )
    shape: Shape | None = pydantic.Field(
        None, description="For an archive of parameters: the shape that they do not tell."
    )

    @pydantic.model_validator(mode="before")
    @classmethod
    def _take_bare_paths(cls, given: Any) -> Any:
        return {"paths": given} if isinstance(given, str | os.PathLike | list) else given

    @pydantic.field_validator("paths", mode="before", json_schema_input_type=list[str] | str)
    @classmethod
    def _list_paths(cls, given: Any) -> Any:
        listed = given if isinstance(given, list | tuple) else [given]
        return [as_location(path) for path in listed if path is not None]

    _root_as_text = pydantic.field_validator("root", mode="before")(as_location)

    @pydantic.model_validator(mode="after")
    def _check(self) -> Self:
        if bool(self.paths) == bool(self.root) or (self.root and not self.archive):
            raise ValueError("give either paths, or archive and root.")
        if self.archive:
            known_archive(self.archive)
        for location in (*self.paths, self.root or ""):
            refuse_credentials(location)
        return self

    @property
    def patterns(self) -> list[str]:
        if self.archive and self.root:
            return known_archive(self.archive).patterns(self.root)
        return list(self.paths)

    @property
    def conventions(self) -> Conventions:
        stated = self.model_dump(include=set(Conventions.model_fields), exclude_defaults=True)
        known = known_archive(self.archive).conventions if self.archive else {}
        return Conventions.checked({**known, **stated}, "source")


class Period(Settings):
    """Whole days in UTC, both included."""

    start: datetime.date | None = pydantic.Field(
        default=None, description="The first day, as 2016-10-01."
    )
    end: datetime.date | None = pydantic.Field(
        default=None, description="The last day, as 2017-09-30."
    )

    @pydantic.field_validator("start", "end", mode="before")
    @classmethod
    def _whole_day(cls, given: Any) -> Any:
        # Pydantic would take a bare year for seconds since 1970.
        if given is not None and not re.fullmatch(r"\d{4}-\d\d-\d\d", str(given)):
            raise ValueError("expected a whole day, written as 2016-10-01.")
        return given

    @pydantic.model_validator(mode="after")
    def _check_order(self) -> Self:
        if self.start and self.end and self.end < self.start:
            raise ValueError(f"end ({self.end}) is before start ({self.start}). Swap them.")
        return self


class Cluster(Settings):
    """Workers from a batch queue, through dask-jobqueue. This section is never stored."""

    type: Literal["slurm", "pbs", "sge", "lsf", "oar", "moab", "htcondor"] = pydantic.Field(
        description="The queue's software."
    )
    jobs: int = pydantic.Field(1, ge=1, description="How many jobs to keep running.")
    cores: int = pydantic.Field(1, ge=1, description="Cores in each job. Each runs one worker.")
    memory: str | None = pydantic.Field(
        None, description="Memory of each job, such as 16GB. By default 2 GB a core."
    )
    options: dict[str, Any] = pydantic.Field(
        {},
        repr=False,
        description="Further arguments of dask-jobqueue's cluster, such as queue, account, "
        "walltime and interface.",
    )

    @pydantic.field_validator("type", mode="before")
    @classmethod
    def _any_letter_case(cls, given: Any) -> Any:
        return given.lower() if isinstance(given, str) else given


class ReportSettings(Settings):
    """What the report's first page names."""

    project: str | None = pydantic.Field(None, max_length=500, description="The project.")
    ship: str | None = pydantic.Field(None, max_length=500, description="The ship.")
    author: str | None = pydantic.Field(None, max_length=500, description="Who made the analysis.")

    _as_text = pydantic.field_validator("*", mode="before")(as_text)


class Recipe(Settings):
    """A seaload recipe. Paths are relative to its file."""

    name: str | None = pydantic.Field(None, max_length=500, description="A title for reports.")
    source: Source = pydantic.Field(description="The archive of spectra.")
    region: Region | None = pydantic.Field(None, description="The cells to use. By default, all.")
    route: RouteSettings | None = pydantic.Field(None, description="A route, in place of region.")
    period: Period = pydantic.Field(Period(), description="The days to use. By default, all.")
    responses: dict[str, Response] = pydantic.Field(
        min_length=1, max_length=MOST_RESPONSES, description="The ship's responses, by name."
    )
    headings: HeadingSettings = pydantic.Field(
        HeadingSettings(), description="The ship's headings."
    )
    sailing: SailingSettings | None = pydantic.Field(
        None, description="Loading conditions, and rules for speed and heading."
    )
    operations: dict[str, OperationSettings] | None = pydantic.Field(
        None, max_length=MOST_RESPONSES, description="Jobs that need workable weather, by name."
    )
    models: tuple[ModelName, ...] = pydantic.Field(
        DEFAULT_MODELS,
        min_length=1,
        description=f"Wave models: any of {', '.join(MODELS)}. For an archive of parameters the "
        f"default is {' and '.join(REBUILT_MODELS)}.",
    )
    fit: FitSettings = pydantic.Field(FitSettings(), description="The multipeak test and the fit.")
    longterm: LongTermSettings = pydantic.Field(
        LongTermSettings(), description="Long-term statistics."
    )
    report: ReportSettings | None = pydantic.Field(
        None, description="The project, ship and author that the report names."
    )
    output: str = pydantic.Field(min_length=1, description="The folder or URL for the results.")
    output_storage_options: dict[str, Any] = pydantic.Field(
        {}, repr=False, description="Options for fsspec, where output is a URL. Never stored."
    )
    cluster: Cluster | None = pydantic.Field(None, description="Workers from a batch queue.")

    _name_as_text = pydantic.field_validator("name", mode="before")(as_text)
    _output_as_text = pydantic.field_validator("output", mode="before")(as_location)
    _plain_output = pydantic.field_validator("output")(refuse_credentials)

    @pydantic.field_validator("responses", mode="before")
    @classmethod
    def _check_names(cls, given: Any) -> Any:
        # A `rao` that lacks its name or its indent would itself be taken for a response.
        if not isinstance(given, Mapping) or isinstance(given.get("rao"), str):
            raise ValueError("expected a name for each, such as {vbm: {rao: ship/vbm.rao}}.")
        return _by_folder_name(given, "response")

    @pydantic.field_validator("operations", mode="before")
    @classmethod
    def _check_operations(cls, given: Any) -> Any:
        if not isinstance(given, Mapping) or isinstance(given.get("hours"), int | float):
            raise ValueError("expected a name for each, such as {lift: {hours: 12, hs_up_to: 3}}.")
        return _by_folder_name(given, "job")

    @pydantic.model_validator(mode="after")
    def _check_together(self) -> Self:
        if self.route and self.region:
            raise ValueError("route and region both choose the cells. Remove one of them.")
        for name, operation in (self.operations or {}).items():
            operation.check_names(self.responses, f"operations.{name}.limits")
        return self

    @pydantic.field_validator(
        "models", mode="before", json_schema_input_type=list[ModelName] | ModelName
    )
    @classmethod
    def _check_models(cls, given: Any) -> Any:
        listed = given if isinstance(given, list | tuple) else [given]
        names = [str(name).lower() for name in listed]
        for name in names:
            if name not in MODELS:
                raise ValueError(f"unknown model {name[:80]!r}. {suggest(name, MODELS)}")
        return tuple(dict.fromkeys(names))

    def relative_to(self, folder: Path) -> "Recipe":
        """The same recipe, with every path taken from `folder`."""
        source = {
            "paths": tuple(beside(folder, path, pattern=True) for path in self.source.paths),
            "root": self.source.root and beside(folder, self.source.root),
        }
        responses = {name: each.relative_to(folder) for name, each in self.responses.items()}
        return self.model_copy(
            update={
                "source": self.source.model_copy(update=source),
                "region": self.region and self.region.relative_to(folder),
                "route": self.route and self.route.relative_to(folder),
                "responses": responses,
                "output": beside(folder, self.output),
            }
        )

    def for_archive(self, holds_parameters: bool) -> "Recipe":
        """The same recipe with the defaults that suit its kind of archive."""
        if not holds_parameters:
            if self.source.shape is not None:
                raise InputError("source.shape: the archive holds spectra. Remove the key.")
            return self
        models = self.models if "models" in self.model_fields_set else REBUILT_MODELS
        check_without_spectra(models)
        source = self.source.model_copy(update={"shape": self.source.shape or Shape()})
        return self.model_copy(update={"models": models, "source": source})

    def for_region(self, name: str) -> "Recipe":
        """The same recipe for a named region, with an output of its own beside this one's."""
        if self.route:
            raise InputError(
                "--region: the recipe has a route, which chooses the cells. Remove one."
            )
        region = Region.checked(name, "--region")
        return self.model_copy(
            update={
                "region": region,
                "name": f"{self.name} ({region.name})" if self.name else region.name,
                "output": f"{self.output.rstrip('/')}-{region.name}",
            }
        )

    def public(self) -> dict[str, Any]:
        """As JSON values, without the keys that can hold credentials."""
        hidden: Any = {
            "source": {"storage_options"},
            "output_storage_options": True,
            "cluster": True,
        }
        values = self.model_dump(mode="json", exclude=hidden, exclude_none=True)
        values["longterm"].setdefault("sensitivity", False)
        for response in values["responses"].values():
            if response["hourly"]:
                del response["hourly"]
            for keys in (response, *response.get("sum", ())):
                if keys.get("depth") in (None, float("inf")):  # JSON has no infinity.
                    keys.pop("depth", None)
        return values

    def secrets(self) -> list[str]:
        """Every text among the storage options, to be kept out of messages."""
        return secrets_in(self.source.storage_options) + secrets_in(self.output_storage_options)


def _by_folder_name(given: Mapping[Any, Any], kind: str) -> dict[str, Any]:
    names = [str(name) for name in given]
    for name in names:
        if not _RESPONSE_NAME.fullmatch(name):
            raise ValueError(
                f"{name[:80]!r} cannot name a {kind}, since the name becomes a folder. Use "
                "up to 64 letters, digits, spaces and _ . + -, starting with a letter or digit."
            )
        if os.name == "nt" and _WINDOWS_DEVICE.match(name):
            raise ValueError(f"{name!r} cannot name a folder on Windows. Rename the {kind}.")
    if len({name.casefold() for name in names}) < len(names):
        raise ValueError("two names differ only in case, and would share a folder. Rename one.")
    return dict(zip(names, given.values(), strict=True))


class Request(Settings):
    """A recipe as one command asks for it."""

    recipe: Recipe
    path: Path | None
    region_name: str | None
    source: str  # fingerprint of the source as typed, which is the same after a move


def load_request(
    recipe: str | os.PathLike[str] | Mapping[str, Any], region_name: str | None = None
) -> Request:
    """From a file, or from a mapping whose paths are relative to the working folder."""
    path = None
    if isinstance(recipe, Mapping):
        given = dict(recipe)
    else:
        path = Path(os.path.expanduser(recipe)).absolute()  # noqa: PTH111 (Path's can raise)
        given = read_yaml(os.path.expanduser(recipe))  # noqa: PTH111
    if not isinstance(given, dict):
        raise InputError(f"{recipe}: not a recipe. It needs the keys source, responses and output.")
    # A key with nothing after it means its default.
    known = Recipe.model_fields
    given = {key: value for key, value in given.items() if value is not None or key not in known}
    typed = Recipe.checked(given, str(recipe) if path else "recipe")
    resolved = typed.relative_to(path.parent if path else Path.cwd())
    return Request(
        recipe=resolved if region_name is None else resolved.for_region(region_name),
        path=path,
        region_name=region_name,
        source=fingerprint(
            hashed_keys(
                typed.source,
                "source",
                exclude={"storage_options", "rolling", "shape"},
                exclude_none=True,
            )
        ),
    )
