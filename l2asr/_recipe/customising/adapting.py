"""From a saved model, a corpus and a list of words to a new saved model."""

import sys
import tempfile
from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np

from l2asr._errors import file_error
from l2asr._formats.lexicon import Entry, read_lexicon
from l2asr._formats.versioned import read_json
from l2asr._problems import some
from l2asr._recipe.corpus.checked_dir import check_data
from l2asr._recipe.customising.holding_out import LEAST_SPEAKERS, prepare_corpus, shuffled_key
from l2asr._recipe.customising.learning import moonshine_of, tuned_on
from l2asr._recipe.customising.outcome import Lists, Outcome, best_words, cross_validated, retuned
from l2asr._recipe.customising.parts import Job, Parts, parts_beside
from l2asr._recipe.customising.pronouncing import listed_entries, new_entries
from l2asr._recipe.customising.vocabulary import NewWords, check_takes_words, with_new_words
from l2asr._recipe.customising.word_list import read_word_list
from l2asr._recipe.decoding.calibration import JudgedWords, fit_calibration
from l2asr._recipe.decoding.saved_model import on_each_utterance, sentence_lists
from l2asr._recipe.features.noises import Noises
from l2asr._recipe.lm.interpolation import FOLDS
from l2asr._recipe.reports.reference import Reference, pooled
from l2asr._recipe.saving.output import replacing
from l2asr._recipe.workflow.step import Step
from l2asr._runtime.decoding.confidence import ranked_list
from l2asr._runtime.inputs.layouts import corpus_root
from l2asr._runtime.model.bundle import Bundle
from l2asr._runtime.model.canonical import CanonicalLexicon
from l2asr._runtime.model.heard import heard_share, recording_marks, write_heard
from l2asr._runtime.model.parts import Part
from l2asr._runtime.model.recogniser import Recogniser
from l2asr._runtime.model.storage import load_bundle, write_bundle
from l2asr._runtime.text.normalise import UNKNOWN_WORD
from l2asr._runtime.text.phones import phones_of, remove_stress
from l2asr._settings import Settings

_HOPELESS_WER, _LEAST_WORDS_TO_TELL = 90, 12
_SHOWN_WORDS = 12
_DECODER_HYPOTHESES = 3


def _listed_words(lexicon: CanonicalLexicon, path: Path | None, encoding: str) -> NewWords:
    if path is None:
        return NewWords([])
    phones = phones_of([entry for entry in lexicon.entries if not entry.word.startswith("<")])
    listed = read_word_list(path, encoding, phones, lexicon.english)
    return NewWords(listed_entries(lexicon, listed), sorted({each.word for each in listed}))


def _described_list(listed: NewWords) -> str:
    lines = [f"The list has {len(listed.listed)} words, and gives the model {len(listed.entries)} new pronunciations."]
    lines += [f"  {word}  {' '.join(phones)}" for word, phones, _ in listed.entries[:_SHOWN_WORDS]]
    lines += [f"  and {len(listed.entries) - _SHOWN_WORDS} more"] * (len(listed.entries) > _SHOWN_WORDS)
    return "\n".join([*lines, *["To correct one, write its phones after the word in the list."] * bool(listed.entries)])


def _with_text(lexicon: CanonicalLexicon, listed: NewWords, sets: Sequence[Reference], given: list[Entry]) -> NewWords:
    """A word that cannot be pronounced is left out of its sentence."""
    words = {word for each in sets for said in each.text.values() for word in said} - {UNKNOWN_WORD}
    entries = [*listed.entries, *new_entries(lexicon, words - set(listed.listed), given)]
    sayable = (lexicon.words | {entry.word for entry in entries}) - {UNKNOWN_WORD}
    sentences = [[word for word in said if word in sayable] for each in sets for said in each.text.values()]
    speakers = [speaker for each in sets for speaker in each.speaker_of.values()]
    groups = speakers if len(set(speakers)) >= LEAST_SPEAKERS else list(map(" ".join, sentences))
    return NewWords(entries, listed.listed, sentences, [shuffled_key(group)[0] % FOLDS for group in groups])


def _write_with_words(step: Step, model: Path, new: NewWords) -> None:
    with tempfile.TemporaryDirectory(dir=step.out.parent) as scratch:  # a manifest would list the step's own
        write_bundle(with_new_words(load_bundle(model), new, Path(scratch)), step.dir)


def _lists(parts: Parts, model: Path, data: Path) -> Lists:
    with parts.jobs() as step:
        return on_each_utterance(step, model, data, sentence_lists)


def _weights(bundle: Bundle) -> dict[str, float]:
    assert bundle.second_pass
    return dict(bundle.second_pass.weights)


class _Adapting:
    def __init__(self, parts: Parts, start: Recogniser, corpus: Path, word_list: Path | None) -> None:
        self._parts, self._start, self._corpus = parts, start, corpus
        print("Reading the corpus", file=sys.stderr)
        self._prepared = parts.make(Job("corpus", [corpus, corpus_root(corpus)], partial(prepare_corpus, place=corpus)))
        if not read_json(self._prepared / "corpus.json", "corpus")["english"]:
            raise file_error(corpus, None, "its lexicon is not English", "Train a model with `--recipe custom` instead")
        self._data = {
            name: parts.make(Job(name, [self._prepared], partial(check_data, data=data, training=True)))
            for name in ("train", "dev", "test")
            if (data := self._prepared / name).is_dir()
        }
        self._said = {name: Reference.read(data) for name, data in self._data.items()}
        self._sources = [start.bundle.origin, self._data["train"], self._data["dev"], *filter(None, [word_list])]

    def _words(self, listed: NewWords, *sets: str) -> NewWords:
        path, lexicon = self._prepared / "lexicon.txt", self._start.canonical
        given = remove_stress(read_lexicon(path), "AX" in phones_of(lexicon.entries)) if path.is_file() else []
        return _with_text(lexicon, listed, [self._said[name] for name in sets], given)

    def _with_words(self, **models: NewWords) -> list[Bundle]:
        model = self._start.bundle.origin
        jobs = (
            Job(name, self._sources, partial(_write_with_words, model=model, new=new)) for name, new in models.items()
        )
        return list(map(load_bundle, self._parts.make_apart(*jobs)))

    def _saved(self, name: str, bundle: Bundle) -> Path:
        write_bundle(bundle, directory := self._parts.emptied(name))
        return directory

    def _before(self, name: str) -> dict[str, list[str]]:
        bundle = self._start.bundle
        return best_words(_lists(self._parts, bundle.origin, self._data[name]), _weights(bundle))

    def _check_transcripts(self, hypotheses: dict[str, list[str]]) -> None:
        errors = pooled(self._said["dev"].errors(hypotheses))
        if errors.wer > _HOPELESS_WER and errors.words >= _LEAST_WORDS_TO_TELL:
            name = max(hypotheses, key=lambda name: len(self._said["dev"].text[name]))
            said, heard = (" ".join(words[name][:12]) for words in (self._said["dev"].text, hypotheses))
            problem = f"the model has {errors.wer:.0f}% WER here: in {name} it hears {heard!r} for {said!r}"
            raise file_error(self._corpus, None, problem, "Check that each transcript is its recording's, and English")

    def _cautions(self) -> list[str]:
        trained, held = ({*map(tuple, self._said[name].text.values())} for name in ("train", "dev"))
        cautions = []
        if not set(self._said["train"].speaker_of.values()).isdisjoint(self._said["dev"].speaker_of.values()):
            cautions.append("The model learned from these same speakers. New ones will gain less.")
        if shared := len(trained & held):
            cautions.append(
                f"{shared} of the {len(held)} held-out sentences were learned too. New ones will gain less."
            )
        if (heard := self._start.bundle.heard) and (share := heard_share(heard.value, self._data["dev"])):
            cautions.append(f"The model had already heard {share:.0%} of the held-out speech, so both figures are low.")
        return cautions

    def _tuned(self, bundle: Bundle) -> Bundle:
        tuned = tuned_on(self._parts, bundle, self._data["train"])
        assert tuned.second_pass
        lists = tuned.second_pass.lists
        lists = replace(lists, decoder_hypotheses=max(lists.decoder_hypotheses, _DECODER_HYPOTHESES))
        return replace(tuned, second_pass=replace(tuned.second_pass, lists=lists))

    def _finished(self, whole: Bundle, tuned: Bundle, lists: Lists) -> Bundle:
        """The words and text of `whole`, what `tuned` has learned, and weights that suit its held-out lists."""
        assert tuned.second_pass
        weights, said = retuned(lists, self._said["dev"], _weights(tuned)), self._said["dev"].text
        whole_lists = ((name, pieces[0]) for name, pieces in lists.items() if len(pieces) == 1)
        judged = JudgedWords.of((ranked_list(nbest, weights), said[name]) for name, nbest in whole_lists)
        marks = recording_marks(self._data[name] for name in ("train", "dev"))
        return replace(
            whole,
            features=tuned.features,
            acoustic=tuned.acoustic,
            second_pass=replace(tuned.second_pass, weights=weights),
            calibration=fit_calibration(judged, whole.calibration),
            heard=Part.holding(np.append(marks, whole.heard.value) if whole.heard else marks, write_heard),
        )

    def _on_test(self, bundle: Bundle) -> str:
        after = best_words(_lists(self._parts, self._saved("final", bundle), self._data["test"]), _weights(bundle))
        return Outcome.of(self._said["test"], self._before("test"), after).described("the corpus's test set")

    def adapted(self, listed: NewWords) -> tuple[Bundle, list[str]]:
        """And what to tell the user."""
        print("Recognising the held-out speech", file=sys.stderr)
        self._check_transcripts(before := self._before("dev"))
        print("Adding the corpus's words and text", file=sys.stderr)
        # The model that is measured knows nothing of the held-out text. The one that is saved knows it too.
        all_words = self._words(listed, "train", "dev")
        trial, whole = self._with_words(trial=self._words(listed, "train"), whole=all_words)
        tuned = self._tuned(trial)

        print("Recognising the held-out speech again", file=sys.stderr)
        lists, dev = _lists(self._parts, self._saved("tuned", tuned), self._data["dev"]), self._said["dev"]
        outcome = Outcome.of(dev, before, cross_validated(lists, dev, _weights(tuned)))
        report = [outcome.described("the held-out speech")]
        if outcome.has_gained:
            bundle = replace(self._finished(whole, tuned, lists), dev_wer=round(pooled(outcome.after).wer, 2))
            report += self._cautions() + ([self._on_test(bundle)] if "test" in self._data else [])
        else:
            report.append("Nothing was gained, so the model keeps the weights that it began with.")
            words = NewWords(all_words.entries, listed.listed, rare=[entry.word for entry in all_words.entries])
            bundle = self._with_words(words=words)[0] if words.entries or words.listed else self._start.bundle
        new = sorted({entry.word for entry in all_words.entries} - self._start.canonical.words)
        return bundle, report + [f"New words ({len(new)}): {some(new)}."] * bool(new)


def adapt(
    model: Path | None, corpus: Path | None, word_list: Path | None, out: Path, settings: Settings, num_jobs: int
) -> str:
    """With no `model`, from the ready one. Returns what to tell the user."""
    start = Recogniser.open(model)
    check_takes_words(start.bundle)
    if corpus:
        moonshine_of(start.bundle)
        Noises.read(settings.path("tuning.noise_dir"))
    listed = _listed_words(start.canonical, word_list, settings["input.encoding"])
    with replacing(out, "l2asr adapt") as directory, parts_beside(out, settings, num_jobs) as parts:
        if corpus:
            bundle, report = _Adapting(parts, start, corpus, word_list).adapted(listed)
        else:
            bundle, report = with_new_words(start.bundle, listed, parts.emptied("words")), []
        bundle.check()
        write_bundle(bundle, directory)
    return "\n".join([*report, *[_described_list(listed)] * bool(word_list), f"The model is saved in {out}."])
