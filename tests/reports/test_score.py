"""`l2asr score`, written forms, and outside systems in a table."""

import json
import random

import pytest

from l2asr import read_results
from l2asr._errors import UserError
from l2asr._formats.tables import write_table
from l2asr._recipe.reports.outside import keep_systems
from l2asr._recipe.reports.wer import count_errors
from l2asr._recipe.reports.written_forms import WrittenForms, is_english
from l2asr._runtime.text.normalise import normalise

WRITTEN = "One, two, 3, four, um, 5 six seven eight nine"  # of the fixture's ten words, it lacks the last


def errors(said, recognised, english=True):
    forms = WrittenForms(said, english)
    return count_errors(forms.words, forms.alike(recognised)).total


@pytest.mark.parametrize(
    ("one", "other"),
    [
        ("Mister Smith is OK", "Mr. Smith is okay."),
        ("Dr. Lee lives on Elm Dr.", "doctor lee lives on elm drive"),
        ("O K then", "Okay, then!"),
        ("my neighbour's favourite colour, um, is grey", "My neighbor's favorite color is, uh, gray."),
        ("it costs twenty five dollars", "It costs $25."),
        ("call two three five one", "Call 2351"),
        ("in nineteen ninety nine", "in 1999"),
        ("one hundred and five", "105"),
        ("at 7:30 on the 3rd", "at seven thirty on the third"),
        ("ten per cent", "10%"),
        ("an e-mail on T.V. about ice-cream", "an email on TV about icecream"),
        ("I cannot, alright", "I can not, all right"),
        ("fruit, e.g. pears", "fruit for example pears"),
    ],
)
def test_written_forms_are_no_errors_on_either_side(one, other):
    assert errors(one, other) == errors(other, one) == 0


@pytest.mark.parametrize(
    ("said", "recognised", "count"),
    [
        ("two three five one", "2352", 1),
        ("I am here", "I'm here", 2),
        ("it is for you", "it is 4 you", 1),
        ("Mrs Lee", "Mr Lee", 1),
        ("a nice day", "an ice day", 2),
        ("the colour red", "the collar red", 1),
        ("um", "um hello", 1),
    ],
)
def test_what_was_misheard_stays_an_error(said, recognised, count):
    assert errors(said, recognised) == count


def test_another_language_keeps_its_words():
    assert is_english(["He comes at eight"]) and not is_english(["Er kommt um acht Uhr nach Hause zurück"])
    assert errors("Er kommt um acht", "kommt acht", english=False) == 2


@pytest.mark.parametrize("seed", range(20))
def test_plain_words_have_the_same_errors_either_way(seed):
    rng = random.Random(seed)
    said, heard = (" ".join(rng.choices(["red", "fish", "Swim,", "now."], k=rng.randrange(8))) for _ in range(2))
    assert errors(said, heard) == count_errors(normalise(said), normalise(heard)).total


def test_the_shared_case(shared, command):
    files = [shared / "inputs/written-forms" / name for name in ("ref.txt", "hyp.txt")]
    alike, kept = (
        json.loads(command("l2asr", "score", "--format", "json", *files, *flags).stdout)[0]
        for flags in ([], ["--keep-written-forms"])
    )
    assert (alike["system"], alike["errors"], alike["words"], alike["wer_low"]) == ("hyp", 0, 21, None)
    assert kept["errors"] >= 5 and kept["words"] == 22


def test_systems_are_tested_against_the_first_over_speakers_or_utterances(work_dir, command, tmp_path):
    work = work_dir()
    ours = work.system("tri", dev=[4, 5, 6, 5]) / "dev.txt"
    (theirs := tmp_path / "=whisper").mkdir()
    for at in range(4):
        (theirs / f"u{at}.txt").write_text("oh, oh, oh, 4, 5,\n6, 7, 8, 9, 10.\n")
    arguments = "l2asr", "score", work.path / "data/dev", ours, theirs
    first, second = json.loads(command(*arguments, "--format", "json").stdout)
    assert (first["wer"], first["errors"], first["words"], first["p"]) == (50, 20, 40, None)
    # The differences 1, 2, 3, 2 give t = 4.90 on 3 degrees of freedom.
    assert (second["system"], second["baseline"], second["difference"], second["p"]) == ("=whisper", "dev", -20, 0.0163)
    assert first["wer_low"] < 50 < first["wer_high"] and "\n=" not in command(*arguments, "--format", "csv").stdout
    write_table(tmp_path / "speakers", {f"u{at}": at % 2 for at in range(4)})
    assert "too few utterances" in command(*arguments, "--utt2spk", tmp_path / "speakers").stdout
    (tmp_path / "plain.txt").write_text("one two three\n")
    assert "none of its ids, such as one, is in" in command(*arguments, tmp_path / "plain.txt", ok=False).stderr


def test_a_table_takes_an_outside_system_and_scores_all_rows_alike(work_dir, capsys):
    work = work_dir()
    work.system("mono", dev=[8] * 4, test=[1] * 4)
    folder = work.system("tri", "mono", dev=[4, 5, 6, 5], test=[5] * 4)
    write_table(work.path / "data/test/text", {f"t{at}": "THE COLOUR RED" for at in range(4)})
    write_table(work.path / "data/test/utt2spk", {f"t{at}": f"s{at}" for at in range(4)})
    write_table(folder / "test.txt", {f"t{at}": "THE COLOR RED" for at in range(4)})
    assert read_results(work.finish()).query("system == 'tri'")["errors"].tolist() == [20, 4]
    keep_systems(work.path, {"whisper": {f"t{at}": "A color, red." for at in range(4)}})
    keep_systems(work.path, {"tri": {f"u{at}": WRITTEN for at in range(4)}})
    assert "whisper" in work.report() and "made alike in every row" in " ".join(capsys.readouterr().out.split())
    assert read_results(work.path)[["system", "set", "baseline", "errors", "lm"]].to_numpy().tolist()[3:] == [
        ["tri", "test", "mono", 0, "open"],
        ["outside_tri", "dev", "tri", 4, "outside"],
        ["whisper", "test", "tri", 4, "outside"],
    ]
    with pytest.raises(UserError, match="none of its ids"):
        keep_systems(work.path, {"wrong": {"a": "b"}})


def test_compare_takes_an_outside_system(work_dir, command, tmp_path):
    work = work_dir()
    work.system("tri", dev=[4, 5, 6, 5])
    write_table(tmp_path / "whisper.txt", {f"u{at}": WRITTEN for at in range(4)})
    arguments = "l2asr", "compare", work.finish(), "--hypotheses", tmp_path / "whisper.txt"
    assert "whisper against tri of #1, on dev: -40.00, p: 0.002" in command(*arguments).stdout
    assert "whisper against tri of #1, on dev: -30.00" in command(*arguments, "--keep-written-forms").stdout
    assert not (work.path / "exp/outside").exists()


def test_two_speakers_and_two_errors_are_no_finding(work_dir, capsys):
    work = work_dir()
    write_table(work.path / "data/dev/text", {f"u{at}": "ONE TWO THREE" + " FOUR" * (at > 9) for at in range(12)})
    write_table(work.path / "data/dev/utt2spk", {f"u{at}": f"s{at // 6}" for at in range(12)})
    said = dict(line.split(maxsplit=1) for line in (work.path / "data/dev/text").read_text().splitlines())
    write_table(work.system("canonical") / "dev.txt", said | {"u0": "ONE TWO", "u6": "ONE TWO"})
    write_table(work.system("set28", "canonical") / "dev.txt", said)
    assert read_results(work.finish())["p"].tolist()[1] == 0.5
    assert "intervals and tests are over utterances" in " ".join(capsys.readouterr().out.split())
