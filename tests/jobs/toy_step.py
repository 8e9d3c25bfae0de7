"""A step for the tests of jobs and of the workflow: it copies `source`/words, through the jobs, in upper case.

Some words make the job that gets them misbehave.
"""

import ctypes
import os
import time
from functools import partial
from pathlib import Path
from typing import Annotated

from l2asr._errors import UserError
from l2asr._jobs.local import working_on
from l2asr._recipe.workflow.command_line import Formerly
from l2asr._recipe.workflow.step import run_step


def shout(source, word):
    working_on(f"utt-{word}")
    if word == "segfault":
        ctypes.string_at(0)
    if word == "refuse":
        raise UserError("this word is refused. Take it out.")
    if word == "wait":
        with (source.parent / "waiting").open("a") as stream:
            stream.write(f"{os.getpid()} {os.getppid()}\n")
        for _ in range(1200):
            if (source.parent / "go").exists():
                break
            time.sleep(0.05)
    if word == "burn":
        until = time.process_time() + 0.5
        while time.process_time() < until:
            pass
    return os.environ["OPENBLAS_NUM_THREADS"] if word == "threads" else word.upper()


def build(step, source: Path, *, suffix: Annotated[str, Formerly("ending")] = "", parts: bool = False):
    words = (source / "words").read_text().split()

    def write(writing_step, some):
        assert writing_step.settings["design.sizes"]
        (writing_step.dir / "deep").mkdir()
        (writing_step.dir / "deep" / "order").write_text(str(writing_step.settings["lm.order"]))
        (writing_step.dir / "words").write_text(
            " ".join(writing_step.map(partial(shout, source), some, "shouting")) + suffix
        )

    if not parts:
        write(step, words)
        return
    for word in words:
        step.nested(Path("parts", word), [], partial(write, some=[word]), {"design.sizes": (3, 4)})


if __name__ == "__main__":
    run_step(__doc__, build)
