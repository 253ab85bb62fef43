"""The size limits, and one message for whatever a library raises on a damaged file."""

import warnings
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager

from l1_adaptive_ros.model.errors import InputError

MAX_TABLE_BYTES = 256 * 2**20  # of a file, and of its content when unpacked
MAX_PARTS = 100_000  # variables, cells of a cell array, or members of an archive
MAX_DEPTH = 30  # of structs and cells within each other


def check_unpacked(size: int, parts: int = 0) -> None:
    """Refuse a content that is too large, before it is unpacked."""
    if size > MAX_TABLE_BYTES:
        raise InputError(
            f"unpacks to more than the limit of {MAX_TABLE_BYTES / 2**20:g} MiB. Save only the "
            "signals that the fit needs"
        )
    if parts > MAX_PARTS:
        raise InputError(
            f"has more than the limit of {MAX_PARTS:,} parts. Save each signal as one array"
        )


def check_archive(archive: zipfile.ZipFile) -> None:
    """Refuse by the sizes that an archive states: `zipfile` unpacks no more than those."""
    members = archive.infolist()
    check_unpacked(sum(member.file_size for member in members), len(members))
    if any(one.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED) for one in members):
        raise InputError("is packed by a method whose unpacked size cannot be limited")


@contextmanager
def reading_as(kind: str) -> Iterator[None]:
    """Turn a library's failure into a refusal. Its warnings are about styles and the like."""
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            yield
    except InputError:
        raise
    except ImportError as error:
        raise InputError(f"reading {kind} needs the Python package {error.name}") from error
    except Exception as error:
        cause = " ".join(str(error).split())[:200] or type(error).__name__
        raise InputError(f"cannot be read as {kind}: {cause}") from error
