"""Training again from other seeds. Each repeat walks the stages in a folder of its own, under seeds/."""

import os
import shutil
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

from l2asr._recipe.workflow.publish import publish, start_output
from l2asr._recipe.workflow.stamp import STAMP_NAME, read_stamp

SEED = "training.seed"
FIRST_SEED = "L2ASR_FIRST_SEED"  # in a repeat, the run's own work directory
_FIRST_TRAINING_STAGE = 3


def repeat_dirs(work: Path, settings: Mapping[str, Any]) -> list[Path]:
    return [work / "seeds" / str(number) for number in range(2, settings.get("seeds.count", 1) + 1)]


def take_from_first_seed(out: Path, staleness: Callable[[Path], str | None]) -> bool:
    """In a repeat, links to the first training's output if no seed went into it, as with features."""
    if FIRST_SEED not in os.environ or (stamp := read_stamp(first := Path(os.environ[FIRST_SEED], out))) is None:
        return False
    # A stamp from before there were seeds does not say whether its step drew anything at random.
    unknown = "seed" not in stamp and int(os.environ["L2ASR_STAGE"]) >= _FIRST_TRAINING_STAGE
    if unknown or staleness(first):
        return False
    partial = start_output(out)
    for name in [*stamp["outputs"], STAMP_NAME]:
        (partial / name).parent.mkdir(parents=True, exist_ok=True)
        try:
            (partial / name).hardlink_to(first / name)
        except OSError:
            shutil.copy2(first / name, partial / name)
    publish(partial, out)
    return True
