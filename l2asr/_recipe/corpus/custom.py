"""Reads a user's own corpus, with its lexicon and its split into sets."""

from pathlib import Path

from l2asr._problems import Problems
from l2asr._recipe.corpus.corpus import Corpus
from l2asr._recipe.corpus.split import complete_split
from l2asr._runtime.inputs.files import child
from l2asr._runtime.inputs.layouts import corpus_root, read_utterances
from l2asr._runtime.inputs.utterance import InputOptions

_LEXICON_NAMES = ("lexiconp.txt", "lexicon.txt", "lexicon.txt.gz", "lexicon.dict", "lexicon")


def read_custom_corpus(place: Path, options: InputOptions, problems: Problems) -> Corpus:
    """`place` is the corpus directory, or a sheet in it."""
    root, utterances = corpus_root(place), read_utterances(place, options, problems)
    return Corpus(root.name, root, complete_split(utterances, problems), find_lexicon(root))


def find_lexicon(root: Path) -> Path | None:
    folders = (root, root / "local" / "dict", root / "dict", root / "resource")
    return next((path for folder in folders if (path := child(folder, *_LEXICON_NAMES)) and path.is_file()), None)
