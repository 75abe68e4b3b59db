"""Receipts: what was finished, from which inputs, and whether it is still whole.

A receipt is written after the files that it vouches for. Its name holds the fingerprint of their
inputs and a digest of their sizes, so two listings tell the state of a store, and no file is read.
"""

import io
import zipfile
from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from seaload.base.arrays import Values
from seaload.errors import InputError
from seaload.store.fingerprints import fingerprint
from seaload.store.metadata import Metadata, block_of
from seaload.store.output import PARTIAL, Output

_METADATA = "layout"  # labels the receipt of a store's metadata


class DamagedError(InputError):
    """Stored bytes fail their checksum. Their receipt is gone, so they will be made again."""


@dataclass(frozen=True)
class Product:
    """A store, such as `response/vbm/2017`, and the fingerprints that its parts should have.

    One with no `metadata` has receipts only.
    """

    name: str
    metadata: str
    blocks: tuple[str, ...]

    @property
    def store(self) -> str:
        return f"{self.name}.zarr"

    @property
    def receipts(self) -> str:
        return f"records/{self.name}"

    def part(self, block: int | None) -> "Part":
        if block is None:
            return Part(self.name, _METADATA, self.metadata)
        return Part(self.name, str(block), self.blocks[block])


@dataclass(frozen=True)
class Part:
    """One block of a product, or its metadata."""

    product: str
    label: str
    fingerprint: str

    def receipt_name(self, sizes: Mapping[str, int], own_size: int) -> str:
        return f"{self.label}-{self.fingerprint}-{fingerprint(sizes, own_size)}.npz"

    def commit(self, output: Output, sizes: Mapping[str, int], payload: Values) -> None:
        """Vouch for files of these sizes, and keep `payload` for later stages."""
        content = io.BytesIO()
        np.savez(content, **payload)  # type: ignore[arg-type]
        name = self.receipt_name(sizes, content.tell())
        output.write(f"records/{self.product}/{name}", content.getvalue())

    def revoke(self, output: Output, file: str) -> DamagedError:
        for name in output.sizes(f"records/{self.product}"):
            if name.startswith(f"{self.label}-"):
                output.remove(f"records/{self.product}/{name}")
        return DamagedError(f"{output.url}/{file}: damaged or gone. Run again to make it anew.")


def read_payload(output: Output, receipt: str) -> Values:
    try:
        with np.load(io.BytesIO(output.read(receipt)), allow_pickle=False) as stored:
            # Under numpy 2.1, release 0.1.0 stored this option of `savez` as one more array.
            return {name: stored[name] for name in stored if name != "allow_pickle"}
    except (zipfile.BadZipFile, ValueError, EOFError, FileNotFoundError):
        output.remove(receipt)
        raise DamagedError(f"{output.url}/{receipt}: damaged. Run again to make it anew.") from None


def write_metadata(output: Output, product: Product, metadata: Metadata) -> None:
    files = metadata.files()
    *parts, opener = ((f"{product.store}/{name}", content) for name, content in files.items())
    output.write_all(dict(parts))
    output.write(*opener)
    product.part(None).commit(output, {name: len(files[name]) for name in files}, {})


@dataclass(frozen=True)
class Inventory:
    """What a product has on disk."""

    product: Product
    has_metadata: bool
    done: dict[int, str]  # the path of each finished block's receipt
    stale: list[int]  # finished from other inputs
    damaged: list[int]  # finished, but a file is now missing or cut off
    leftovers: list[str]  # files that nothing vouches for, and void receipts

    @property
    def to_do(self) -> list[int]:
        return [block for block in range(len(self.product.blocks)) if block not in self.done]

    @property
    def complete(self) -> bool:
        return self.has_metadata and not self.to_do

    def clear(self, output: Output) -> None:
        """Remove all that is not current, so that no reader sees old and new values mixed."""
        if not self.done and not (self.has_metadata and self.product.metadata):
            output.remove_folder(self.product.receipts)
            output.remove(f"{self.product.store}/zarr.json")
            output.remove_folder(self.product.store)
            return
        # Delete a block's status first, so that a reader never sees a good status without values.
        for name in sorted(self.leftovers, key=lambda name: ".zarr/status/" not in name):
            output.remove(name)


def take_inventory(output: Output, product: Product) -> Inventory:
    receipts = output.sizes(product.receipts)
    files: dict[str, dict[str, int]] = defaultdict(dict)
    leftovers = []
    for path, size in output.sizes(product.store).items() if product.metadata else ():
        block = block_of(path)
        if path.endswith(PARTIAL):
            leftovers.append(f"{product.store}/{path}")
        elif not path.rpartition("/")[2].startswith("."):  # File browsers leave such files.
            files[_METADATA if block is None else str(block)][path] = size

    parts = {str(block): product.part(block) for block in range(len(product.blocks))}
    parts[_METADATA] = product.part(None)
    stale: set[int] = set()
    damaged: set[int] = set()
    done, void = {}, []
    for name, size in receipts.items():
        label = name.partition("-")[0]
        part = parts.get(label)
        if part and name == part.receipt_name(files[label], size):
            done[label] = f"{product.receipts}/{name}"
            continue
        void.append(f"{product.receipts}/{name}")
        if part and label != _METADATA:
            current = name.startswith(f"{label}-{part.fingerprint}-")
            (damaged if current else stale).add(int(label))
    for label in files.keys() - done.keys():
        leftovers += [f"{product.store}/{path}" for path in files[label]]
    has_metadata = done.pop(_METADATA, None) is not None or not product.metadata
    finished = {int(label): receipt for label, receipt in done.items()}
    return Inventory(
        product,
        has_metadata,
        finished,
        sorted(stale - finished.keys()),
        sorted(damaged - finished.keys()),
        void + leftovers,
    )
