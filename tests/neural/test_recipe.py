"""conf/fast.ini on the smallest demo. The speech is synthetic: this shows only that the code works."""

import json
import shutil
import subprocess
import sys
import time
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import l2asr
from l2asr._formats.ark import read_ark
from l2asr._formats.tables import read_table, read_transcripts
from l2asr._recipe.features.encoding import encoder_of
from l2asr._recipe.saving.packing import pack_model
from l2asr._recipe.shards import FeatureReader
from l2asr._runtime.acoustic.kinds import read_model
from l2asr._runtime.decoding.decoder_kinds import MOONSHINE
from l2asr._runtime.decoding.nbest import read_nbest
from l2asr._runtime.graphs.dictionary import Dictionary
from l2asr._runtime.text.cmudict import cmudict_entries

ROOT = Path(__file__).resolve().parents[2]
# An epoch of so little speech is only a few updates, so the network needs many.
SMALL = {"enabled": "yes", "native": "yes", "width": 64, "layers": 1, "epochs": 40, "frame_epochs": 32, "size": 4}
SMALL |= {
    "learning_rate": 0.01,
    "least_updates": 0,
    "networks": 1,
    "decoder_hypotheses": 1,
    "beam": 8,
    "retry_beam": 0,
    "lattice_beam": 4,
    "candidates": 20,
}


def run(command, work, *options):
    settings = [f"neural.{name}={value}" for name, value in SMALL.items()] + [
        "demo.lm_speakers=20",  # with less text, unknown words cause most errors, whatever the acoustic model
        "demo.training_habits=1",  # tuning and the thesis's sets can learn only an accent that training has
        "general.enabled=yes",
        "general.words=400",
        "general.bigrams=2000",
    ]
    configs = ["--config", ROOT / "tests/recipe/tiny.ini", "--config", ROOT / "conf/fast.ini"]
    return command(
        "run.sh", "--work-dir", work, "--nj", 1, *configs, *(f"--set={setting}" for setting in settings), *options
    )


@pytest.fixture(scope="module")
def work(command, tmp_path_factory):
    folder = tmp_path_factory.mktemp("fast")
    (folder / "printed.txt").write_text(run(command, folder, "--set", "model.system=general").stdout)
    return folder


def table(work):
    return l2asr.read_results(work).set_index("system")


def test_only_what_the_network_needs_is_made_and_the_table_says_what_is_pretrained(work):
    rows = table(work).fillna({"pretrained": ""})
    assert rows.index.tolist() == ["tri", "best_gmm", "neural", "general", "best", "ready"]
    assert not (work / "exp/sets").exists()
    assert rows["pretrained"][:4].tolist() == [
        *("", "", "moonshine-base-encoder"),
        "cmusphinx-en-us-trigram moonshine-base-decoder moonshine-base-encoder",
    ]
    assert rows["lm"][:4].tolist() == ["open", "open", "open", "general"]
    chosen, same = (
        json.loads((work / "exp/best/result.json").read_text())["notes"]["chosen"],
        ["lm", "pretrained", "errors"],
    )
    assert (
        rows.loc["best", same].equals(rows.loc[chosen, same]) and rows.at["best", "errors"] == rows["errors"][:-1].min()
    )
    assert rows.at["neural", "errors"] < rows.at["tri", "errors"]
    for page in ("printed.txt", "exp/report.html"):
        assert "a, moonshine-base-encoder" in (work / page).read_text(encoding="utf-8")


def test_the_ready_model_has_a_row_of_its_own_hypotheses(work):
    rows, printed = table(work), " ".join((work / "printed.txt").read_text().split())
    found = {each.id: each.text for each in l2asr.Model().transcribe_all(work / "data/dev")}
    assert found == read_table(work / "exp/ready/dev.txt")
    assert "l2asr-ready-model " in rows.at["ready", "pretrained"] and "ready is the model in the package" in printed


def test_a_model_with_no_scorer_borrows_the_ready_ones(work):
    (name, audio), *_ = read_table(work / "data/dev/wav.scp").items()
    text, ready = read_table(work / "data/dev/text")[name], l2asr.Model()
    for model in map(l2asr.Model, (work / "model", work / "model/gmm")):
        assert not model.has_scorer and model.assess(audio, text) == ready.assess(audio, text)
        assert model.assess(audio, unscripted=True).text == model.transcribe(audio).text


TUNING = [f"--set={setting}" for setting in ("tuning.epochs=2", "tuning.most_minutes=0.5", "tuning.encoder_rank=4")]
TUNING += ["--set=tuning.strength=1"]  # the default keeps only half of the little that two short epochs learn


@pytest.fixture(scope="module")
def tuned(work, command, tmp_path_factory):
    copy = shutil.copytree(work, tmp_path_factory.mktemp("tuned") / "work")
    small = "tuning.enabled=yes tuned_network.copies=1 tuned_network.least_updates=0 model.system=tuned_general"
    run(command, copy, "--stage=10", "--nj=2", *TUNING, *(f"--set={setting}" for setting in small.split()))
    return copy


@pytest.mark.thorough
def test_tuning_adds_rows_and_its_saved_model_gives_them_wherever_it_is_moved(work, tuned, tmp_path):
    before, after = table(work), table(tuned)
    assert after["baseline"].drop(before.index).to_dict() == {"tuned_neural": "neural", "tuned_general": "general"}
    assert after["errors"][["neural", "general"]].equals(before["errors"][["neural", "general"]])
    moved = shutil.copytree(tuned / "model", tmp_path / "moved")
    pack_model(moved, tmp_path / "packed")
    found = {each.id: each.text for each in l2asr.Model(tmp_path / "packed").transcribe_all(tuned / "data/dev")}
    assert found == read_table(tuned / "exp/tuned_general/score/dev.txt") and (moved / "gmm/model.json").is_file()
    assert (moved / "front_end/adapters.npz").read_bytes() == (tuned / "exp/adapters/adapters.npz").read_bytes()
    assert json.loads((moved / "model.json").read_text())["format"] == 4


@pytest.mark.thorough
def test_the_tuned_decoder_finds_dev_likelier_and_the_network_learns_from_other_copies(tuned):
    said = read_transcripts(tuned / "data/dev/text")

    def cost(feats):
        decoder, frames = MOONSHINE.after(encoder_of(feats)), FeatureReader(feats)
        return sum(decoder.read(frames[name]).costs([tuple(words)])[0] for name, words in said.items())

    assert cost(tuned / "feats/tuned/dev") < 0.95 * cost(tuned / "feats/encoded/dev")
    assert [path.name for path in sorted((tuned / "feats/tuning").iterdir())] == ["copy0", "copy1"]
    assert [path.name for path in (tuned / "feats/tuned").glob("copy*")] == ["copy2"]


@pytest.mark.thorough
def test_tuning_that_is_killed_goes_on_to_the_same_adapters_with_other_jobs(tuned, tmp_path):
    start = [sys.executable, ROOT / "steps/train_adapters.py", "--nj=1", "--out", tmp_path / "out", *TUNING]
    start += [f"--feats=feats/tuning/copy{number}" for number in range(2)]
    with subprocess.Popen(start, cwd=tuned, stderr=subprocess.DEVNULL) as first:
        while not (tmp_path / ".out.checkpoint.npz").exists():
            assert first.poll() is None
            time.sleep(0.02)
        first.kill()
    assert "going on after round 1" in subprocess.run(start, cwd=tuned, capture_output=True, text=True).stderr
    assert (tmp_path / "out/adapters.npz").read_bytes() == (tuned / "exp/adapters/adapters.npz").read_bytes()


def test_the_decoders_hypotheses_bring_words_from_beyond_the_graph(work):
    known = {entry.word for entry in Dictionary.read(work / "data/lang_general/dictionary.json").pronunciations}
    lists = [nbest for _, nbest in read_nbest(work / "exp/general/nbest_dev")]
    assert any(set(words) - known for nbest in lists for words in nbest.sentences)
    assert all(np.isfinite(column).all() for nbest in lists for column in nbest.costs.values())


def test_the_packed_model_gives_the_table_without_jax(work, tmp_path):
    pack_model(work / "model", tmp_path / "packed")
    code = (
        "import sys, l2asr\n"
        "for transcript in l2asr.Model(sys.argv[1]).transcribe_all(sys.argv[2]): print(transcript.id, transcript.text)"
    )
    without_jax = [sys.executable, "-c", f"import sys; sys.modules['jax'] = None\n{code}"]
    done = subprocess.run([*without_jax, tmp_path / "packed", work / "data/dev"], capture_output=True, text=True)
    assert done.stdout.split() == (work / "exp/general/score/dev.txt").read_text().split(), done.stderr
    (tmp_path / "packed/notes").write_text("mine")
    with pytest.raises(l2asr.UserError, match="more than a packed model"):
        pack_model(work / "model", tmp_path / "packed")


def test_the_network_aligns_words_where_the_gmm_does(work):
    (name, audio), *_ = read_table(work / "data/train/wav.scp").items()
    text = read_table(work / "data/train/text")[name]
    ours, theirs = (l2asr.Model(work / folder).align(audio, text).words for folder in ("model", "model/gmm"))
    assert np.median([abs(a.start - b.start) for a, b in zip(ours, theirs, strict=True)]) < 0.08


def test_the_export_is_the_gmm_beneath(work, command, tmp_path):
    done = command("l2asr", "export", "--model", work / "model", tmp_path / "out")
    assert "this is tri, the GMM system beneath it" in done.stderr and (tmp_path / "out/final.mdl").is_file()


def test_nothing_in_general_comes_from_dev_test_or_their_words(work, command, tmp_path):
    corpus = shutil.copytree(work / "data/local/corpus", tmp_path / "corpus")
    for name in ("dev", "test", "prompts.txt"):
        shutil.rmtree(corpus / name) if (corpus / name).is_dir() else (corpus / name).unlink()
    trained = {word for words in read_transcripts(corpus / "lm/text").values() for word in words}
    dictionary = shutil.copytree(work / "data/local/dict", tmp_path / "dict")
    lines = (dictionary / "lexicon.txt").read_text().splitlines()
    (dictionary / "lexicon.txt").write_text(
        "\n".join([*(line for line in lines if line.split()[0] in trained), "ZEBRA Z"])
    )
    command(
        "steps/train_general_lm.py",
        "--set=general.words=400",
        "--set=general.bigrams=2000",
        corpus,
        dictionary,
        tmp_path / "lm",
    )
    for name in ("general.npz", "lm.arpa"):
        assert (tmp_path / "lm" / name).read_bytes() == (work / "data/lm_general" / name).read_bytes()


@pytest.mark.thorough
def test_training_that_is_killed_goes_on_to_the_same_model_with_other_jobs(work, tmp_path):
    inputs = json.loads((work / "exp/neural/step.json").read_text())["inputs"]
    start = [sys.executable, ROOT / "steps/train_network.py", "--nj=2", "--out", tmp_path / "net"]
    start += [f"--{name.partition('.')[0].replace('_', '-')}={given['path']}" for name, given in inputs.items()]
    start += [f"--set=neural.{name}={value}" for name, value in SMALL.items()]
    with subprocess.Popen(start, cwd=work, stderr=subprocess.DEVNULL) as first:
        while not (tmp_path / ".net.checkpoint.npz").exists():
            assert first.poll() is None
            time.sleep(0.02)
        first.kill()
    assert "going on after epoch" in subprocess.run(start, cwd=work, capture_output=True, text=True).stderr
    assert (tmp_path / "net/final.npz").read_bytes() == (work / "exp/neural/final.npz").read_bytes()
    assert not (tmp_path / ".net.checkpoint.npz").exists()


@pytest.mark.parametrize("users_encoder", [False, True])
@pytest.mark.thorough
def test_filter_banks_and_a_users_encoder_train_and_save(work, command, onnx_encoder, tmp_path, users_encoder):
    copy, file = shutil.copytree(work, tmp_path / "work"), tmp_path / "own.onnx"
    onnx_encoder(file)
    changes = [
        f"neural.encoder_file={file}" if users_encoder else "neural.encoder=none",
        "neural.native=no",
        "neural.copies=0",
    ]
    options = [
        "--stage=10",
        *(f"--set={setting}" for setting in [*changes, "general.enabled=no", "model.system=neural"]),
    ]
    run(command, copy, *options)
    assert table(copy).fillna({"pretrained": ""}).at["neural", "pretrained"] == "own.onnx" * users_encoder
    file.unlink()
    found = {each.id: each.text for each in l2asr.Model(copy / "model").transcribe_all(copy / "data/dev")}
    assert found == read_table(copy / "exp/neural/score/dev.txt") and any(found.values())
    if users_encoder:
        refused = command("run.sh", "--work-dir", copy, *options, ok=False).stderr
        assert f"neural.encoder_file is {file}, which does not exist" in refused
        (copy / "model/front_end/own.onnx").write_bytes(b"other")
        with pytest.raises(l2asr.UserError, match="own.onnx: .*has been changed"):
            l2asr.Model(copy / "model")


@pytest.mark.thorough
def test_scores_beside_a_corpus_train_a_scorer_and_a_lesson_gives_feedback_rates(work, command, tmp_path):
    """The made experts dislike long sentences, which the scorer can learn from so little."""
    copy, source = shutil.copytree(work, tmp_path / "work"), tmp_path / "source"
    source.mkdir()
    texts = read_transcripts(copy / "data/train/text") | (dev := read_transcripts(copy / "data/dev/text"))
    lexicon = {entry.word: entry.phones for entry in cmudict_entries(words=sum(texts.values(), []))}
    scores = {}
    for number, (name, words) in enumerate(texts.items()):
        rated = [
            {"phones": lexicon[word], "phones-accuracy": [2 - (phone == "T") for phone in lexicon[word]]}
            for word in words
            if word in lexicon
        ]
        # By phones: dev's sentences all have four or five words, which is too little spread for a correlation.
        length = sum(len(word["phones"]) for word in rated)
        scores[name] = {"total": max(10 - length // 3, 0)} | (
            {"words": rated} if number % 5 and len(rated) == len(words) else {}
        )
    (source / "scores.json").write_text(json.dumps(scores))
    wrong = sorted({" ".join(words) for words in dev.values()})
    rows = "".join(f",,{text},2\n" for text in wrong)
    (source / "lesson.csv").write_text(f"scenario,question,expression,grade\nS,Q,Yes,5\n{rows}")
    small = "scorer.least_utterances=50 scorer.raters=1 scorer.width=32 scorer.layers=1 scorer.epochs=20"
    small += " scorer.learning_rate=0.01 listener.width=32 listener.layers=1 listener.least_updates=40"
    options = [f"--set={setting}" for setting in ["scorer.enabled=yes", "listener.learning_rate=0.02", *small.split()]]
    printed = run(command, copy, "--stage=10", "--corpus-dir", source, *options).stdout
    lines = {tuple(row[:3]): row[3:] for row in map(str.split, printed.splitlines()) if row[:1] == ["dev"]}
    pairs = pd.read_csv(copy / "exp/scorer/score/dev.csv").groupby("level")
    assert len(pairs.get_group("total")) == len(dev)
    for level in ("phones", "total"):
        r = pairs.get_group(level)["experts"].corr(pairs.get_group(level)["scorer"])
        assert r > 0.5 and float(lines["dev", "all", level][1]) == pytest.approx(r, abs=0.002)
    hypotheses = read_transcripts(copy / "exp/tri/score/dev.txt")
    assert lines["dev", "tri", str(len(dev))][0] == f"{np.mean([hypotheses[name] == dev[name] for name in dev]):.1%}"
    assert all(
        title in (copy / "exp/report.html").read_text("utf-8") for title in ("Pronunciation scores", "Feedback rate")
    )
    found = {assessment.id: assessment.total for assessment in l2asr.Model(copy / "model").assess(copy / "data/dev")}
    assert pairs.get_group("total")["scorer"].corr(pairs.get_group("total")["utterance"].map(found)) > 0.9


@pytest.fixture(scope="module")
def native(work, command, tmp_path_factory):
    """conf/studies/native.ini, with one set."""
    copy = shutil.copytree(work, tmp_path_factory.mktemp("native") / "work")
    configs = [f"--config={ROOT}/conf/studies/{name}.ini" for name in ("network", "native")]
    small = "design.sizes=28 neural.copies=0 neural.encoder=none outputs.least_updates=0 phonemes.utterances=20"
    small += " neural.epochs=30 neural.frame_epochs=26 multipron.nbest=3 general.enabled=no model.system="
    # The file's search weights are for real speech: with them, so small a network finds no word.
    small += " neural.lm_weight=5.0 decode.word_penalty=0.5"
    # One native speaker has too few frames for any split at the default, and trees with no split cannot differ.
    small += " tri.least_leaf_frames=10"
    done = run(command, copy, "--stage=4", *configs, *(f"--set={setting}" for setting in small.split()))
    return copy, " ".join(done.stdout.split())


@pytest.mark.thorough
def test_a_native_network_tries_every_method_and_has_heard_no_learner(native):
    work, printed = native
    methods = "canonical set28 multi multi_rescored control multipron word_hmm"
    assert table(work).index.tolist()[2:-1] == [
        "native_neural",
        *(f"native_neural_{method}" for method in methods.split()),
    ]
    assert (table(work)["del"] < table(work)["words"]).all()
    assert "network of native speech" in printed and "for native_neural_control" in printed
    for name in ("native_neural", "native_neural_outputs", "native_neural_control_outputs"):
        inputs = json.loads((work / "exp" / name / "step.json").read_text())["inputs"]
        assert all("native" in step_input["path"] for step_input in inputs.values())


@pytest.mark.thorough
def test_the_outputs_share_a_trunk_and_each_gives_posteriors(native):
    frames = next(read_ark(native[0] / "feats/encoded/dev/feats.1.ark"))[1]
    canonical, merged = (
        read_model(native[0] / f"exp/native_neural_outputs/native_{system}") for system in ("canonical", "set28")
    )
    assert np.array_equal(canonical.networks[0]["layer0"], merged.networks[0]["layer0"])
    assert len(merged.phones) < len(canonical.phones)
    for model in (canonical, merged):
        assert np.exp(model.log_likelihoods(frames) + model.log_priors).sum(axis=1) == pytest.approx(1, abs=1e-3)
    first = read_model(native[0] / "exp/native_neural")
    posteriors = [network.log_likelihoods(frames).argmax(axis=1) for network in (first, canonical)]
    phones = [network.phone_and_state[0][best] for network, best in zip((first, canonical), posteriors, strict=True)]
    assert np.mean(phones[0] == phones[1]) > 0.4, "an output starts from what the network knew"


@pytest.mark.thorough
def test_the_control_combines_as_many_outputs_and_no_utterance_mixes_them(native):
    outputs = native[0] / "exp/native_neural_control_outputs"
    first, second = (read_model(outputs / name) for name in ("native_canonical", "native_canonical1"))
    assert first.tree_checksum != second.tree_checksum
    for system in ("multi_rescored", "control"):
        lists = dict(read_nbest(native[0] / f"exp/native_neural_{system}/nbest_dev")).values()
        columns = [[costs for name, costs in nbest.costs.items() if name.startswith("acoustic:")] for nbest in lists]
        assert {len(acoustic) for acoustic in columns} == {2}
        assert not np.allclose(*np.hstack(columns), atol=0.01), system
        tags = {tag for nbest in lists for tag in nbest.sets} - {"shared"}
        assert len(tags) == 2 and "+" not in "".join(tags), system
