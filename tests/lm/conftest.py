import itertools
import random

import pytest


def _write(path, lines):
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text("".join(f"{line}\n" for line in lines), encoding="utf-8")


@pytest.fixture(scope="session")
def lay_out():
    """Writes corpus/ and dict/ for {speaker: sentences}."""

    def write(folder, train, words, dev=None, prompts=()):
        for name, speakers in (("lm", train), ("dev", dev or {})):
            rows = [(f"{s}-{i}", s, text) for s, texts in speakers.items() for i, text in enumerate(texts)]
            _write(folder / "corpus" / name / "text", [f"{utterance} {text}" for utterance, _, text in rows])
            _write(folder / "corpus" / name / "utt2spk", [f"{utterance} {s}" for utterance, s, _ in rows])
        _write(folder / "corpus/prompts.txt", prompts)
        _write(folder / "dict/lexicon.txt", ["<UNK> SPN", "[NOISE] SPN", *(f"{word} AH" for word in words)])
        _write(folder / "dict/silence_phones.txt", ["SIL", "SPN"])
        return folder / "corpus", folder / "dict"

    return write


@pytest.fixture(scope="session")
def assert_normalised():
    def check(model):
        listed = {ngram for ngram in model.ngrams if len(ngram) < model.order and ngram[-1] != "</s>"}
        others = itertools.product(model.vocabulary[:4], repeat=model.order - 1)
        for history in {(), *listed, *others}:
            total = sum(10 ** model.log10_probability(history, word) for word in [*model.vocabulary, "</s>"])
            assert total == pytest.approx(1, abs=1e-5), history

    return check


@pytest.fixture(scope="session")
def two_kinds_of_speaker():
    """Even speakers talk of animals and odd ones of fruit, in the same frames."""
    rng = random.Random(0)
    nouns = [["CATS", "DOGS", "BIRDS", "FISH"], ["PEARS", "PLUMS", "FIGS", "LIMES"]]
    frames = [["I", "WE", "THEY"], ["LIKE", "SEE", "WANT"]]
    speakers = {f"s{s:02}": [" ".join(map(rng.choice, [*frames, nouns[s % 2]])) for _ in range(15)] for s in range(24)}
    return speakers, sorted(itertools.chain(*nouns, *frames, ["UNSEEN"]))
