"""A user's own corpus, in each layout, through local/custom.py."""

import os
import shutil

import openpyxl
import pytest

SETS = ("train", "dev", "test")
SENTENCES = ["WHERE IS THE STATION", "I'D LIKE TWO TICKETS", "THANK YOU", "THE ROOM IS COLD"]
TYPED = ["Where is the station?", "I’d like 2 tickets.", "[noise] Ｔｈａｎｋ you!", "The room, is “cold”"]
CLEAN = {name: {f"0{at}-s{n}": text for n, text in enumerate(SENTENCES)} for at, name in enumerate(SETS, 1)}


@pytest.fixture
def prepare(command, tmp_path):
    def run(corpus, *options, ok=True):
        return command("local/custom.py", corpus, tmp_path / "out", *options, ok=ok, env={"LC_ALL": "C"}).stderr

    return run


@pytest.fixture
def texts(tmp_path, table):
    return lambda: {name: table(tmp_path / "out" / name / "text") for name in SETS}


def textgrid(tiers, end):
    values = ['File type = "ooTextFile"', 'Object class = "TextGrid"', 0, end, "<exists>", len(tiers)]
    for name, intervals in tiers.items():
        values += ['"IntervalTier"', f'"{name}"', 0, end, len(intervals)]
        values += [value for start, stop, text in intervals for value in (start, stop, f'"{text}"')]
    return "\n".join(map(str, values))


def test_a_folder_with_every_kind_of_transcript(folder_corpus, prepare, texts, record, tmp_path):
    for speaker in folder_corpus.iterdir():
        (speaker / "s0.txt").write_text(TYPED[0] + "\r\n", encoding="utf-16")
        (speaker / "s1.txt").write_text(TYPED[1], encoding="cp1252")
        (speaker / "s2.txt").rename(speaker / "S2.LAB").write_text("0 9000 sil\n9000 50000 thank\n50000 90000 you\n")
        words = [(i / 5, (i + 1) / 5, word) for i, word in enumerate(["", *SENTENCES[3].split()])]
        grid = textgrid({"phones": [(0, 1, "DH")], "words": words}, 1)
        (speaker / "s3.txt").rename(speaker / "s3.TextGrid").write_text(grid, encoding="utf-16")
        (speaker / "._s0.wav").write_bytes(b"macOS")
    record(folder_corpus / "01" / "alone.wav")
    (folder_corpus / "01" / "stray.txt").write_text("no audio")
    before = {path: path.read_bytes() for path in folder_corpus.rglob("*.*")}
    said = prepare(folder_corpus)
    assert texts() == CLEAN
    assert "alone.wav: this recording has no transcript" in said
    assert "stray.txt: this transcript has no recording" in said
    assert "4 of 4 test sentences also occur in the training text" in said
    assert {path: path.read_bytes() for path in folder_corpus.rglob("*.*")} == before


def test_a_textgrid_of_sentences_divides_its_recording(folder_corpus, prepare, record, table, tmp_path):
    record(folder_corpus / "01" / "long.wav", seconds=4)
    grid = textgrid({"Ann": [(0, 1.5, "thank you"), (1.5, 2, ""), (2, 4, "the room")]}, 4)
    (folder_corpus / "01" / "long.TextGrid").write_text(grid)
    prepare(folder_corpus)
    segments = table(tmp_path / "out/train/segments")
    assert [segments[f"01-long-000{n}"] for n in (1, 2)] == ["01-long 0.0 1.5", "01-long 2.0 4.0"]
    assert segments["01-s0"] == "01-s0 0.0 1.0"
    assert table(tmp_path / "out/train/text")["01-long-0002"] == "THE ROOM"


def test_an_untidy_kaldi_directory(kaldi_corpus, prepare, texts):
    rows = [f"0{at}-s{n}\u3000{text}" for at in (3, 1, 2) for n, text in enumerate(TYPED)]
    (kaldi_corpus / "text").write_bytes("\r\n\r\n".join(rows).encode("gbk"))
    scp = (kaldi_corpus / "wav.scp").read_text().replace(" audio/", "\tC:\\Users\\me\\Audio\\")
    (kaldi_corpus / "wav.scp").write_text(scp, encoding="utf-8-sig")
    assert "text:1: the encoding is not UTF-8" in prepare(kaldi_corpus, ok=False)
    prepare(kaldi_corpus, "--set", "input.encoding=gbk")
    assert texts() == CLEAN


@pytest.mark.parametrize("form", ["semicolons", "unicode text", "xlsx"])
def test_a_sheet(folder_corpus, prepare, texts, table, tmp_path, form):
    for path in folder_corpus.rglob("*.txt"):
        path.unlink()
    rows = [["Spring class"], ["Audio", "SPEAKER", "Transcript", "Proficiency"]]
    rows += [[f"s{n}", f"0{at}", text, f"{at},5"] for at in (3, 1, 2) for n, text in enumerate(TYPED)]
    if form == "xlsx":
        book = openpyxl.Workbook()
        for row in rows:
            book.active.append(row)
        book.save(folder_corpus / "sheet.xlsx")
    else:
        name, separator, codec = ("s.csv", ";", "cp932") if form == "semicolons" else ("s.txt", "\t", "utf-16")
        (folder_corpus / name).write_text("\r\n".join(map(separator.join, rows)), encoding=codec)
    prepare(folder_corpus)
    assert texts() == CLEAN
    assert table(tmp_path / "out/test/spk2proficiency") == {"03": "3.5"}
    assert table(tmp_path / "out/test/wav.scp")["03-s0"] == str(folder_corpus / "03" / "s0.wav")


def test_given_sets_stay_and_dev_is_every_fifth_speaker(tmp_path, record, prepare, table):
    for name, speakers in (("train", "abcdefghijk"), ("test", "yz")):
        for speaker in speakers:
            record(tmp_path / "c" / name / speaker / "1.wav", 0.2).with_suffix(".txt").write_text(speaker)
    prepare(tmp_path / "c")
    assert ["".join(table(tmp_path / "out" / name / "spk2utt")) for name in SETS] == ["abcdfghik", "ej", "yz"]
    assert "".join(table(tmp_path / "out/lm/text").values()) == "ABCDFGHIK"


def test_one_speaker_is_split_by_utterance_and_told_so(folder_corpus, prepare, texts):
    for speaker in ("02", "03"):
        shutil.rmtree(folder_corpus / speaker)
    assert "speakers are shared between train and test" in prepare(folder_corpus)
    assert [list(text) for text in texts().values()] == [["01-s0", "01-s1"], ["01-s2"], ["01-s3"]]


def test_awkward_ids_become_safe_and_sorted(tmp_path, record, prepare, command, table, assert_kaldi_order):
    speakers = {"z": "a", "y": "a-b", "../../up": "1", "m": "13", "n": "1", "$(x)": "..", "__x_": "話者"}
    for name in SETS:
        folder = tmp_path / "c" / name
        record(folder / "a.wav")
        (folder / "utt2spk").write_text("".join(f"{u} {s}\n" for u, s in speakers.items()), encoding="utf-8")
        (folder / "text").write_text("".join(f"{u} yes\n" for u in speakers))
        (folder / "wav.scp").write_text("".join(f"{u} a.wav\n" for u in speakers))
    assert "ids now begin with their speaker" in prepare(tmp_path / "c")
    written = table(tmp_path / "out/train/utt2spk")
    assert (len(written), len(set(written.values()))) == (7, 6)
    assert not any(mark in "".join([*written, *written.values()]) for mark in ("/", "..", "$"))
    assert_kaldi_order(tmp_path / "out/train")
    command("steps/check_data.py", tmp_path / "out/train", tmp_path / "train")
    assert table(tmp_path / "train/utt2spk") == written


def test_file_names_in_any_script_or_encoding(folder_corpus, prepare, record, command, table, tmp_path):
    for name in ("my  take 1", "録音", os.fsdecode("録音".encode("cp932")), "two\nlines"):
        try:
            (folder_corpus / "01" / f"{name}.txt").write_text("thank you")
        except OSError:
            pytest.skip("this file system takes only UTF-8 names")
        record(folder_corpus / "01" / f"{name}.wav")
    prepare(folder_corpus)
    command("steps/check_data.py", "--training", tmp_path / "out/train", tmp_path / "train")
    assert len(table(tmp_path / "train/utt2dur")) == 8


def test_an_empty_folder_says_what_was_looked_for(tmp_path, prepare):
    (tmp_path / "c").mkdir()
    assert "no wav.scp, sheet or transcripts" in prepare(tmp_path / "c", ok=False)
    assert not (tmp_path / "out").exists()


def test_a_missing_recording_is_not_taken_from_another_set(kaldi_corpus, prepare, table, tmp_path):
    for name in ("train", "test"):
        shutil.copytree(kaldi_corpus, tmp_path / "c" / name)
    (tmp_path / "c/test/audio/01-s0.wav").unlink()
    prepare(tmp_path / "c")
    assert table(tmp_path / "out/test/wav.scp")["01-s0"] == f"{tmp_path}/c/test/audio/01-s0.wav"
