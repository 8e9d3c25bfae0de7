"""The words and sentences that language models may learn from."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from l2asr._errors import file_error
from l2asr._formats.arpa import END, START
from l2asr._formats.lexicon import read_lexicon
from l2asr._formats.tables import read_table, read_transcripts
from l2asr._formats.text import read_lines, read_prose
from l2asr._formats.versioned import read_json
from l2asr._recipe.workflow.step import Step
from l2asr._runtime.lm.events import Vocabulary
from l2asr._runtime.text.normalise import normalise

Sentences = list[list[str]]


@dataclass
class Texts:
    vocabulary: Vocabulary
    sentences: Sentences
    speakers: list[str]
    extra: Sentences = field(default_factory=list)
    # Under `prompts`, what the training speakers really said. It sets the weights, and nothing is held
    # out, since new speakers will read the same sentences. Empty under `open`.
    said: Sentences = field(default_factory=list)

    @property
    def closed(self) -> bool:
        return bool(self.said)


def read_words(dictionary: Path) -> tuple[list[str], set[str]]:
    """The lexicon's spoken words, and its words for silence and noise."""
    silences = {p for _, line in read_lines(dictionary / "silence_phones.txt", "utf-8") for p in line.split()}
    entries = read_lexicon(dictionary / "lexicon.txt", "utf-8")
    spoken = {entry.word for entry in entries if not silences.issuperset(entry.phones)}
    spoken -= {START, END, "<UNK>", "<eps>"}
    return sorted(spoken), {entry.word for entry in entries} - spoken


def _without(noises: set[str], sentences: Sentences) -> Sentences:
    return [[word for word in sentence if word not in noises] for sentence in sentences]


def read_set(corpus: Path, dictionary: Path, name: str) -> dict[str, Sentences]:
    """Each speaker's dev or test sentences: for reports and warnings, never for a model."""
    if not (corpus / name / "text").exists():
        return {}
    noises = read_words(dictionary)[1]
    speakers = read_table(corpus / name / "utt2spk", "utf-8")
    by_speaker: dict[str, Sentences] = {}
    for utterance, words in read_transcripts(corpus / name / "text", "utf-8").items():
        by_speaker.setdefault(speakers.get(utterance, utterance), []).extend(_without(noises, [words]))
    return by_speaker


def is_english(corpus: Path) -> bool:
    """Whether digits in text are read as English words."""
    facts = corpus / "corpus.json"
    return not facts.is_file() or bool(read_json(facts, "corpus").get("english", True))


def read_extra_text(step: Step, path: Path, english: bool) -> Sentences:
    lines = read_prose(path, step.settings["input.encoding"])
    step.also_read(path)
    if not (sentences := [words for line in lines if (words := normalise(line, english))]):
        raise file_error(
            path, None, "none of its words can be read, or it is empty", "Give plain text, one sentence a line"
        )
    return sentences


def warn_of_overlap(step: Step, extra: Sentences, corpus: Path, dictionary: Path, setting: str) -> None:
    known = set(map(tuple, extra))
    for name in ("dev", "test"):
        sentences = [tuple(s) for group in read_set(corpus, dictionary, name).values() for s in group]
        if shared := sum(sentence in known for sentence in sentences):
            step.tell(
                f"warning: {setting} holds {shared} of the {len(sentences)} {name} sentences, "
                "so the results are not those of an open test. Remove them, or set lm.condition=prompts."
            )


def read_texts(step: Step, corpus: Path, dictionary: Path, overrides: Mapping[str, Any] | None = None) -> Texts:
    settings = step.settings.replaced(overrides or {})
    words, noises = read_words(dictionary)
    vocabulary = Vocabulary(words)
    closed = settings["lm.condition"] == "prompts"
    source = corpus / "prompts.txt" if closed else corpus / "lm" / "text"
    if not source.exists():
        remedy = "Set lm.condition=open" if closed else "Run stage 0 again"
        raise file_error(source, None, "the language model's sentences are missing", remedy)
    if closed:
        sentences = [line.split() for _, line in read_lines(source, "utf-8")]
        speakers = [""] * len(sentences)
    else:
        transcripts = read_transcripts(source, "utf-8")
        speaker_of = read_table(source.with_name("utt2spk"), "utf-8")
        sentences = list(transcripts.values())
        speakers = [speaker_of.get(utterance, "") for utterance in transcripts]
    sentences = _without(noises, sentences)
    kept = [index for index, sentence in enumerate(sentences) if any(w in vocabulary.ids for w in sentence)]
    if not kept:
        problem = f"none of its words is in {dictionary / 'lexicon.txt'}"
        raise file_error(source, None, problem, "Check that the lexicon is for this corpus's language")
    extra: Sentences = []
    if path := settings.path("lm.extra_text_file"):
        extra = _without(noises, read_extra_text(step, path, is_english(corpus)))
        extra = [sentence for sentence in extra if any(word in vocabulary.ids for word in sentence)]
        if not extra:
            remedy = "Give plain text in the corpus's language, one sentence a line"
            raise file_error(path, None, "none of its words is in the lexicon", remedy)
    texts = Texts(vocabulary, [sentences[i] for i in kept], [speakers[i] for i in kept], extra)
    if closed:
        spoken = corpus / "lm" / "text"
        said = list(read_transcripts(spoken, "utf-8").values()) if spoken.exists() else []
        texts.said = _without(noises, said) or texts.sentences
    return texts
