"""Joining collections, and adding to a stored one."""

import os
import warnings
from collections.abc import Iterable
from pathlib import Path

from . import _files, _native
from ._record import decoded
from ._search import Per, chosen
from ._text import Text


def _settings(skip_known: bool, replace: bool, merge: bool, per: Per) -> dict[str, bool]:
    if skip_known + replace + merge > 1 or per == "record" and not (skip_known or replace):
        raise ValueError("give one of skip_known, replace and merge; per='record' needs one of the first two")
    return {"skip_known": skip_known, "replace": replace, "merge": merge, "per_record": bool(chosen((), per)[1])}


def _warn(remarks: list[list[bytes]], skip_known: bool) -> None:
    merged, differing, again = remarks
    for names, cause in [
        (merged, "is in several of the texts, so its records are now one sample"),
        (differing if skip_known else [], "has the stored sequences with other headers or layout, and is left out"),
        (again, "comes again under another sample"),
    ]:
        if names:
            more = f" and {len(names) - 1} more" if len(names) > 1 else ""
            warnings.warn(f"{decoded(names[0])!r}{more} {cause}", stacklevel=3)


def join(
    texts: Iterable[Text], *, skip_known: bool = False, replace: bool = False, merge: bool = False, per: Per = None
) -> Text:
    """The texts, one after another, as slp-cat joins them."""
    parts = list(texts)
    if not parts:
        raise ValueError("no text is given")
    native, remarks = parts[0]._text.join([part._text for part in parts[1:]], _settings(skip_known, replace, merge, per))
    _warn(remarks, skip_known)
    return Text(native, {path: version for part in reversed(parts) for path, version in part._read_from.items()})


def add(
    path: _files.AnyPath, *texts: Text, skip_known: bool = False, replace: bool = False, merge: bool = False, per: Per = None
) -> None:
    """Adds to a stored file, as `slp-cat FILE ... -o FILE` does. It waits for any other job that is adding to it.

    If `replace` drops anything, the earlier file is kept as FILE.1, then FILE.2.
    """
    target, settings = Path(os.fsdecode(path)).resolve(), _settings(skip_known, replace, merge, per)
    remarks: list[list[bytes]] = []
    more = [text._text for text in texts]
    _files.replace(target, {}, lambda descriptor: remarks.extend(_native.add(str(target), more, settings, descriptor)), 3)
    _warn(remarks, skip_known)
