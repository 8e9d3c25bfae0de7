from l2asr._recipe.corpus.recordings import read_recordings


def test_fix_makes_a_copy_that_validates(kaldi_corpus, command, table, tmp_path, assert_kaldi_order):
    lines = (kaldi_corpus / "text").read_text().splitlines()
    (kaldi_corpus / "text").write_bytes("\r\n".join([*reversed(lines[1:]), "ghost Boo"]).encode())
    (kaldi_corpus / "utt2spk").write_text((kaldi_corpus / "utt2spk").read_text().replace(" 01", " zed"))
    report = command("utils/validate_data_dir.py", kaldi_corpus, ok=False).stdout
    for fault in (
        "Unix line ends",
        "out of order",
        "spk2utt: the file is missing",
        "do not sort",
        "01-s0, ghost",
    ):
        assert fault in report
    assert "replace the input" in command("utils/fix_data_dir.py", kaldi_corpus, kaldi_corpus, ok=False).stderr
    command("utils/fix_data_dir.py", kaldi_corpus, tmp_path / "fixed")
    command("utils/validate_data_dir.py", tmp_path / "fixed")
    assert_kaldi_order(tmp_path / "fixed")
    assert len(table(tmp_path / "fixed/text")) == 11


def test_a_subset_of_a_checked_directory_is_one_too(kaldi_corpus, command, tmp_path):
    (kaldi_corpus / "audio/01-s0.wav").write_bytes(b"")
    command("steps/check_data.py", kaldi_corpus, tmp_path / "all")
    command("utils/subset_data_dir.py", "--speakers", 2, "--utterances", 4, tmp_path / "all", tmp_path / "part")
    command("utils/validate_data_dir.py", tmp_path / "part")
    usable = {key: recording.usable for key, recording in read_recordings(tmp_path / "part").items()}
    assert usable == {"01-s0": False, "01-s2": True, "02-s0": True, "02-s2": True}
