"""Finding the spectra and their axes among a file's variables."""

from seaload.base.text.encodings import quoted
from seaload.errors import InputError, suggest
from seaload.ingest.conventions import Conventions
from seaload.ingest.decoding.layouts import (
    AXES,
    DENSITY_STANDARD_NAME,
    known_density,
)
from seaload.ingest.formats.adapters.buoys import with_buoy_spectra
from seaload.ingest.formats.contents import Contents, Variable
from seaload.ingest.formats.forecasts import by_valid_time


def find_group(origin: str, file: Contents, conventions: Conventions) -> tuple[str, Contents]:
    """The path of the group that holds the spectra, which is mostly the root, and its contents."""
    path, _, name = (conventions.variable or "").strip("/").rpartition("/")
    if path:
        if (named := file.group(path)) is None:
            raise InputError(
                f"{origin}: there is no group {quoted(path)}, which source.variable names. "
                + suggest(path, file.group_paths())
            )
        return path, by_valid_time(named)

    def holds(contents: Contents) -> bool:
        return name in contents.variables if name else holds_spectra(origin, contents)

    if not holds(file):
        groups = {path: file.group(path) for path in file.group_paths()}
        found = {path: group for path, group in groups.items() if group and holds(group)}
        if len(found) > 1:
            raise InputError(
                f"{origin}: several groups hold spectra: {', '.join(list(found)[:12])}. Name one "
                "in source.variable, as GROUP/NAME."
            )
        path, file = next(iter(found.items()), ("", with_buoy_spectra(file)))
    return path, by_valid_time(file)


def holds_spectra(origin: str, contents: Contents) -> bool:
    return bool(known_density(contents) or _candidates(origin, contents, Conventions()))


def find_density(origin: str, contents: Contents, conventions: Conventions) -> Variable:
    if conventions.variable is not None:
        name = conventions.variable.rpartition("/")[2]
        return named_variable(origin, contents, name, "variable")
    if (known := known_density(contents)) is not None:
        return known
    found = _candidates(origin, contents, conventions)
    if len(found) == 1:
        return found[0]
    names = [variable.name for variable in found] or list(contents.variables)
    listed = ", ".join(names[:12]) + ", ..." * (len(names) > 12)
    if found:
        raise InputError(
            f"{origin}: several variables could be the spectra: {listed}. Name one in "
            "source.variable."
        )
    raise InputError(
        f"{origin}: no directional spectra: no variable has both a frequency and a direction axis "
        f"(there are: {listed or 'none'}). Use files of 2D spectra, or name them in "
        "source.variable and source.dimensions. Bulk parameters such as Hs and Tp are not enough "
        "here: name them in a recipe's source.parameters, or use open_parameters."
    )


def _candidates(origin: str, contents: Contents, conventions: Conventions) -> list[Variable]:
    arrays = [variable for variable in contents.variables.values() if len(variable.dims) > 1]
    named = [each for each in arrays if each.text("standard_name").endswith(DENSITY_STANDARD_NAME)]
    return named or [
        each
        for each in arrays
        if all(
            find_axis(origin, contents, each, conventions, role)
            for role in ("frequency", "direction")
        )
    ]


def named_variable(origin: str, contents: Contents, name: str, key: str) -> Variable:
    if name not in contents.variables:
        raise InputError(
            f"{origin}: there is no variable {quoted(name)}, which source.{key} names. "
            + suggest(name, list(contents.variables)[:60])
        )
    return contents.variables[name]


def find_axis(
    origin: str, contents: Contents, density: Variable, conventions: Conventions, role: str
) -> Variable | None:
    """The variable that holds the frequencies, directions or times along one of its dimensions."""
    variables, known = contents.variables, AXES[role]
    if (name := getattr(conventions.dimensions, role, None)) is not None:
        along = []
        if name in density.dims and name not in variables:
            along = [each for each in variables.values() if each.dims == (name,)]
            along = along if len(along) == 1 else [v for v in along if _is_axis(v, role)]
        axis = along[0] if along else named_variable(origin, contents, name, f"dimensions.{role}")
        single_time = role == "time" and not axis.dims
        if not single_time and (len(axis.dims) != 1 or axis.dims[0] not in density.dims):
            raise InputError(
                f"{origin}: '{axis.name}' is not an axis of '{density.name}', whose dimensions are "
                f"{', '.join(density.dims)}. Correct source.dimensions.{role}."
            )
        return axis
    # In a forecast, 'time' is when it was issued.
    first = ["valid_time"] if role == "time" else []
    usual = [dim for dim in density.dims if dim.lower() in known.names]
    for names in (first, usual, density.dims, variables):
        for name in names:
            found = variables.get(name)
            if found is None or len(found.dims) != 1 or found.dims[0] not in density.dims:
                continue
            if _is_axis(found, role):
                return found
    return None


def _is_axis(variable: Variable, role: str) -> bool:
    if variable.name.lower() in AXES[role].names:
        return True
    if role == "time" and variable.dims == (variable.name,):
        return variable.dtype.kind == "M" or " since " in variable.text("units")
    if role == "direction" and variable.dims[0].lower() in AXES["time"].names:
        return False  # a series of mean directions has the same standard name
    return variable.text("standard_name") in AXES[role].standard_names
