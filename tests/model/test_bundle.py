"""A model as a value: loaded, given another part, and saved, with no work directory."""

import json
import pickle
from dataclasses import replace
from pathlib import Path

import pytest

import l2asr
from l2asr._paths import READY_MODEL
from l2asr._runtime.model import manifest
from l2asr._runtime.model.parts import Part
from l2asr._runtime.model.storage import load_bundle, save_bundle
from l2asr._runtime.scorer.scorer import Scorer

FORMAT1, FORMAT2 = (Path(__file__).parent / name / "model" for name in ("format1", "format2"))
SPEECH = FORMAT2.with_name("speech.wav")


def contents(folder):
    return {path.relative_to(folder): path.read_bytes() for path in folder.rglob("*") if path.is_file()}


@pytest.mark.parametrize("source", [FORMAT1, FORMAT2, READY_MODEL])
def test_saving_what_was_loaded_gives_the_same_model(source, tmp_path):
    save_bundle(load_bundle(source), tmp_path / "new" / "model")
    before, after = contents(source), contents(tmp_path / "new" / "model")
    described, saved = (json.loads(files.pop(Path("model.json"))) for files in (before, after))
    assert after == before
    if source == FORMAT1:  # it left the scale to its default
        described["second_pass"]["acoustic_scale"] = 1 / 12
        described["checksum"] = saved["checksum"]
    assert saved == described


def test_a_scorer_from_memory_replaces_the_models(tmp_path):
    ready = load_bundle(READY_MODEL)
    scorer = Part.holding(ready.scorer.value, Scorer.write)
    save_bundle(replace(load_bundle(FORMAT2), scorer=scorer, diagnoser=ready.diagnoser), tmp_path)
    changed, before = l2asr.Model(tmp_path), l2asr.Model(FORMAT2)
    text = "ten five"  # which both lexicons pronounce alike
    # Extra words, and so the fluency, come from each model's own recogniser.
    found = (model.assess(SPEECH, text) for model in (changed, l2asr.Model(), before))
    new, expected, old = ((one.accuracy, one.prosodic, one.completeness, one.words) for one in found)
    assert new == expected != old
    assert changed.transcribe(SPEECH) == before.transcribe(SPEECH)


def test_a_part_can_be_taken_away(tmp_path):
    save_bundle(replace(load_bundle(FORMAT2), scorer=None, second_pass=None, gmm=None), tmp_path)
    model = l2asr.Model(tmp_path)
    assert not model.has_scorer and model.transcribe(SPEECH).text.startswith("IT WAS TEN")
    assert not any((tmp_path / name).exists() for name in ("scorer.npz", "general_lm", "gmm"))


def test_parts_that_do_not_fit_are_refused_and_nothing_is_written(tmp_path):
    gmm, network, ready = map(load_bundle, (FORMAT1, FORMAT2, READY_MODEL))
    last_layer_alone = replace(network.features, encoder=replace(network.features.encoder, inner_layers=()))
    for bundle, message in [
        (replace(network, graph=ready.graph), "another model's tree"),
        (replace(gmm, scorer=ready.scorer), "a scorer reads an encoder's frames"),
        (replace(network, features=last_layer_alone), "reads 832 numbers a frame, and the front end gives 416"),
        (replace(gmm, features=replace(gmm.features, projection=None)), "and the front end gives 39"),
        (replace(network, features=gmm.features, scorer=None), "only a GMM reads cepstra"),
        (replace(gmm, second_pass=ready.second_pass), "the decoder moonshine cannot read these frames"),
        (replace(network, second_pass=replace(network.second_pass, general_lm=None)), "a weight for lm:general"),
    ]:
        with pytest.raises(l2asr.UserError, match=message):
            save_bundle(bundle, tmp_path / "model")
    assert not any(tmp_path.iterdir())


def test_saving_replaces_nothing_and_leaves_nothing_half_made(tmp_path):
    (tmp_path / "notes").write_text("mine")
    with pytest.raises(l2asr.UserError, match="this exists"):
        save_bundle(load_bundle(FORMAT1), tmp_path)
    lost = Part.stored(tmp_path / "gone.arpa", Path)
    with pytest.raises(FileNotFoundError):
        save_bundle(replace(load_bundle(FORMAT1), lm=lost), tmp_path / "model")
    assert [path.name for path in tmp_path.iterdir()] == ["notes"]


@pytest.mark.parametrize("part", ["encoder", "decoder"])
def test_an_unknown_kind_is_an_error(part, tmp_path):
    save_bundle(load_bundle(FORMAT2), tmp_path)
    described = manifest.read_manifest(tmp_path)
    if part == "encoder":
        described["front_end"]["encoder"]["kind"] = "whisper"
    else:
        described["second_pass"]["decoder"] = "whisper"
    (tmp_path / "model.json").unlink()
    manifest.write_manifest(tmp_path, described)
    with pytest.raises(l2asr.UserError, match=f"model.json: its {part} is of the kind 'whisper'.* knows moonshine"):
        l2asr.Model(tmp_path)


def test_a_model_can_be_sent_to_another_process_even_after_use():
    model = l2asr.Model(FORMAT2)
    found = model.transcribe(SPEECH)
    assert pickle.loads(pickle.dumps(model.transcribe))(SPEECH) == found
