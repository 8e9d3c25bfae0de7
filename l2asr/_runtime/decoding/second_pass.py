"""From lattices to N-best lists with every model's cost. A run and a saved model both go through here."""

import functools
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from l2asr._arrays import Array
from l2asr._formats.arpa import NgramModel
from l2asr._jobs.local import working_on
from l2asr._runtime.acoustic.model import AcousticModel
from l2asr._runtime.decoding.decoder_kinds import DecoderKind, restored_decoder, stored_decoder
from l2asr._runtime.decoding.forced import sentence_costs
from l2asr._runtime.decoding.graph import WordLabels
from l2asr._runtime.decoding.lattice import Lattice
from l2asr._runtime.decoding.nbest import ACOUSTIC, DECODER, FIRST_PASS, LANGUAGE, WORDS, NBest, draw_sentences
from l2asr._runtime.decoding.sentences import Sentence
from l2asr._runtime.decoding.sound_alikes import with_added_words
from l2asr._runtime.graphs.lexicon import Lang
from l2asr._runtime.graphs.new_words import lexicon_with, new_pronunciations
from l2asr._runtime.lm.additions import Additions
from l2asr._runtime.lm.general import GeneralModel
from l2asr._runtime.lm.rescoring import RescoringModels

_UNALIGNABLE_MARGIN = 20.0
_LISTS_AT_ONCE = 50  # a list of 1,000 sentences takes about 2 MB
_FIRST_LM = LANGUAGE + "first"
_ADDED_WORD_NATS = 9.0  # under a model of a closed vocabulary: as much as one of its rare words
_MOST_DECODER_NATS = 4.0  # for an added word. The decoder has never seen most names, and would rule them out.

# Gives the costs of sentences from an utterance's frames. Its column starts tuning at a weight of 0.
SentenceScorer = Callable[[Array, Sequence[Sentence]], Array]
# Gives an utterance's frames in a feature directory, or, for None, those that were decoded.
FramesOf = Callable[[str, Path | None], Array]


@dataclass(frozen=True)
class Rescorer:
    """An acoustic model that gives the lists a column."""

    name: str
    model: AcousticModel
    lang: Lang
    scale: float  # of its log-likelihoods, against the costs of the lexicon and the transitions
    feats: Path | None = None


@dataclass(frozen=True)
class ListOptions:
    size: int
    candidates: int  # drawn from the lattice; the stronger language models choose `size` of them
    lm_weight: float
    word_penalty: float
    decoder: DecoderKind | None = None  # it scores the frames that were decoded
    decoder_hypotheses: int = 0


def stored_list_options(options: ListOptions) -> dict[str, Any]:
    """As a step's record and a model's manifest hold them."""
    stored = {"sentences": options.size, "candidates": options.candidates}
    weights = {"lm_weight": options.lm_weight, "word_penalty": options.word_penalty}
    decoder = options.decoder and {
        "decoder": stored_decoder(options.decoder),
        "decoder_hypotheses": options.decoder_hypotheses,
    }
    return {**stored, **weights, **(decoder or {})}


def restored_list_options(stored: Mapping[str, Any], place: Path) -> ListOptions:
    numbers = stored["sentences"], stored["candidates"], stored["lm_weight"], stored["word_penalty"]
    return ListOptions(*numbers, restored_decoder(stored.get("decoder"), place), stored.get("decoder_hypotheses", 0))


class LanguageModels(NamedTuple):
    first_pass: NgramModel
    rescoring: RescoringModels | None
    general: GeneralModel | None
    additions: Additions | None = None

    @property
    def open_vocabulary(self) -> bool:
        """Whether every language model of the second pass can score any word."""
        return bool(self.general) and not self.rescoring


@dataclass(frozen=True)
class NBestPlan:
    options: ListOptions
    language_models: LanguageModels
    rescorers: list[Rescorer]
    scorers: Mapping[str, SentenceScorer] = field(default_factory=dict)  # by column


def _first_pass_costs(model: NgramModel, sentences: list[Sentence]) -> Array:
    log10, reach = functools.cache(model.log10_probability), model.order - 1
    padded = [("<s>", *sentence, "</s>") for sentence in sentences]
    totals = [sum(log10(words[max(at - reach, 0) : at], words[at]) for at in range(1, len(words))) for words in padded]
    return -np.log(10) * np.array(totals)


def _add_language_costs(plan: NBestPlan, lists: list[NBest], speakers_best: list[Sentence]) -> None:
    """`speakers_best` has the best sentence of each of the speaker's utterances, which tell their topics."""
    models = plan.language_models
    for nbest in lists:
        nbest.costs[WORDS] = np.array(list(map(len, nbest.sentences)), float)
        nbest.costs[_FIRST_LM] = _first_pass_costs(models.first_pass, nbest.sentences)
        if models.general:
            nbest.costs[LANGUAGE + "general"] = models.general.costs(nbest.sentences, models.additions)
    if rescoring := models.rescoring:
        unknown_nats = _ADDED_WORD_NATS if models.additions else None
        tables = rescoring.costs([nbest.sentences for nbest in lists], speakers_best, unknown_nats)
        for nbest, table in zip(lists, tables, strict=True):
            nbest.costs |= {LANGUAGE + name: column for name, column in zip(rescoring.names, table.T, strict=True)}


def _shortlist(nbest: NBest, size: int) -> NBest:
    """The best once the stronger language models, if there are any, replace the first pass's."""
    first_pass = nbest.costs.pop(FIRST_PASS)
    stronger = [costs for name, costs in nbest.costs.items() if name.startswith(LANGUAGE) and name != _FIRST_LM]
    if not stronger:
        return nbest
    return nbest.kept(np.argsort(first_pass - nbest.costs[_FIRST_LM] + np.mean(stronger, axis=0), kind="stable")[:size])


def _joined(plan: NBestPlan, nbest: NBest, sentences: Sequence[Sentence], speakers_best: list[Sentence]) -> NBest:
    if not (new := [words for words in sentences if words not in nbest.sentences]):
        return nbest
    _add_language_costs(plan, [added := NBest(new, [""] * len(new), {})], speakers_best)
    return nbest.joined(added)


def _with_sound_alikes(
    plan: NBestPlan, nbest: NBest, hypotheses: Sequence[Sentence], speakers_best: list[Sentence]
) -> NBest:
    if not (additions := plan.language_models.additions):
        return nbest
    likeliest = list(dict.fromkeys([*nbest.sentences[:2], *hypotheses[:2]]))
    return _joined(plan, nbest, with_added_words(plan.rescorers[0].lang, additions.words, likeliest), speakers_best)


def _with_word_costs(nbest: NBest, by_word: list[Array]) -> NBest:
    totals = np.array([sum(costs.tolist()) for costs in by_word])
    return NBest(nbest.sentences, nbest.sets, nbest.costs | {DECODER: totals}, by_word)


def _with_decoder(
    plan: NBestPlan, kind: DecoderKind, nbest: NBest, frames: Array, speakers_best: list[Sentence]
) -> NBest:
    if not len(frames):
        return _with_word_costs(nbest, [np.zeros(len(words) + 1) for words in nbest.sentences])
    decoder, lang, open_vocabulary = kind.read(frames), plan.rescorers[0].lang, plan.language_models.open_vocabulary

    def is_usable(word: str) -> bool:
        return word in lang.entries_of or (open_vocabulary and bool(new_pronunciations(lang, word)))

    # Where the first pass finds no word, there is no speech, and the decoder would invent some.
    count = plan.options.decoder_hypotheses
    hypotheses = decoder.hypotheses(count) if count and nbest.sentences[0] else []
    if kind.adapters:  # tuning has taught it to hear nothing in noise
        hypotheses = list(dict.fromkeys([*hypotheses, ()]))
    nbest = _joined(plan, nbest, [words for words in hypotheses if all(map(is_usable, words))], speakers_best)
    nbest = _with_sound_alikes(plan, nbest, [words for words in hypotheses if words in nbest.sentences], speakers_best)
    by_word = decoder.word_costs(nbest.sentences)
    if additions := plan.language_models.additions:
        for words, costs in zip(nbest.sentences, by_word, strict=True):
            added_at = [at for at, word in enumerate(words) if word in additions.words]
            costs[added_at] = np.minimum(costs[added_at], _MOST_DECODER_NATS)
    return _with_word_costs(nbest, by_word)


def acoustic_costs(rescorer: Rescorer, frames: Array, sentences: list[Sentence], open_vocabulary: bool) -> Array:
    """[sentences], in nats, from the [frames, dimension] of the rescorer's own features."""
    if len(sentences) == 1:
        return np.zeros(1)
    words = (word for sentence in sentences for word in sentence)
    lexicon = lexicon_with(rescorer.lang, words) if open_vocabulary else rescorer.lang.lexicon()
    costs = sentence_costs(rescorer.model, lexicon, frames, sentences, rescorer.scale)
    if not (possible := np.isfinite(costs)).any():
        return np.zeros(len(costs))
    return np.where(possible, costs, costs[possible].max() + _UNALIGNABLE_MARGIN)


def scored_lists(
    plan: NBestPlan, vocabulary: WordLabels, lattices: Mapping[str, Lattice], frames_of: FramesOf
) -> Iterator[tuple[str, NBest]]:
    """For one speaker's utterances."""
    options, open_vocabulary = plan.options, plan.language_models.open_vocabulary

    def draw(utterance: str, count: int) -> NBest:
        lattice = lattices[utterance]
        return draw_sentences(lattice, vocabulary, lattice.costs(1 / options.lm_weight, options.word_penalty), count)

    utterances = list(lattices)
    best = [draw(utterance, 1).sentences[0] for utterance in utterances]
    for batch in (utterances[at : at + _LISTS_AT_ONCE] for at in range(0, len(utterances), _LISTS_AT_ONCE)):
        lists = [draw(utterance, max(options.candidates, options.size)) for utterance in batch]
        _add_language_costs(plan, lists, best)
        for utterance, drawn in zip(batch, lists, strict=True):
            working_on(utterance)
            nbest = _shortlist(drawn, options.size)
            if options.decoder:
                nbest = _with_decoder(plan, options.decoder, nbest, frames_of(utterance, None), best)
            if open_vocabulary:
                del nbest.costs[_FIRST_LM]
            for rescorer in plan.rescorers:
                frames = frames_of(utterance, rescorer.feats)
                nbest.costs[ACOUSTIC + rescorer.name] = acoustic_costs(
                    rescorer, frames, nbest.sentences, open_vocabulary
                )
            for name, scorer in plan.scorers.items():
                nbest.costs[name] = scorer(frames_of(utterance, None), nbest.sentences)
            yield utterance, nbest
