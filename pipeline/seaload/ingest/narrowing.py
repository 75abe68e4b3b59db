"""Choosing among a served archive's files by their names, so that the others are never fetched."""

import datetime
import re
from dataclasses import dataclass, field

import numpy as np

from seaload.errors import InputError
from seaload.geo.regions import Region, select_cells
from seaload.ingest.archive.scan import scan_file
from seaload.ingest.formats.access.source_file import StorageOptions
from seaload.ingest.formats.files import find_files
from seaload.ingest.known_archives import KnownArchive

# Where each point has a site this near whose name is its position, other sites are not opened.
NEAR_ENOUGH_KM = 5.0

_POSITION = re.compile(r"([EW])(\d{6})([NS])(\d{5})")  # in thousandths of a degree


@dataclass
class ByName:
    """A `Narrowing` by the year, month, day and site in the names of a known archive's files."""

    archive: KnownArchive
    region: Region | None
    start: datetime.date | None
    end: datetime.date | None
    storage_options: StorageOptions
    _positions: dict[str, tuple[float, float]] = field(default_factory=dict)

    def enters(self, folder: str) -> bool:
        is_year = re.fullmatch(r"(19|20)\d\d", folder)
        return self._in_period((int(folder),)) if is_year else folder not in self.archive.skipped

    def chosen(self, urls: list[str]) -> list[str]:
        sites: dict[str, list[str]] = {}
        for url in urls:
            found = re.search(self.archive.names, url.rpartition("/")[2])
            parts = found.groupdict() if found else {}
            date = tuple(int(parts[key]) for key in ("year", "month", "day") if key in parts)
            if self._in_period(date):
                sites.setdefault(parts.get("site", ""), []).append(url)
        kept = sites.pop("", [])
        return kept + [url for site in self._in_region(sites) for url in sites[site]]

    def _in_period(self, date: tuple[int, ...]) -> bool:
        """Of a year, a month or a day. The first hour of a day may lie in the file before."""
        first = self.start - datetime.timedelta(1) if self.start else datetime.date.min
        ends = [day.timetuple()[: len(date)] for day in (first, self.end or datetime.date.max)]
        return ends[0] <= date <= ends[1]

    def _in_region(self, sites: dict[str, list[str]]) -> list[str]:
        if self.region is None:
            return list(sites)
        for site in sites.keys() - self._positions.keys():
            if found := _POSITION.fullmatch(site):
                east, north = (-1 if found[at] in "WS" else 1 for at in (1, 3))
                self._positions[site] = east * int(found[2]) / 1000, north * int(found[4]) / 1000
        chosen, is_near = self._selected([site for site in sites if site in self._positions])
        if is_near or sites.keys() <= self._positions.keys():
            return chosen
        for site in sites.keys() - self._positions.keys():
            (file,) = find_files(sites[site][0], self.storage_options)
            places = scan_file(file, None, self.storage_options).places
            self._positions[site] = places.lon.item(0), places.lat.item(0)
        return self._selected(list(sites))[0]

    def _selected(self, sites: list[str]) -> tuple[list[str], bool]:
        """Those in the region, and whether each of its points has one near enough."""
        lon, lat = np.reshape([self._positions[site] for site in sites], (-1, 2)).T
        try:
            cells = select_cells(self.region, lon, lat)
        except InputError:  # Another folder may hold some. A faulty region is refused later.
            return [], False
        is_near = cells.are_points and np.asarray(cells.distance_km).max() <= NEAR_ENOUGH_KM
        return [sites[at] for at in cells.index], bool(is_near and not cells.warnings)
