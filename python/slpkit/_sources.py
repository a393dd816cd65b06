"""Opening stored files, making new collections, and handing either to another process."""

import copyreg
import functools
import os
import warnings
from collections.abc import Callable, Iterable

from . import _files, _native
from ._files import AnyPath, Paths, listed
from ._record import encoded
from ._text import Text


def _several(names: str | Iterable[str]) -> list[str]:
    return [names] if isinstance(names, str) else list(names)


def _warned(native: _native.Text, messages: list[str], paths: list[str]) -> Text:
    for message in messages:
        warnings.warn(message, stacklevel=3)
    return Text(native, _files.unread(paths))


def open(path: AnyPath) -> Text:
    """Opens a .slp, .lcg, .lz or .rlbwt file. An .slp file of DNA is read in place; of any other, a grammar is held."""
    name = os.fsdecode(path)
    origin = (os.path.realpath(name), _files.version(name))
    return Text(_native.Text.open(name, origin), dict([origin]))


def from_fasta(
    paths: Paths,
    *,
    lossless: bool = True,
    pansn: bool = False,
    orient: bool = False,
    include: str | Iterable[str] = (),
    exclude: str | Iterable[str] = (),
) -> Text:
    """Compresses FASTA files, archives or folders as fasta2slp does. Each file is a sample, named after it."""
    switches = {"lossless": bool(lossless), "pansn": bool(pansn), "orient": bool(orient)}
    settings = {**switches, "include": _several(include), "exclude": _several(exclude)}
    names = listed(paths, "FASTA")
    return _warned(*_native.Text.from_fasta(names, settings), names)


def from_vcf(
    reference: AnyPath,
    paths: Paths,
    *,
    region: str | None = None,
    samples: str | Iterable[str] | None = None,
    exclude_samples: str | Iterable[str] = (),
    with_reference: bool = False,
    pass_only: bool = False,
    all_contigs: bool = False,
    missing: str | None = None,
    mask: AnyPath | None = None,
    iupac: bool = False,
    called_contigs: bool = False,
    like_bcftools: bool = False,
) -> Text:
    """The haplotypes of a reference and its VCF or BCF files, as vcf2slp makes them."""
    settings = {
        "region": None if region is None else encoded(region),
        "samples": None if samples is None else [encoded(name) for name in _several(samples)],
        "exclude_samples": [encoded(name) for name in _several(exclude_samples)],
        "with_reference": with_reference,
        "pass_only": pass_only,
        "all_contigs": all_contigs,
        "missing": None if missing is None else ord(encoded(missing)),
        "mask": None if mask is None else os.fsdecode(mask),
        "iupac": iupac,
        "called_contigs": called_contigs,
        "like_bcftools": like_bcftools,
    }
    names = [os.fsdecode(reference), *listed(paths, "VCF")]
    return _warned(*_native.Text.from_vcf(names[0], names[1:], settings), names)


def from_gfa(path: AnyPath, *, segments: bool = False) -> Text:
    """The paths of a pangenome graph, or else its segments, as gfa2slp makes them."""
    sample = os.path.basename(os.fsencode(path)).partition(b".gfa")[0] if segments else None
    return Text(_native.Text.from_gfa(os.fsdecode(path), sample), _files.unread([os.fsdecode(path)]))


# A pool of processes sends the same text with every task.
@functools.lru_cache(maxsize=1)
def _reopened(path: str, version: tuple[int, ...]) -> _native.Text:
    if _files.version(path) != version:
        raise ValueError(f"{path} has changed or gone since it was pickled")
    return _native.Text.open(path, (path, version))


def _loaded(file: bytes) -> _native.Text:
    return _native.Text.from_bytes(file)


def _reduced(native: _native.Text) -> tuple[Callable[..., _native.Text], tuple[object, ...]]:
    """A text goes by its path while its file is unchanged, and otherwise as its grammar."""
    origin = native.origin()
    if origin and origin[1] and _files.version(origin[0]) == origin[1]:
        return _reopened, origin
    return _loaded, (native.to_bytes(),)


copyreg.pickle(_native.Text, _reduced)
