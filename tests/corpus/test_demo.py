import csv
import random
import re
from collections import Counter
from itertools import islice

import numpy as np
import pytest
import soundfile

from l2asr._formats.tables import read_table, read_transcripts
from l2asr._recipe.corpus.demo import accent
from l2asr._recipe.corpus.demo.sentences import english, words_of
from l2asr._runtime.text.cmudict import stressed_pronunciations

SIZES = {"train": 2, "lm": 1, "dev": 1, "test": 1, "native": 1, "l1": 1}
SMALL = [f"--set=demo.{name}_speakers={count}" for name, count in SIZES.items()] + ["--set=demo.utterances=10"]


@pytest.fixture(scope="module")
def demo(command, tmp_path_factory):
    pytest.importorskip("espeakng_loader")
    folder = tmp_path_factory.mktemp("demo") / "the corpus"
    command("local/make_demo.py", folder, "--nj", 1, *SMALL)
    return folder


def test_the_vocabulary_has_every_phoneme_and_minimal_pairs_for_the_planted_ones():
    first = {word: stressed_pronunciations(word.upper())[0] for word in english().vocabulary}
    spellings = {tuple(phone.rstrip("012") for phone in first[word]) for word in english().vocabulary}
    counts = Counter(phone for spelling in spellings for phone in spelling)
    assert len(counts) == 39 and min(counts.values()) >= 5
    for one, other in accent.PLANTED_PAIRS:
        merged = {tuple(other if phone == one else phone for phone in spelling) for spelling in spellings}
        assert len(merged) < len(spellings), (one, other)


def test_sentences_do_not_repeat_and_keep_to_the_vocabulary():
    sentences = list(islice(english().sentences(random.Random(0)), 3000))
    assert len(set(sentences)) == 3000
    assert sorted({word for sentence in sentences for word in words_of(sentence)}) == english().vocabulary


@pytest.mark.parametrize("proficiency", [1, 3, 5])
def test_habits_follow_proficiency(proficiency):
    rng, rate = random.Random(0), accent.habit_rate(proficiency)
    onsets = [accent.with_accent(["TH", "AY1"], rate, rng)[0] for _ in range(2000)]
    assert onsets.count("S") / 2000 == pytest.approx(rate, abs=0.04)
    assert rate > accent.habit_rate(proficiency + 0.1)


def test_natives_have_no_habits_and_learners_insert_vowels():
    rng, street = random.Random(0), ["S", "T", "R", "IY1", "T"]
    assert all(accent.with_accent(street, 0, rng) == street for _ in range(100))
    assert any(accent.with_accent(street, 1, rng)[-2:] == ["T", "OW0"] for _ in range(100))


def test_notations():
    assert accent.english_notation(["AH0", "B", "AH1", "V"]) == "@|b|'V|v"
    assert accent.japanese_phonemes("shinkansen") == ["sh", "i", "nn", "k", "a", "nn", "s", "e", "nn"]
    assert accent.japanese_phonemes("gyuunyuu") == list("gyuunyuu")


def test_erj_layout(demo):
    raw = (demo / "doc/JEcontent/tab/sentence1.tab").read_bytes()
    assert raw.count(b"\r\n") == raw.count(b"\n") == 20
    rows = [line.split(maxsplit=2) for line in raw.decode("shift_jis").splitlines()]
    learners = {path.relative_to(demo / "wav/JE").as_posix() for path in demo.glob("wav/JE/*/*/*")}
    assert all(re.fullmatch(r"[A-Z]{3}/[FM]\d\d/[SW]\d_\d{3}\.wav", path) for path in learners)
    assert {path.split("/")[2] for path in learners if "/S" in path} == {row[0] for row in rows}
    assert {path.name for path in demo.glob("wav/AE/*/*")} == {row[1] for row in rows[:10]}
    lists = [path.read_text("shift_jis") for path in demo.glob("lbl/*/segmental/scores.lst")]
    assert {line.split()[0] for text in lists for line in text.splitlines()[1:]} == learners
    assert (demo / "SYNTHETIC").is_file()


def test_the_sheet_and_the_japanese_directory_name_audible_recordings(demo):
    rows = list(csv.DictReader((demo / "learner/sheet.csv").read_text().splitlines()))
    assert Counter(row["split"] for row in rows) == {"lm": 10, "dev": 10, "test": 10}
    assert len({row["transcript"] for row in rows}) == 30
    said = {word for words in read_transcripts(demo / "l1/text").values() for word in words}
    assert said <= read_table(demo / "l1/lexicon.txt").keys()
    paths = [demo / "learner" / row["audio"] for row in rows]
    for path in paths + [demo / "l1" / path for path in read_table(demo / "l1/wav.scp").values()]:
        samples, rate = soundfile.read(path)
        assert rate == 16000 and 0.8 < len(samples) / rate < 6
        assert np.std(samples) > 2 * np.std(samples[:1600])


def test_the_bytes_do_not_depend_on_the_number_of_jobs(command, demo, tmp_path):
    def contents(folder):
        files = (path for path in folder.rglob("*") if path.is_file() and path.name != "step.json")
        return {path.relative_to(folder): path.read_bytes() for path in files}

    command("local/make_demo.py", tmp_path / "again", "--nj", 3, *SMALL)
    assert contents(tmp_path / "again") == contents(demo)


def test_a_missing_extra_is_explained(command, tmp_path):
    (tmp_path / "espeakng_loader.py").write_text("raise ImportError")
    done = command("local/make_demo.py", tmp_path / "demo", ok=False, env={"PYTHONPATH": str(tmp_path)})
    assert "pip install 'espeakng-loader" in done.stderr and not (tmp_path / "demo").exists()
