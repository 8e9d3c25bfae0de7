"""--seeds and training.minutes, on the smallest demo."""

import statistics
from pathlib import Path

import pytest

import l2asr
from l2asr._formats.tables import read_table, read_transcripts
from l2asr._recipe.reports.wer import count_errors

OPTIONS = ["--config", Path(__file__).with_name("tiny.ini"), "--stop-stage", 4, "--nj", 1]
OPTIONS += ["--set", "front_end.name=tri", "--set", "recipe.papers=no", "--set", "training.minutes=1.5"]


@pytest.fixture(scope="module")
def work(command, tmp_path_factory):
    work = tmp_path_factory.mktemp("seeds")
    command("l2asr", "run", "--work-dir", work, *OPTIONS, "--set", "tri.rounds=2", "--seeds", 2)
    return work


def test_a_repeat_shares_the_features_and_trains_anew(work):
    assert (work / "feats/deltas/train/feats.1.ark").samefile(work / "seeds/2/feats/deltas/train/feats.1.ark")
    for model in ("exp/mono/final.npz", "exp/tri/final.npz"):
        assert (work / model).read_bytes() != (work / "seeds/2" / model).read_bytes()


def test_the_table_has_their_mean_and_spread(work):
    said, wers = read_transcripts(work / "data/dev/text"), []
    for folder in (work, work / "seeds/2"):
        heard = read_transcripts(folder / "exp/tri/score/dev.txt")
        errors = sum(count_errors(words, heard[name]).total for name, words in said.items())
        wers.append(100 * errors / sum(map(len, said.values())))
    (row,) = l2asr.read_results(work).itertuples()
    expected = 2, wers[0], statistics.fmean(wers), statistics.stdev(wers)
    assert (row.seeds, row.wer, row.wer_mean, row.wer_sd) == pytest.approx(expected, abs=0.006)


def test_the_count_is_remembered_and_nothing_is_trained_twice(work, command):
    told = command("l2asr", "run", "--work-dir", work, "--stage", 4, "--stop-stage", 4)
    assert "training 2 of 2" in told.stderr and "  exp/" not in told.stderr and "of 2 trainings" in told.stdout


def test_so_many_minutes_train_the_models_and_all_the_text_the_language_model(work):
    seconds = read_table(work / "data/train/utt2dur")
    assert sum(map(float, seconds.values())) == pytest.approx(90, rel=0.15)
    assert len(seconds) < len(read_table(work / "data/local/all_train/text"))
