import csv
import json
import shutil
from pathlib import Path

import numpy as np
import pytest

import l2asr
from l2asr._formats.ark import write_matrix
from l2asr._formats.tables import read_table
from l2asr._recipe.saving.from_run import save_model


def texts(transcripts):
    return {transcript.id: transcript.text for transcript in transcripts}


@pytest.mark.parametrize("system", ["tri", "sat", "multi", "multi_rescored", "rescored"])
def test_transcription_equals_the_table(demo, saved, speakers, system):
    found = l2asr.Model(saved(system)).transcribe_all(speakers)
    assert len(found) == len(read_table(speakers / "wav.scp"))
    assert texts(found).items() <= read_table(demo / "exp" / system / "score/dev.txt").items()
    if system.startswith("multi"):
        sets = read_table(demo / "exp" / system / "score/dev.sets")
        assert all(transcript.phoneme_set == sets[transcript.id] for transcript in found)


def test_the_run_saves_the_best_single_system_and_a_folder_of_speakers_gives_its_row(command, demo, tmp_path):
    system = l2asr.Model(demo / "model").system
    with (demo / "exp/results.csv").open(encoding="utf-8-sig") as stream:
        errors = {row["system"]: int(row["errors"]) for row in csv.DictReader(stream) if row["set"] == "dev"}
    assert errors[system] <= min(errors[name] for name in ("mono", "lda", "sat", "multi", "trigram", "rescored"))
    speaker_of = read_table(demo / "data/test/utt2spk")
    for name, path in read_table(demo / "data/test/wav.scp").items():
        (tmp_path / speaker_of[name]).mkdir(exist_ok=True)
        (tmp_path / speaker_of[name] / f"{name}.wav").symlink_to(path)
    printed = command("l2asr", "transcribe", "--model", demo / "model", tmp_path).stdout
    assert printed == (demo / "exp" / system / "score/test.txt").read_text()


@pytest.mark.parametrize(("name", "message"), [("combined", "several acoustic models"), ("x", "one of mono, tri")])
def test_systems_that_cannot_be_saved(demo, tmp_path, name, message):
    with pytest.raises(l2asr.UserError, match=message):
        save_model(demo, name, tmp_path / "out")
    assert not any(tmp_path.iterdir())


def test_saving_replaces_only_its_own_files(demo, tmp_path):
    (tmp_path / "notes").write_text("mine")
    with pytest.raises(l2asr.UserError, match="did not write it"):
        save_model(demo, "tri", tmp_path)
    out = tmp_path / "out"
    save_model(demo, "sat", out)
    shutil.move(tmp_path / "notes", out)
    save_model(demo, "tri", out)
    assert (l2asr.Model(out).system, (out / "notes").read_text()) == ("tri", "mine")
    assert not (out / "adaptation").exists()
    assert str(demo) not in (out / "model.json").read_text()


def test_parts_of_different_runs_are_not_mixed(demo, tmp_path):
    work = tmp_path / "work"
    for name in ("data", "feats"):
        (work / "exp").mkdir(parents=True, exist_ok=True)
        (work / name).symlink_to((demo / name).resolve())
    shutil.copytree(demo / "exp/tri", work / "exp/tri")
    shutil.copyfile(demo / "exp/mono/final.npz", work / "exp/tri/final.npz")
    with pytest.raises(l2asr.UserError, match="exp/tri has changed since"):
        save_model(work, "tri", tmp_path / "out")


def test_a_corpus_of_features_saves_no_model_and_does_not_fail(command, demo, tmp_path):
    (tmp_path / "raw").mkdir()
    with (tmp_path / "raw/feats.ark").open("wb") as archive:
        offset = write_matrix(archive, "u", np.random.default_rng(0).normal(size=(80, 13)))
    for name, value in {"feats.scp": f"feats.ark:{offset}", "text": "A", "utt2spk": "s"}.items():
        (tmp_path / "raw" / name).write_text(f"u {value}\n")
    tri = Path(demo, "exp/tri").resolve()
    for step, *arguments in [
        ("check_data", "raw", "dev"),
        ("make_mfcc", "dev", "mfcc"),
        ("add_deltas", "mfcc", "deltas"),
        ("decode", "deltas", tri / "graph", tri, "decoded"),
        ("score", "dev", "decoded", "score"),
        ("write_model", "--result", "score", "dev", "model"),
    ]:
        done = command(f"steps/{step}.py", "--nj", "1", *arguments, cwd=tmp_path)
    assert "came as features" in done.stderr
    assert list(json.loads((tmp_path / "model/step.json").read_text())["outputs"]) == ["no_model.txt"]
    with pytest.raises(l2asr.UserError, match="came as features"):
        l2asr.Model(tmp_path / "model")
