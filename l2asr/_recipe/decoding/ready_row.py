"""The ready model's row in a run's table."""

from collections.abc import Mapping
from pathlib import Path

from l2asr._paths import READY_MODEL
from l2asr._recipe.decoding.saved_model import on_each_utterance, recognised_words
from l2asr._recipe.decoding.scoring import write_hypotheses, write_result
from l2asr._recipe.reports.results import READY
from l2asr._recipe.workflow.step import Step
from l2asr._runtime.model.heard import heard_share
from l2asr._runtime.model.storage import load_bundle

_READY_MODEL_NAME = "l2asr-ready-model"  # among the pretrained models of a table


def try_ready_model(step: Step, sets: Mapping[str, Path], baseline: str) -> None:
    """Of `sets`, train is only compared with the recordings that the model has heard."""
    bundle = load_bundle(READY_MODEL)
    for name, data in sets.items():
        if name != "train":
            write_hypotheses(step.dir, name, on_each_utterance(step, None, data, recognised_words))
    shares = {name: heard_share(bundle.heard.value, data) for name, data in sets.items()} if bundle.heard else {}
    heard = {name: round(share, 3) for name, share in shares.items() if share}
    write_result(step.dir, READY, baseline, {}, lm="general", **({"heard": heard} if heard else {}))
    step.pretrained.update([_READY_MODEL_NAME + "-which-heard-this-corpus" * bool(heard), *bundle.pretrained])
