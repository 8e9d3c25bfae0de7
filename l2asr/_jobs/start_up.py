"""What every command and job does before it imports anything heavy."""

import atexit
import gc
import os
import stat
from pathlib import Path

from l2asr._jobs.threads import use_one_blas_thread

STEP_ENVIRONMENT = {"PYTHONUTF8": "1", "PYTHONHASHSEED": "0"}


def prepare_process() -> None:
    use_one_blas_thread()
    find_numba_cache()
    # Importing numba makes a great many lasting objects. Looking through them for garbage, again and
    # again and then at exit, is a fifth of a short step's time.
    gc.set_threshold(50_000)
    atexit.register(gc.freeze)


def _can_write(path: Path) -> bool:
    nearest = next(folder for folder in (path, *path.parents) if os.path.exists(folder))  # noqa: PTH110
    return os.path.isdir(nearest) and os.access(nearest, os.W_OK | os.X_OK)  # noqa: PTH112


def find_numba_cache() -> None:
    """numba keeps compiled code beside the source or else in the user's cache, and fails if it can do neither."""
    users = Path(os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache"), "numba")  # noqa: PTH111
    if os.environ.get("NUMBA_CACHE_DIR") or _can_write(Path(__file__).parent) or _can_write(users.absolute()):
        return
    import shutil
    import tempfile

    folder = Path(tempfile.gettempdir(), f"l2asr-numba-{os.getuid()}")
    if not os.path.lexists(folder):
        folder.mkdir(0o700, exist_ok=True)
    status = folder.lstat()
    if status.st_uid != os.getuid() or status.st_mode != stat.S_IFDIR | 0o700:  # its contents get executed
        folder = Path(tempfile.mkdtemp(prefix="l2asr-numba-"))
        atexit.register(shutil.rmtree, folder, ignore_errors=True)
    os.environ["NUMBA_CACHE_DIR"] = str(folder)
