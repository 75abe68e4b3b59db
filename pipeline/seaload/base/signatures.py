"""Files that seaload cannot use, known by their first bytes, so that a message can name them."""

import re

_UNPACK = "Unpack it, and name the file inside."
_EXPORT = "Export its data as netCDF, if they are spectra, or else as CSV."

# A pattern that the file's start matches, what the file is, and the remedy.
_SIGNATURES = (
    (rb"GRIB", "GRIB", "Give it as a source of waves."),
    (rb"DHI_DFS_", "a MIKE file (dfs)", "Spectra are read from files named .dfsu or .dfs2."),
    (rb"MATLAB \d", "a MATLAB file (.mat)", _EXPORT),
    (rb"\x93NUMPY", "a NumPy array (.npy)", _EXPORT),
    (rb"\x80[\x04\x05]\x95", "a Python pickle", _EXPORT),
    (rb"PAR1\x15", "a Parquet file", _EXPORT),
    (rb"SQLite format", "an SQLite database", _EXPORT),
    (rb"\x0e\x03\x13\x01", "an HDF4 file", _EXPORT),
    (rb"\x89HDF|CDF[\x01\x02\x05]", "a netCDF file", "Give a text file or a workbook here."),
    (rb"BUFR...[\x02-\x04]", "BUFR", _EXPORT),
    (
        rb".\x00{3}WAVEWATCH III",
        "WAVEWATCH III's binary output",
        "Convert it to netCDF with ww3_ounp.",
    ),
    (rb"%PDF-", "a PDF document", "Give the file of numbers that it was made from."),
    (rb"\x89PNG|\xff\xd8\xff", "a picture", "Give the file of numbers that it was made from."),
    (rb"\x1f\x8b", "a file compressed with gzip", _UNPACK),
    (rb"BZh\d1AY", "a file compressed with bzip2", _UNPACK),
    (rb"\xfd7zXZ", "a file compressed with xz", _UNPACK),
    (rb"\x28\xb5\x2f\xfd", "a file compressed with zstd", _UNPACK),
    (rb"7z\xbc\xaf|Rar!\x1a|.{257}ustar[ \x00]", "an archive of files", _UNPACK),
    (
        rb"version https://git-lfs",
        "a Git LFS pointer, and not the file that it stands for",
        "Run git lfs pull.",
    ),
)


def foreign_format(start: bytes) -> str:
    """What a file that starts with these bytes is, and what to do with it; '' if not known."""
    for pattern, kind, remedy in _SIGNATURES:
        if re.match(pattern, start, re.DOTALL):
            return f"this is {kind}, which seaload does not read here. {remedy}"
    return ""
