"""Interpolating native and learners' language models, through the step."""

import pytest

from l2asr._formats.arpa import END, read_arpa


@pytest.fixture
def interpolate(command, tmp_path):
    files = {
        "corpus/lm/text": "".join(f"u{n} I LIKE TEA\n" for n in range(10)),
        "corpus/lm/utt2spk": "".join(f"u{n} s{n}\n" for n in range(10)),
        "corpus/dev/text": "d TEA I MILK\n",
        "corpus/dev/utt2spk": "d d\n",
        "dict/lexicon.txt": "<UNK> SPN\nI AY\nLIKE L AY K\nMILK M IH L K\nTEA T IY\n",
        "dict/silence_phones.txt": "SIL\nSPN\n",
    }

    def run(native, *options, ok=True):
        for name, text in (files | {"native/text": native}).items():
            (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
            (tmp_path / name).write_text(text)
        return command("steps/interpolate_lm.py", *options, "corpus", "dict", "native", "lm", cwd=tmp_path, ok=ok)

    return run


def test_the_mixture_knows_both_texts_but_no_dev_sentence(interpolate, tmp_path):
    assert "1 native sentences are also in dev" in interpolate("a LIKE MILK\nb TEA I MILK\n").stderr
    model = read_arpa(tmp_path / "lm" / "lm.arpa")
    assert ("I", "MILK") not in model.ngrams
    assert model.ngrams["LIKE", "TEA"][0] > model.ngrams["LIKE", "MILK"][0]
    total = sum(10 ** model.log10_probability(["LIKE"], word) for word in ("I", "LIKE", "MILK", "TEA", END))
    assert total == pytest.approx(1, abs=1e-4)


def test_what_cannot_be_interpolated_is_refused(interpolate):
    assert "native/text" in interpolate("a BONJOUR\n", ok=False).stderr
    assert "lm.arpa_file" in interpolate("a LIKE MILK\n", "--set", "lm.arpa_file=own.arpa", ok=False).stderr
