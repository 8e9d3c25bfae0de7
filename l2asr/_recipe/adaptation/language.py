"""Interpolation of native and learners' language models (Kim 2010, 4.1)."""

from dataclasses import replace
from pathlib import Path

from l2asr._errors import UserError, file_error
from l2asr._formats.arpa import write_arpa
from l2asr._formats.tables import read_transcripts
from l2asr._recipe.lm.first_pass import train_ngram
from l2asr._recipe.lm.texts import Sentences, Texts, read_set, read_texts
from l2asr._recipe.workflow.step import Step


def native_sentences(step: Step, native_data: Path, texts: Texts, corpus: Path, dictionary: Path) -> Sentences:
    """Natives may have read the learners' own sentences, as in ERJ. An open language model must not see those."""
    sentences = list(read_transcripts(native_data / "text").values())
    if not texts.closed:
        groups = [group for name in ("dev", "test") for group in read_set(corpus, dictionary, name).values()]
        held_out = {tuple(sentence) for group in groups for sentence in group}
        unseen = [sentence for sentence in sentences if tuple(sentence) not in held_out]
        if len(unseen) < len(sentences):
            step.tell(f"{len(sentences) - len(unseen)} native sentences are also in dev or test, and are left out")
        sentences = unseen
    sentences = [sentence for sentence in sentences if any(word in texts.vocabulary.ids for word in sentence)]
    if not sentences:
        problem = "no sentence is both outside dev and test and in the learners' vocabulary"
        raise file_error(native_data / "text", None, problem, "Give another native corpus, or leave out the way `lm`")
    return sentences


def write_language_model(step: Step, texts: Texts, directory: Path) -> Path:
    """Any extra text gets a model of its own, whose weight is fitted on held-out speakers of the main text."""
    write_arpa(directory / "lm.arpa", train_ngram(texts, step.settings["lm.order"], step.tell))
    return directory / "lm.arpa"


def interpolate_with_native(step: Step, corpus: Path, dictionary: Path, native_data: Path) -> None:
    if step.settings["lm.arpa_file"]:
        raise UserError(
            "the way `lm` interpolates models that it trains on text, and cannot take lm.arpa_file. "
            "Leave it out of adaptation.ways, or unset lm.arpa_file."
        )
    texts = read_texts(step, corpus, dictionary)
    native = native_sentences(step, native_data, texts, corpus, dictionary)
    write_language_model(step, replace(texts, extra=texts.extra + native), step.dir)
