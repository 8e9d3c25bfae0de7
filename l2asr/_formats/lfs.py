"""The small pointer that a clone has in place of a large file, until Git LFS fetches it."""

from pathlib import Path

from l2asr._errors import UserError, file_error

LFS_POINTER = "a Git LFS pointer, and not the file itself"
LFS_REMEDY = "Fetch it with `git lfs pull`"
_START = b"version https://git-lfs.github.com/spec/"


def is_lfs_pointer(head: bytes) -> bool:
    return head.startswith(_START)


def lfs_error(path: Path) -> UserError:
    return file_error(path, None, f"this is {LFS_POINTER}", LFS_REMEDY)


def holds_lfs_pointer(path: Path) -> bool:
    try:
        with path.open("rb") as stream:
            return is_lfs_pointer(stream.read(len(_START)))
    except OSError:  # whoever reads the file says why it cannot be
        return False


def refuse_lfs_pointer(path: Path) -> None:
    if holds_lfs_pointer(path):
        raise lfs_error(path)
