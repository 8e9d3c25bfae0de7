"""A work directory that an earlier release made goes on under today's code, and its model opens and exports."""

import csv
import json
import shutil
import subprocess
from pathlib import Path
from types import SimpleNamespace

import pytest

import l2asr
from l2asr._formats.kaldi_model import read_model
from l2asr._formats.tables import read_table
from l2asr._recipe.runner import _earlier_defaults
from l2asr._runtime.text.cmudict import CMUDICT_LICENCE
from l2asr._settings import Settings, read_settings_file

ROOT = Path(__file__).resolve().parents[2]
RELEASE = "c9a17ab"  # the last whose steps do not say what they add to a model
LAST_RELEASE = "6c21312"
CMUDICT = str(CMUDICT_LICENCE.with_name("cmudict.dict.gz"))
# Those releases import two packages that are no longer installed. This much of each is enough for their runs.
STAND_INS = {
    "cmudict.py": f"import gzip\ndict_stream = lambda: gzip.open({CMUDICT!r})\n"
    "dict_string = lambda: dict_stream().read().decode()",
    "kaldiio/matio.py": "def read_matrix_or_vector(stream):\n    import kaldi_io\n    return kaldi_io.read_mat(stream)",
}


def rows(work):
    with (work / "exp/results.csv").open(encoding="utf-8-sig") as stream:
        return list(csv.DictReader(stream))


def step_records(work):
    """Each holds its outputs' times and checksums, and what the step cost, so a step made again has another."""
    paths = (path for folder in ("data", "feats", "exp") for path in (work / folder).rglob("step.json"))
    return {path.relative_to(work): path.read_text() for path in paths}


def hypotheses(work, system):
    (row,) = (row for row in rows(work) if (row["system"], row["set"]) == (system, "dev"))
    return read_table(work / row["hyp"])


def transcribed(model, work):
    return {transcript.id: transcript.text for transcript in model.transcribe_all(work / "data/dev")}


@pytest.fixture(scope="module")
def checkout_of(tmp_path_factory):
    def check_out(commit):
        archive = shutil.which("git") and subprocess.run(["git", "-C", ROOT, "archive", commit], capture_output=True)
        if not archive or archive.returncode:
            pytest.skip(f"git's history, with commit {commit}, is absent")
        folder = tmp_path_factory.mktemp(commit)
        subprocess.run(["tar", "-x", "-C", folder], input=archive.stdout, check=True)
        for name, code in STAND_INS.items():
            (folder / name).parent.mkdir(exist_ok=True)
            (folder / name).write_text(code)
        return folder

    return check_out


@pytest.fixture(scope="module")
def release(checkout_of):
    return checkout_of(RELEASE)


@pytest.fixture(scope="module")
def upgraded(release, command, tmp_path_factory):
    """The release runs stages 0 to 4, and today's run.sh goes on from there."""
    folder = tmp_path_factory.mktemp("upgrade")
    work = folder / "work"
    options = ["--work-dir", work, "--config", release / "tests/recipe/tiny.ini", "--stop-stage", 4]
    options += ["--set", "demo.train_speakers=4", "--set", "demo.utterances=8", "--set", "demo.lm_speakers=2"]
    # With one job, each of the release's numba loops is compiled only once.
    command("l2asr", "run", *options, "--nj", 1, cwd=release, env={"PYTHONPATH": str(release)})
    old = SimpleNamespace(work=work, rows=rows(work), records=step_records(work))
    # Today's steps would have described themselves.
    assert not any("adds" in json.loads(record) for record in old.records.values())
    old.model = shutil.copytree(work / "model", folder / "model")
    command("run.sh", "--work-dir", work, "--stage", 5, "--stop-stage", 6, "--nj", 1)
    return old


def test_the_run_goes_on_and_makes_nothing_again(upgraded):
    assert Path("exp/sat/score/step.json") in upgraded.records
    assert upgraded.records.items() < step_records(upgraded.work).items()
    now = rows(upgraded.work)
    assert [row["system"] for row in now] == ["mono", "tri", "lda", "sat", "canonical", "set28"]
    for before, after in zip(upgraded.rows, now[:4], strict=True):
        # The release drew its intervals and tests from these two speakers, which was wrong.
        kept = {
            name: cell
            for name, cell in before.items()
            if not name.endswith(("_low", "_high")) and name not in ("p", "p_corrected")
        }
        assert "wer" in kept and kept.items() <= after.items()


def test_the_releases_model_transcribes_and_exports(upgraded, command, tmp_path):
    model = l2asr.Model(upgraded.model)
    expected = hypotheses(upgraded.work, model.system)
    assert any(expected.values()) and transcribed(model, upgraded.work) == expected
    command("l2asr", "export", "--model", upgraded.model, "--data", upgraded.work / "data/dev", tmp_path)
    assert read_table(tmp_path / "data/hyp.txt") == expected
    assert len(read_model(tmp_path / "final.mdl").gmms) == int((tmp_path / "num_pdfs").read_text())


# All of sat's steps are the release's. set28 has today's steps on the release's front end.
@pytest.mark.parametrize("system", ["sat", "set28"])
def test_a_system_is_saved_from_the_releases_records(upgraded, command, tmp_path, system):
    command("l2asr", "save-model", upgraded.work, "--system", system, "--out", tmp_path)
    expected = hypotheses(upgraded.work, system)
    assert any(expected.values()) and transcribed(l2asr.Model(tmp_path), upgraded.work) == expected


def test_the_work_directory_keeps_the_defaults_that_it_was_made_with(upgraded):
    settings = json.loads((upgraded.work / "exp/sets/step.json").read_text())["settings"]
    assert settings["design.objective"] == "scaled" != Settings()["design.objective"]


def test_a_recipes_own_changes_leave_the_releases_work_directories_alone(tmp_path):
    (tmp_path / "data/train").mkdir(parents=True)
    (tmp_path / "run.json").touch()
    kept = _earlier_defaults(tmp_path, {"recipe": "speechocean762"})
    settings = Settings(read_settings_file(ROOT / "egs/speechocean762/recipe.ini") | kept)
    names = ("leaves", "iterations", "realignments", "variance_prior", "rounds")
    assert [settings[f"tri.{name}"] for name in names] == [800, 16, 2, 100, 1]
    assert "tri.leaves" not in _earlier_defaults(tmp_path, {"recipe": "speechocean762", "defaults": 2})
    assert not _earlier_defaults(tmp_path, {"recipe": "speechocean762", "defaults": 3})


def test_the_model_that_the_last_release_packed_still_transcribes(checkout_of):
    packed, format2 = checkout_of(LAST_RELEASE) / "l2asr/_ready_model", ROOT / "tests/model/format2"
    assert (packed / "graph/HCLG.fst.xz").is_file()
    assert l2asr.Model(packed).transcribe(format2 / "speech.wav").text == "IT WAS TEN OR FIVE MINUTES"


@pytest.mark.thorough
def test_the_last_releases_neural_run_goes_on(checkout_of, command, tmp_path):
    release, work = checkout_of(LAST_RELEASE), tmp_path / "work"
    small = "enabled=yes width=32 layers=1 epochs=8 frame_epochs=6 least_updates=0 learning_rate=0.01 copies=0"
    options = [f"--config={release}/{name}" for name in ("tests/recipe/tiny.ini", "conf/fast.ini")]
    options += [f"--set=neural.{setting}" for setting in small.split()] + ["--set=general.enabled=no"]
    command("l2asr", "run", "--work-dir", work, *options, cwd=release, env={"PYTHONPATH": str(release)})
    records = step_records(work)
    more = "general.enabled=yes", "general.words=400", "general.bigrams=2000", "model.system=general"
    command("run.sh", "--work-dir", work, "--stage=10", *(f"--set={setting}" for setting in more))
    now = step_records(work)
    assert Path("exp/neural/step.json") in records
    assert {path for path in records if records[path] != now[path]} <= {Path("exp/best/step.json")}
    assert transcribed(l2asr.Model(work / "model"), work) == hypotheses(work, "general")
