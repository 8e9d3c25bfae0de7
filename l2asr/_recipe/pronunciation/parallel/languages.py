"""One language's trained model, with the speech that it was trained on."""

from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

from l2asr._errors import UserError
from l2asr._recipe.acoustic.training import AlignedShard, aligned_shards
from l2asr._recipe.shards import read_shards
from l2asr._runtime.acoustic.gmm_model import GmmModel
from l2asr._runtime.graphs.lexicon import Lang, load_lang

STATES = 3  # of a speech phone, from left to right


@dataclass(frozen=True)
class Trained:
    feats: Path
    lang_dir: Path
    model_dir: Path  # with its alignments of the features

    @property
    def lang(self) -> Lang:
        return load_lang(self.lang_dir)

    @cached_property
    def model(self) -> GmmModel:
        model = GmmModel.read(self.model_dir)
        model.check_phones(self.lang)
        return model

    def ali_shards(self) -> list[AlignedShard]:
        return aligned_shards(read_shards(self.feats), self.lang_dir, self.model_dir)


def check_same_features(model: GmmModel, l1_model: GmmModel) -> None:
    if model.mixtures.dim != l1_model.mixtures.dim:
        raise UserError(
            f"the learners' model reads {model.mixtures.dim} features a frame, and the mother tongue's "
            f"{l1_model.mixtures.dim}. Train both on the same kind of features."
        )


def monophone_pdfs(model: GmmModel, lang: Lang) -> dict[str, list[int]]:
    """Each speech phoneme's pdfs, by state."""
    if len(model.tree.questions):
        raise UserError(f"the model given with {lang.directory} has triphones. Give one from steps/train_mono.py.")
    return {
        lang.phonemes[lang.phoneme_of_phone[phone]]: model.tree.question[model.tree.roots[phone, :STATES]].tolist()
        for phone in range(1, len(lang.phones))
        if not lang.is_silence[phone]
    }
