import shutil


def test_a_clean_corpus(folder_corpus, command):
    report = command("l2asr", "validate", folder_corpus).stdout
    assert "train: 4 utterances, 1 speaker, 0.00 hours (4 s)" in report
    assert report.endswith("errors: 0, warnings: 0\n")


def test_every_problem_at_once_with_file_and_line(kaldi_corpus, record, command, tmp_path):
    root = tmp_path / "c"
    for name in ("train", "test"):
        shutil.copytree(kaldi_corpus, root / name)
    with (root / "train/text").open("a") as text:
        text.write("01-s0 other words\nghost THANK YOU\n")
    with (root / "test/wav.scp").open("a") as scp:
        scp.write("extra audio/01-s0.wav\n")
    record(root / "train/audio/01-s1.wav", level=0)
    record(root / "test/audio/01-s2.wav", seconds=601, rate=4000)
    (root / "lexicon.txt").write_text("THE DH AH0\nROOM\nIS 7.5 IH Z\n")
    (tmp_path / "rules.tsv").write_text("group\tphonemes\nliquids\tL R\n")
    (tmp_path / "phones.txt").write_text("<eps> 0\nDH_B 1\nAH_E 2\n")
    before = sorted(root.rglob("*"))
    options = "--model", tmp_path, "--set", f"design.rules_file={tmp_path}/rules.tsv"
    report = command("l2asr", "validate", root, *options, ok=False).stdout
    for expected in (
        "train/text:13: the id 01-s0 is a duplicate of that on line 1",
        "train/text:14: ghost is not in wav.scp",
        "test/wav.scp:13: extra has no transcript",
        "01-s1.wav) is silent",
        "01-s2.wav: an utterance is longer than the limit",
        "test/text:1: speakers are shared between train and test: 01, 02, 03",
        "lexicon.txt:2: ROOM has no pronunciation",
        "lexicon.txt:3: IS has the probability 7.5",
        "train/text:1: the word STATION is missing from the lexicon",
        "rules.tsv: the rules lack the phones AE AH",
        "phones.txt: the model lacks the phones AE AY",
    ):
        assert expected in report
    assert sorted(root.rglob("*")) == before


def test_every_faulty_row_of_a_sheet(folder_corpus, command):
    rows = [
        "01/s0,,a,,",
        "01/s1,1,a,9,",
        "01/s2,1,a,,later",
        "s3,1,a,,",
        "02/s0,2,a,,",
        "02/s0,2,b,,",
        "touch x |,3,a,,",
    ]
    (folder_corpus / "s.csv").write_text("\n".join(["audio,speaker,transcript,grade,split", *rows]))
    report = command("l2asr", "validate", folder_corpus, "--set", "input.allow_commands=yes", ok=False).stdout
    for expected in (
        ":2: the speaker",
        ":3: in the column grade",
        ":4: the split",
        ":5: s3 could be",
        ":7: the audio",
    ):
        assert f"s.csv{expected}" in report
    assert "touch x _) is missing" in report


def test_many_unknown_words_take_a_few_lines(command, record, tmp_path):
    words = [f"blorp{letter}" for letter in "abcdefghijklmnopqrst"]
    for name, texts in (("train", words), ("dev", ["no"]), ("test", ["no"])):
        for at, text in enumerate(texts):
            record(tmp_path / name / name / f"{at}.wav", 1)
            (tmp_path / name / name / f"{at}.txt").write_text(f"no {text}")
    brief, whole = (command("l2asr", "validate", tmp_path, *flag).stdout for flag in ([], ["--every-word"]))
    assert brief.count("the word BLORP") == 3 and "each of 17 more words" in brief
    assert whole.count("the word BLORP") == 20
