"""Reading a request's inputs and planning it, with or without the right to write."""

import warnings

import xarray as xr

from seaload.errors import SealoadWarning
from seaload.ingest.files import NoFilesError, SourceFile
from seaload.response.rao import check_spread_sea
from seaload.response.read import read_rao
from seaload.runner.journal import Journal
from seaload.runner.plan import Plan, make_plan
from seaload.runner.pool import Pool
from seaload.runner.recipe import Request
from seaload.runner.sources import find_sources, survey
from seaload.store.manifest import Manifest, read_manifest
from seaload.store.output import Output


class Planner:
    """Making one checks all that can be checked quickly, before anything is written."""

    def __init__(self, request: Request, output: Output) -> None:
        self._request, self._output = request, output
        self._raos: dict[str, xr.Dataset] = {}
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always", SealoadWarning)
            for name, response in request.recipe.responses.items():
                self._raos[name] = read_rao(response.rao, **response.rao_options)
                check_spread_sea(self._raos[name])
        self._doubts = [str(each.message) for each in caught if each.category is SealoadWarning]
        self._files: list[SourceFile] | NoFilesError = find_sources(request, self.previous())

    def previous(self) -> Manifest | None:
        return read_manifest(self._output) if self._output.is_ours() else None

    def plan(self, pool: Pool, journal: Journal, writing: bool = False) -> Plan:
        source = self._request.recipe.source
        found = survey(source, self._files, self._output, pool, journal, writing)
        doubts = list(dict.fromkeys(self._doubts))
        return make_plan(self._request, self._output, found, self._raos, self.previous(), doubts)
