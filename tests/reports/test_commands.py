import re


def test_compare_tests_only_runs_with_the_same_references(work_dir, command):
    first, second, third = work_dir("a"), work_dir("b", settings={"lm.order": 3}), work_dir("c")
    first.system("tri", dev=[4, 5, 6, 5])
    second.system("tri", dev=[3, 3, 3, 3])
    second.system("sat", dev=[1, 1, 1, 1])
    third.system("tri", dev=[0, 0, 0, 0])
    (third.path / "data/dev/text").write_text("u0 ONE TWO THREE FOUR FIVE\n")
    printed = command("l2asr", "compare", first.finish(), second.finish(), third.finish()).stdout
    rows = [line.split() for line in printed.splitlines()]
    # The differences 1, 2, 3, 2 give t = 4.90 on 3 degrees of freedom.
    assert ["tri", "50.00", "30.00", "-20.00", "0.016", "100.00"] in rows
    assert ["sat", "-", "10.00", "-"] in rows
    assert rows[-2:] == [["setting", "#1", "#2", "#3"], ["lm.order", "2", "3", "2"]]
    assert "#3 has other transcripts" in printed


def test_compare_explains_a_wrong_directory(work_dir, command, tmp_path):
    assert "is not a work directory" in command("l2asr", "compare", tmp_path, ok=False).stderr
    assert "no current system" in command("l2asr", "compare", work_dir().finish(), ok=False).stderr


def test_the_results_page_has_the_command_and_no_path_of_the_machine(work_dir, command, tmp_path):
    work = work_dir(settings={"lm.arpa_file": str(tmp_path / "my lm.arpa"), "design.sizes": [25, 28]})
    work.system("tri", dev=[5, 5, 5, 5], test=[4, 5, 6, 5])
    work.system("a|<b>", "tri", stage=6, dev=[4, 4, 4, 4])
    page = command("utils/write_results.py", work.finish()).stdout
    assert "| 6 | a\\|\\<b> | tri | 40.00 | [40.0, 40.0] | -20.0% | 0.125 | - |" in page
    assert "| all | 10 | 18 | 50 | 7 |" in page and "lm: open" in page
    assert (
        "./run.sh --recipe erj --work-dir work/work --corpus-dir UME-ERJ --stop-stage 6 "
        "--set 'design.sizes=25 28' --set 'lm.arpa_file=my lm.arpa'"
    ) in re.sub(r"\\\n +", "", page)
    assert str(tmp_path) not in page


def test_score_normalises_both_sides(command, tmp_path):
    ref, hyp = tmp_path / "ref", tmp_path / "hyp"
    ref.write_text("a I’d like 2 rooms.\nb Thank you!\n", encoding="utf-8")
    hyp.write_text("a i'd like two looms\nc hello\n")
    done = command("utils/score.py", ref, hyp)
    assert done.stdout == "%WER 50.00 [ 3 / 6, 0 ins, 2 del, 1 sub ]\n"
    assert "counted as empty: 1, such as b" in done.stderr and "not scored: 1, such as c" in done.stderr
    hyp.write_text("thank you\n")
    assert "none of its ids" in command("utils/score.py", ref, hyp, ok=False).stderr
    ref.write_text("a\n")
    assert "no words" in command("utils/score.py", ref, hyp, ok=False).stderr
