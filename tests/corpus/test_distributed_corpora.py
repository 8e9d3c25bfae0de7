"""Sheets, lexicons and Kaldi directories as they come from other programs."""

import numpy as np
import pytest
import soundfile

from l2asr._recipe.corpus.recordings import read_recordings


def test_common_voice(command, record, table, tmp_path):
    folder = tmp_path / "download/cv-corpus-20.0/en"
    header = "client_id\tpath\tsentence_id\tsentence\tup_votes\tage\tgender\n"
    said = ['"Wait, she said.', 'Then go," he said.']
    rows = {
        name: [
            f"{name[0] * 128}\t{name}{at}.mp3\tab\t{text}\t2\tfourties\tfemale_feminine\n"
            for at, text in enumerate(said)
        ]
        for name in ("train", "dev", "test", "other")
    }
    for name, lines in (rows | {"validated": rows["train"] + rows["dev"]}).items():
        for at in range(2 * (name in rows)):
            record(folder / f"clips/{name}{at}.mp3")
        (folder / f"{name}.tsv").write_text(header + "".join(lines))
    (folder / "clip_durations.tsv").write_text("clip\tduration[ms]\n")
    told = command("local/custom.py", tmp_path / "download", tmp_path / "out").stderr
    assert "2 recordings have no row" in told
    for name in ("train", "dev", "test"):
        speaker = name[0] * 128
        assert list(table(tmp_path / "out" / name / "text").values()) == ["WAIT SHE SAID", "THEN GO HE SAID"]
        assert table(tmp_path / "out" / name / "spk2age") == {speaker: "45"}
        assert table(tmp_path / "out" / name / "spk2gender") == {speaker: "f"}


@pytest.mark.parametrize(
    "rows",
    [
        ['a,1,"Wait', "b,2,then go", 'c,3,"Stop'],
        ['a,1,"Wait', "b,2,then go", 'c,3,it is 5"'],
        ['a,1,"Wait', "b,2,then go", 'c,3,"Yes, stop"'],
        ['a,1,"Wait', "b,2,then go", "c,3,stop"],
    ],
)
def test_a_stray_quotation_mark_swallows_no_row(command, record, tmp_path, rows):
    for name in "abc":
        record(tmp_path / f"{name}.wav")
    (tmp_path / "all.csv").write_text("\n".join(["audio,speaker,transcript", *rows]))
    report = command("l2asr", "validate", tmp_path, "--nj", 1, ok=False).stdout
    assert "all.csv:2: a quotation mark is not closed" in report


@pytest.mark.parametrize(
    "lexicon",
    [
        "new\t0.99\t0.1\t1.0\t1.0\tn u\nyork\t0.99\t0.1\t1.0\t1.0\tj o k\nnew york\t0.99\t0.1\t1.0\t1.0\tn u j o k\n",
        "new  n u\nyork  j o k\nnew york  n u j o k\n",
        "new n u\nyork j o k\nnew york n u j o k\n",
        'new,n u\nyork,j o k\n"new york",n u j o k\n',
    ],
)
def test_an_entry_of_two_words_gives_the_first_no_phones(command, folder_corpus, tmp_path, lexicon):
    (folder_corpus / "lexicon.txt").write_text(lexicon)
    told = command("local/custom.py", folder_corpus, tmp_path / "out").stderr
    assert "lexicon.txt:3: 'new york' is more than one word" in told
    entries = [line.replace(" 0.99", "") for line in (tmp_path / "out/lexicon.txt").read_text().splitlines()]
    assert entries == ["NEW n u", "YORK j o k"]


def test_archives_channels_and_commands_of_a_kaldi_recipe(command, tmp_path):
    data, rng = tmp_path / "s5/data/all", np.random.default_rng(0)
    data.mkdir(parents=True)
    sounds = rng.integers(-9000, 9000, (3, 16000, 2)).astype(np.int16)
    for at, sound in enumerate(sounds):
        soundfile.write(tmp_path / f"s5/{at}.wav", sound, 16000)
    first, second = ((tmp_path / f"s5/{at}.wav").read_bytes() for at in range(2))
    (tmp_path / "s5/wavs.ark").write_bytes(b"r0 " + first + b"r1 " + second)
    (data / "wav.scp").write_text(f"r0 wavs.ark:3\nr1 wavs.ark:{len(first) + 6}\nr2 cat 2.wav |\n")
    (data / "segments").write_text("a r0 0 0.5 0\nb r1 0.25 1 1\nc r2 0.5 1 B\n")
    (data / "text").write_text("a NO\nb NO\nc NO\n")
    (data / "utt2spk").write_text("a a\nb b\nc c\n")
    options = ["--recipe", "custom", "--corpus-dir", data, "--stop-stage", 0, "--set", "input.allow_commands=yes"]
    command("l2asr", "run", "--work-dir", tmp_path / "work", "--nj", 1, *options)
    expected = {"train": sounds[0, :8000, 0], "dev": sounds[1, 4000:, 1], "test": sounds[2, 8000:, 1]}
    for name, samples in expected.items():
        (recording,) = read_recordings(tmp_path / "work/data" / name).values()
        assert np.array_equal(recording.samples(16000), samples)
