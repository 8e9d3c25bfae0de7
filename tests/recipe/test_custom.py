"""A user's own corpus, through the real command and every stage."""

import csv

import numpy as np
import pytest

WORDS = {"拉": "l a", "米": "m iː", "萨拉": "s a l a", "拉米": "l a m iː", "西": "s iː"}
SMALL = ["mono.iterations=6", "mono.realignments=4", "tri.iterations=3", "front_end.name=tri", "mmi.iterations=1"]


def write_set(folder, speakers, rng, save_ark):
    """Kaldi features of a made-up language, where each phone is a point. The first utterance has no frames."""
    centres = dict(zip(["sil", "l", "a", "m", "iː", "s"], 4 * np.eye(6), strict=True))
    folder.mkdir(parents=True)
    features, text = {}, {}
    for name in (f"{speaker}_{number:02}" for speaker in speakers for number in range(12)):
        text[name] = list(rng.choice(list(WORDS), 3))
        phones = ["sil", *" ".join(WORDS[word] for word in text[name]).split(), "sil"]
        frames = np.repeat([centres[phone] for phone in phones], rng.integers(6, 10, len(phones)), axis=0)
        features[name] = rng.normal(frames)[: None if features else 0].astype(np.float32)
    save_ark(folder / "feats.ark", features, folder / "feats.scp")
    (folder / "text").write_text("".join(f"{name} {' '.join(words)}\n" for name, words in text.items()), "utf-8")
    (folder / "utt2spk").write_text("".join(f"{name} {name[:2]}\n" for name in text))


@pytest.mark.thorough
def test_features_of_a_language_with_five_phonemes_give_a_table(command, save_ark, tmp_path):
    corpus, work, rng = tmp_path / "my corpus", tmp_path / "work", np.random.default_rng(0)
    write_set(corpus / "train", [f"a{number}" for number in range(5)], rng, save_ark)
    write_set(corpus / "test", ["b0"], rng, save_ark)
    (corpus / "lexicon.txt").write_text("".join(f"{word} {phones}\n" for word, phones in WORDS.items()), "utf-8")
    settings = [part for setting in SMALL for part in ("--set", setting)]
    done = command("egs/custom/run.sh", "--corpus-dir", corpus, "--work-dir", work, "--nj", 1, *settings)
    with (work / "exp/results.csv").open(encoding="utf-8-sig") as stream:
        rows = {row["system"]: row for row in csv.DictReader(stream) if row["set"] == "test"}
    assert {"mono", "tri", "set3", "set4", "multi_rescored", "best"} <= rows.keys()
    assert rows["tri"]["words"] == "36" and int(rows["tri"]["del"]) >= 3, "the empty utterance counts as errors"
    assert float(rows["tri"]["wer"]) < 50 and "--native-corpus-dir" in done.stderr
