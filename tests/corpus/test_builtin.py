"""The scripts of the corpora that have a recipe or a role."""

import json

from l2asr._formats.versioned import read_json


def write(path, text, encoding="utf-8"):
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(text, encoding=encoding)


def test_speechocean762(shared, command, table, tmp_path):
    source = shared / "corpora" / "speechocean762"
    command("local/speechocean762.py", "--corpus-dir", source, tmp_path / "c")
    assert list(table(tmp_path / "c/dev/spk2utt")) == sorted(table(source / "train/spk2utt"))[4::5]
    assert table(tmp_path / "c/lm/text") == table(tmp_path / "c/train/text")
    assert len(table(tmp_path / "c/train/text")) == 2000
    assert table(tmp_path / "c/train/utt2spk")["000010011"] == "0001"
    assert "2604 words, 39 phonemes" in command("steps/prepare_dict.py", tmp_path / "c", tmp_path / "d").stderr


def test_speechocean762s_official_files(command, record, table, tmp_path):
    root = tmp_path / "speechocean762"
    for name, rows in (("train", {"011": "01", "012": "01", "021": "02"}), ("test", {"031": "03"})):
        write(root / name / "text", "".join(f"{key}\tHI\n" for key in rows))
        write(root / name / "utt2spk", "".join(f"{key} {speaker}\n" for key, speaker in rows.items()))
        write(root / name / "wav.scp", "".join(f"{key}\tWAVE/{key}.WAV\n" for key in rows))
    assert (
        "resource/lexicon.txt"
        in command("local/speechocean762.py", "--corpus-dir", root, tmp_path / "c", ok=False).stderr
    )
    write(root / "resource/lexicon.txt", "HI\tHH AY1\n")
    write(root / "resource/scores.json", json.dumps({"011": {"accuracy": 8}, "012": {"accuracy": 5}}))
    command("local/speechocean762.py", "--corpus-dir", root, tmp_path / "c")
    assert table(tmp_path / "c/train/spk2proficiency") == {"01": "6.5"}
    assert not (tmp_path / "c/test/spk2proficiency").exists()


def test_erj_with_a_learner_sheet(command, record, table, tmp_path):
    root, out = tmp_path / "erj", tmp_path / "c"
    root.mkdir()
    assert "looked for recordings as wav/JE/" in command("local/erj.py", root, out, ok=False).stderr
    for name in (
        "JE/DOS/F01/S6_001",
        "JE/DOS/F01/W1_001",
        "JE/KYO/F01/S_PH_B_1_182",
        "AE/F01/S_PH_B_1_182",
        "AE/M01/W_1",
        "AE/M01/W_1_R",
    ):
        record(root / "wav" / f"{name}.wav", 0.1)
    write(root / "doc/JEcontent/tab/sentence1.tab", "S6_001.wav  S_PH_B_1_182.wav\tI’m　here.\r\n", "cp932")
    write(root / "doc/JEcontent/tab/sentence2.tab", "S6_001.wav S_PH_B_1_182.wav Other words\r\n")
    write(root / "doc/JEcontent/tab/word1.tab", "W1_001.wav W_1.wav light\r\n")
    write(root / "lbl/female-sentence/segmental/scores.lst", "# 評定\nDOS/F01/S6_001.wav 2 3 4 5\n", "cp932")
    assert "corpus.learner_dir" in command("local/erj.py", root, out, ok=False).stderr
    splits = {"a": "test", "b": "", "c": "train", "d": "Dev"}
    rows = [
        f"{record(tmp_path / 'l' / f'{s}.wav', 0.1).name},{s},said {s},say {s},{split}\n" for s, split in splits.items()
    ]
    write(tmp_path / "l/sheet.csv", "audio,speaker,transcript,prompt,split\n" + "".join(rows))
    command("local/erj.py", root, out, "--set", f"corpus.learner_dir={tmp_path}/l")
    assert table(out / "train/text") == {
        "DOS-F01-S6_001": "I'M HERE",
        "DOS-F01-W1_001": "LIGHT",
        "KYO-F01-S_PH_B_1_182": "I'M HERE",
    }
    assert table(out / "train/spk2proficiency") == {"DOS-F01": "3.5"}
    assert [list(table(out / name / "text").values()) for name in ("lm", "dev", "test")] == [
        ["SAID B", "SAID C"], ["SAID D"], ["SAID A"],
    ]  # fmt: skip
    assert (out / "prompts.txt").read_text() == "SAY A\nSAY B\nSAY C\nSAY D\n"
    assert read_json(out / "corpus.json", "corpus")["synthetic"] is False

    command("local/native.py", root, tmp_path / "native")
    assert table(tmp_path / "native/test/text") == {"M01-W_1": "LIGHT", "M01-W_1_R": "LIGHT"}


def test_l2arctic_shares_neither_speakers_nor_sentences(command, record, table, tmp_path):
    for speaker in ("ABA", "BWC", "LXC", "NCC"):
        for number, word in enumerate(["one", "two", "three", "four", "five", "six", "Five."], 1):
            record(tmp_path / "a" / speaker / "wav" / f"arctic_a000{number}.wav", 0.1, 44100)
            write(tmp_path / "a" / speaker / "transcript" / f"arctic_a000{number}.txt", word)
            write(tmp_path / "a" / speaker / "textgrid" / f"arctic_a000{number}.TextGrid", "not read")
    told = command("local/l2arctic.py", tmp_path / "a", tmp_path / "c", "--set", "corpus.l2arctic_languages=mandarin")
    assert "the usual split cannot be made, since its test speakers are absent" in told.stderr
    assert set(table(tmp_path / "c/train/text").values()) == {"ONE", "TWO", "THREE", "SIX"}
    assert table(tmp_path / "c/dev/text") == {"LXC-arctic_a0004": "FOUR"}
    assert table(tmp_path / "c/test/text") == {"NCC-arctic_a0005": "FIVE", "NCC-arctic_a0007": "FIVE"}
    assert "looked for" in command("local/l2arctic.py", tmp_path / "c", tmp_path / "d", ok=False).stderr


def test_librispeech(command, record, table, tmp_path):
    for speaker in (19, 26):
        audio = record(tmp_path / f"l/train/{speaker}/7/{speaker}-7-0001.flac")
        write(audio.with_name(f"{speaker}-7.trans.txt"), f"{audio.stem} HELLO\n")
    command("local/native.py", tmp_path / "l", tmp_path / "n")
    assert table(tmp_path / "n/train/utt2spk") == {"19-7-0001": "19"}
    assert table(tmp_path / "n/test/wav.scp") == {"26-7-0001": str(audio)}


def test_mandarin_keeps_its_tones(shared, command, table, tmp_path):
    command("local/l1.py", shared / "corpora" / "aishell", tmp_path / "l1")
    command("steps/prepare_dict.py", tmp_path / "l1", tmp_path / "dict")
    assert len(table(tmp_path / "l1/train/text")) == 479
    assert table(tmp_path / "dict/lexicon.txt")["T恤"] == "T IY1 x v4"


def test_l2arctics_usual_split_has_every_mother_tongue_in_each_set(command, record, table, tmp_path):
    usual = {"test": "NJS TLV TNI TXHC YKWK ZHAA", "dev": "MBMPS NCC SVBI THV YBAA YDCK"}
    usual["train"] = "ABA ASI BWC EBVS ERMS HJK HKK HQTV LXC PNV RRBI SKA"
    for speaker in " ".join(usual.values()).split():
        for number, word in enumerate(["one", "two", "three", "four", "five"], 1):
            record(tmp_path / "a" / speaker / "wav" / f"arctic_a000{number}.wav", 0.1)
            write(tmp_path / "a" / speaker / "transcript" / f"arctic_a000{number}.txt", word)
    command("local/l2arctic.py", tmp_path / "a", tmp_path / "c")
    assert {name: " ".join(table(tmp_path / "c" / name / "spk2utt")) for name in usual} == usual
    options = ["--set", "corpus.l2arctic_split=sentences", "--set", "corpus.l2arctic_languages=korean"]
    command("local/l2arctic.py", tmp_path / "a", tmp_path / "c", *options)
    for name, words in (("train", ["ONE", "FOUR"]), ("dev", ["TWO", "FIVE"]), ("test", ["THREE"])):
        assert list(table(tmp_path / "c" / name / "text").values()) == words * 4
