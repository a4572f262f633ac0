"""Opening a database for a script."""

from __future__ import annotations

import contextlib
import os
from collections.abc import Iterator

from db import Store, StoreError
from db.address import own_file
from rigctl.errors import BadInput, RigctlError

File = str | os.PathLike[str]


@contextlib.contextmanager
def own_errors() -> Iterator[None]:
    """A script needs to know only rigctl's own errors."""
    try:
        yield
    except StoreError as error:
        raise (BadInput if error.exit_code == BadInput.exit_code else RigctlError)(str(error)) from error


@contextlib.contextmanager
def opened(db: File, *, create: bool = False, recording: bool = False) -> Iterator[Store]:
    with own_errors(), Store(own_file(db) if recording else db, create=create) as store:
        yield store
