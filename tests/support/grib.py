"""Synthetic spectra as ECMWF's GRIB, written by ecCodes."""

import itertools

import eccodes
import numpy as np

from support.archives import ERA5_LEAST, going_to_per_radian

GRID = {"freq": np.round(0.04 * 1.25 ** np.arange(10), 6), "dirs": 22.5 + 45 * np.arange(8)}


def messages(sea, step_hours=0):
    """By (time, frequency, direction), for a sea on a regular grid, issued `step_hours` before."""
    sea = going_to_per_radian(sea).sortby("lat", ascending=False)
    handle = _new_field(sea)
    counts = {"numberOfDirections": sea.sizes["dir"], "numberOfFrequencies": sea.sizes["freq"]}
    _set(handle, localDefinitionNumber=13, paramId=140251, **counts)
    _set(handle, directionScalingFactor=1000, frequencyScalingFactor=10**6)
    for key, values in (("Directions", sea.dir * 1000), ("Frequencies", sea.freq * 10**6)):
        eccodes.codes_set_array(handle, f"scaled{key}", np.rint(values.values).astype(int))
    density = np.log10(sea.efth.where(sea.efth > ERA5_LEAST)).values
    found = {}
    for key in itertools.product(*(range(sea.sizes[dim]) for dim in ("time", "freq", "dir"))):
        _set(handle, frequencyNumber=key[1] + 1, directionNumber=key[2] + 1)
        values = density[key[0], ..., key[1], key[2]]
        found[key] = _message(handle, sea.time.to_index()[key[0]], step_hours, values)
    eccodes.codes_release(handle)
    return found


def parameter_messages(fields):
    """For a Dataset over (time, lat, lon) whose variables have ECMWF's short names."""
    fields = fields.sortby("lat", ascending=False)
    handle, found = _new_field(fields), []
    for name, time in itertools.product(fields, fields.time.to_index()):
        _set(handle, shortName=name)
        found.append(_message(handle, time, 0, fields[name].sel(time=time).values))
    eccodes.codes_release(handle)
    return found


def write_grib(path, some):
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_bytes(b"".join(some))
    return path


def _new_field(sea):
    handle = eccodes.codes_grib_new_from_samples("regular_ll_sfc_grib1")
    lon, lat = sea.lon.values, sea.lat.values
    _set(handle, Ni=len(lon), Nj=len(lat), bitmapPresent=1, bitsPerValue=24)
    _set(handle, iDirectionIncrementInDegrees=lon[1] - lon[0])
    _set(handle, jDirectionIncrementInDegrees=lat[0] - lat[1])
    for end, at in (("First", 0), ("Last", -1)):
        eccodes.codes_set(handle, f"longitudeOf{end}GridPointInDegrees", lon[at] % 360)
        eccodes.codes_set(handle, f"latitudeOf{end}GridPointInDegrees", lat[at])
    return handle


def _message(handle, time, step_hours, values):
    issued = time - np.timedelta64(step_hours, "h")
    _set(handle, dataDate=int(f"{issued:%Y%m%d}"), dataTime=int(f"{issued:%H%M}"), step=step_hours)
    _set(handle, bitsPerValue=24)
    eccodes.codes_set_values(handle, np.nan_to_num(values.ravel().astype(float), nan=9999))
    return eccodes.codes_get_message(handle)


def _set(handle, **keys):
    for key, value in keys.items():
        eccodes.codes_set(handle, key, value)
