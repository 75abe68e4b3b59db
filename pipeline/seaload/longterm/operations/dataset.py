"""An operation, from Datasets."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import xarray as xr

from seaload.base.keywords import keys_of, suggests_keywords
from seaload.base.settings import Settings
from seaload.errors import InputError
from seaload.longterm import dataset, dataset_input
from seaload.longterm.groups.assessment import assessment_of
from seaload.longterm.operations.assessment import Operation, OperationSettings
from seaload.longterm.passes import assess
from seaload.ship.derived.group import member_labels

_ORIGIN = "assess_operation"


@suggests_keywords
def assess_operation(
    responses: Mapping[str, xr.Dataset],
    seastates: xr.Dataset,
    *,
    hours: float,
    hs_up_to: float | None = None,
    limits: Mapping[str, Mapping[str, Any]] | None = None,
    state_hours: float | None = None,
    cell_weights: str | Sequence[float] | xr.DataArray = "equal",
) -> xr.Dataset:
    """Compute the chance that a job can start, and its duration with waiting.

    Parameters
    ----------
    responses : dict of xarray.Dataset
        By name, from `integrate_response` or a run. They share their times, cells, models and
        headings.
    seastates : xarray.Dataset
        The sea states of those hours.
    hours : float
        The unbroken workable time that the job needs.
    hs_up_to : float, optional
        The highest Hs to work in, in m.
    limits : dict, optional
        For each of some responses by name, its `limit` and the `statistic` that it applies to.
    state_hours, cell_weights : optional
        As in `long_term`.

    Returns
    -------
    xarray.Dataset
        The variables of a run's node `operations/NAME`. It is lazy if its input is.

    Examples
    --------
    >>> import seaload
    >>> site = seaload.open_results("seaload-demo/results").isel(cell=[1])
    >>> limits = {"roll": {"limit": 2, "statistic": "most_probable_maximum"}}
    >>> job = seaload.assess_operation(
    ...     {"roll": site["response/roll"]}, site["seastates"], hours=12, hs_up_to=3, limits=limits
    ... )
    >>> job["startable"].dims
    ('cell', 'model', 'heading', 'month')
    """
    job = OperationSettings.checked(
        keys_of(OperationSettings, locals() | {"limits": limits or {}}), _ORIGIN
    )
    keys = {"state_hours": state_hours, "cell_weights": cell_weights}
    settings, weights = dataset.checked_settings(keys, _ORIGIN)
    if not isinstance(responses, Mapping) or isinstance(responses, xr.Dataset) or not responses:
        raise InputError(f"{_ORIGIN}: give one or more responses by name, as {{'roll': response}}.")
    job.check_names(responses, f"{_ORIGIN}: limits")
    used = {x: dataset_input.checked_response(responses[x]) for x in job.limits or responses}
    like, assessments = dataset_input.with_weights_of(seastates, next(iter(used.values()))), {}
    variables = dataset_input.states_of(seastates, like)
    for name, response in used.items():
        shares = dataset_input.heading_probability(response, lazy=False)
        headings = dataset_input.headings_of(response, shares)
        study = dataset_input.study_of(response, settings, Settings(), headings, None, seastates)
        assessments[name] = assessment_of(study, member_labels(response))
        if name in job.limits:
            variables |= {f"{name}/{key}": response[key].variable for key in ("sigma", "tz")}
    operation = Operation.of(job, assessments, _ORIGIN)
    ours = operation.study.exposures[0]
    for name, study in operation.limited.items():
        theirs = study.exposures[0]
        labels = (each.drop_dims("heading") for each in (used[name], like))
        if not (
            xr.Dataset.equals(*labels)
            and np.array_equal(theirs.headings, ours.headings)
            and (theirs.relative_to, theirs.hashed[:1]) == (ours.relative_to, ours.hashed[:1])
        ):
            raise InputError(
                f"{_ORIGIN}: '{name}' differs from the other responses in its times, cells, "
                "models, headings or sailing. Compute them all alike."
            )
    cells, frame = dataset.cell_hours([variables], like, settings, weights)
    return dataset.as_dataset(operation, assess(cells, operation), frame, cells[0].weights)
