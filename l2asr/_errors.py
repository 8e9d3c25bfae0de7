"""The one kind of error that is shown to users without a traceback."""

import errno
import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path


class UserError(Exception):
    """A problem that the user can mend. The message names the place, the cause and the remedy."""


def file_error(path: Path | str, line: int | None, problem: str, remedy: str) -> UserError:
    place = f"{path}:{line}" if line else str(path)
    return UserError(f"{place}: {problem}. {remedy}.")


@contextmanager
def _with_output_flushed() -> Iterator[None]:
    """Python would flush it as it exits, and report a failure in words of its own."""
    try:
        yield
    finally:
        try:
            if sys.stdout and not sys.stdout.closed:
                sys.stdout.flush()
        except OSError as error:
            os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
            error.filename = "standard output"
            raise


@contextmanager
def reported_to_user() -> Iterator[None]:
    """Ends a command with one message, not a traceback, when the fault is not the program's."""
    try:
        with _with_output_flushed():
            yield
    except UserError as error:
        sys.exit(f"error: {error}")
    except KeyboardInterrupt:
        sys.exit(130)
    except BrokenPipeError:
        sys.exit(141)
    except OSError as error:
        full = error.errno in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)
        remedy = "Free some space" if full else "Check the path and its permissions"
        place = f"{error.filename}: " if error.filename else ""
        sys.exit(f"error: {place}{error.strerror or error}. {remedy}, then run the same command again.")


def needs_the_recipe(what: str) -> UserError:
    return UserError(
        f"{what} needs the recipe, which the small installation lacks. For the full one, run "
        "`pip uninstall l2asr-runtime`, and then `pip install .` at the top of l2asr's checkout, on Linux x86-64."
    )
