"""Reaching a file's bytes: on a disk, on a server or inside a zip."""
