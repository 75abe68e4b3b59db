"""Where the catalogs and recipes lie, in a checkout or in an installed copy."""

from pathlib import Path


def shipped(relative: str) -> Path:
    """The path of a file such as 'catalogs/regions.yaml'."""
    package = Path(__file__).resolve().parents[1]
    installed = package / "shipped"
    return (installed if installed.is_dir() else package.parent.parent) / relative
