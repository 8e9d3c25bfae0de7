"""Every acoustic way, on made-up features in which learners say the native B, or their own x, for an A."""

from dataclasses import replace

import numpy as np
import pytest

from l2asr._errors import UserError
from l2asr._formats.arpa import write_arpa
from l2asr._formats.versioned import read_json
from l2asr._recipe.acoustic.training import (
    TrainOptions,
    aligned_shards,
    train_monophones,
    train_triphones,
    write_final_alignments,
)
from l2asr._recipe.adaptation.acoustic import Sources, adapt_model
from l2asr._recipe.adaptation.confusions import acoustic_variants, tally_overlaps
from l2asr._recipe.adaptation.selection import first_minutes, write_subset
from l2asr._recipe.decoding.graph_writing import write_graph
from l2asr._recipe.decoding.recognised_labels import write_recognised_labels
from l2asr._recipe.graphs.grammar import word_grammar
from l2asr._recipe.graphs.lang import write_lang
from l2asr._recipe.lm.first_pass import train_ngram
from l2asr._recipe.lm.texts import Texts
from l2asr._recipe.pronunciation.multipron.grammar_growing import grow_pronunciations
from l2asr._recipe.shards import Shard, read_shards, write_index
from l2asr._recipe.workflow.step import Step
from l2asr._runtime.acoustic.gmm_model import GmmModel
from l2asr._runtime.decoding.search import SearchOptions
from l2asr._runtime.graphs.dictionary import Dictionary, Pronunciation
from l2asr._runtime.graphs.lexicon import load_lang
from l2asr._runtime.lm.events import Vocabulary
from l2asr._settings import Settings

NATIVE = {"SIL": (0, 0, -9), "A": (8, 0, 0), "B": (8, 5, 0), "C": (-8, 0, 0), "D": (0, -8, 4)}
LEARNER = NATIVE | {"A": NATIVE["B"]}
MOTHER_TONGUE = {"SIL": NATIVE["SIL"], "x": (8, 6, 0), "y": NATIVE["C"], "z": NATIVE["D"]}
ENGLISH_WORDS, L1_WORDS = ["CA", "DAC", "CBD", "DB", "CD"], ["yx", "zxy", "yz"]
SETTINGS = {
    "mono.iterations": 6, "mono.realignments": 5, "mono.gaussians": 1, "tri.iterations": 2, "tri.realignments": 0,
    "tri.leaves": 1, "tri.gaussians": 1, "adaptation.least_class_frames": 50.0, "adaptation.class_prior_frames": 5.0,
}  # fmt: skip


def made(out, build, **settings):
    step = Step(out, Settings(SETTINGS | {f"adaptation.{name}": value for name, value in settings.items()}))
    try:
        build(step)
        step.finish({}, {}, 0)
    finally:
        step.abandon()
    return out


def lang_of(out, words):
    entries = [Pronunciation("<UNK>", ("SPN",)), *(Pronunciation(word, tuple(word)) for word in words)]
    write_lang(out, Dictionary(entries, sorted(set("".join(words))), silence_states=3))
    return out


def speech(out, words, sounds):
    rng = np.random.default_rng(0)
    texts = [" ".join(rng.choice(words, 3)) for _ in range(60)]
    centres = [np.repeat([sounds[p] for p in ["SIL", *text.replace(" ", ""), "SIL"]], 9, axis=0) for text in texts]
    # A fourth feature rises through each phone, so that its three states get three frames each.
    frames = np.column_stack([np.concatenate(centres), np.resize(np.repeat([-5, 0, 5], 3), sum(map(len, centres)))])
    frames = frames + rng.normal(size=frames.shape)
    names, speakers = [f"u{n:02}" for n in range(60)], [f"s{n // 20}" for n in range(60)]
    shard = Shard(0, out, 4, names, speakers, texts, list(map(len, centres)))
    return made(out, lambda step: write_index(step, [shard.saved(step.dir, frames)]))


def monophones(out, feats, lang):
    return made(out, lambda step: write_final_alignments(step, *train_monophones(step, read_shards(feats), lang)))


@pytest.fixture(scope="module")
def world(tmp_path_factory):
    root = tmp_path_factory.mktemp("accent")
    lang, l1_lang = lang_of(root / "lang", ENGLISH_WORDS), lang_of(root / "l1_lang", L1_WORDS)
    feats, l1_feats = speech(root / "feats", ENGLISH_WORDS, NATIVE), speech(root / "l1", L1_WORDS, MOTHER_TONGUE)
    mono, l1_mono = monophones(root / "mono", feats, lang), monophones(root / "l1_mono", l1_feats, l1_lang)

    def triphones(step):
        ali_shards, options = aligned_shards(read_shards(feats), lang, mono), step.settings.fill(TrainOptions, "tri")
        write_final_alignments(step, *train_triphones(step, ali_shards, options))

    sources = Sources(lang, made(root / "native", triphones), mono, feats, l1_feats, l1_lang, l1_mono)
    return sources, read_shards(speech(root / "learners", ENGLISH_WORDS, LEARNER))


def adapt(world, tmp_path, *ways, **settings):
    """Each phoneme's mean in its middle state, and the report."""
    sources, shards = world
    out = made(tmp_path / "adapted", lambda step: adapt_model(step, sources, shards, ways), **settings)
    model, lang = GmmModel.read(out), load_lang(sources.lang)
    means = {name: model.mixtures.means[model.tree.roots[lang.phone_ids[f"{name}_I"], 1], :3] for name in "ABCD"}
    return means, read_json(out / "adaptation.json", "adaptation report")


@pytest.mark.parametrize("ways", [("map",), ("mllr", "map"), ("variant_classes",), ("l1_least_squares",)])
def test_the_model_moves_to_what_learners_say(world, tmp_path, ways):
    means, _ = adapt(world, tmp_path, *ways)
    for name, mean in means.items():
        assert mean == pytest.approx(LEARNER[name], abs=1), name


def test_eigenvoices_move_the_model_towards_the_mother_tongue(world, tmp_path):
    means, report = adapt(world, tmp_path, "l1_eigenvoices", eigenvoices=1)
    assert report["voices"] == {"native": 3, "mother_tongue": 3}
    assert means["A"] == pytest.approx(LEARNER["A"], abs=1) and means["C"] == pytest.approx(LEARNER["C"], abs=1)


def test_a_state_takes_as_its_partner_the_one_that_learners_say(world, tmp_path):
    out = made(tmp_path / "adapted", lambda step: adapt_model(step, *world, ["states"]))
    model, lang = GmmModel.read(out), load_lang(world[0].lang)
    for name in "ABCD":
        gaussians = model.mixtures.pdf_of_gaussian == model.tree.roots[lang.phone_ids[f"{name}_I"], 1]
        mean = model.mixtures.weights[gaussians] @ model.mixtures.means[gaussians, :3]
        assert mean == pytest.approx(LEARNER[name], abs=1), name


def test_growing_finds_the_planted_variants_with_no_transcript(world, tmp_path):
    (sources, (shard,)), lang = world, load_lang(world[0].lang)
    model, settings = GmmModel.read(sources.native), Settings()
    sentences = [text.split() for text in shard.transcripts]
    write_arpa(tmp_path / "lm.arpa", train_ngram(Texts(Vocabulary(ENGLISH_WORDS), sentences, [""] * 60), 1, print))
    write_graph(tmp_path / "graph", lang, word_grammar(lang, tmp_path / "lm.arpa", settings), model)
    unlabelled, options = [replace(shard, transcripts=[""] * 60)], settings.fill(SearchOptions, "tri", "decode")
    feats = made(
        tmp_path / "feats", lambda step: write_recognised_labels(step, model, tmp_path / "graph", unlabelled, options)
    )

    def grow(step):
        # CA before DB sounds like CBD too, so now and then CBD seems to lose its D.
        step.settings.values.update({"design.rules": "auto", "growing.least_share": 0.5})
        grow_pronunciations(step, feats, sources.lang, sources.native, sources.native_mono)

    grown = load_lang(made(tmp_path / "grown", grow)).dictionary.pronunciations
    assert [(word, "".join(phones)) for word, phones, *_ in grown[len(ENGLISH_WORDS) + 1 :]] == [("CA", "CB")]


def test_pooled_roots_train_a_phoneme_on_its_variant_too_but_not_the_reverse(world, tmp_path):
    means, report = adapt(world, tmp_path, "pooled_roots")
    assert report["acoustic_variants"] == {"A": "B"}
    assert means["A"] == pytest.approx([8, 2.5, 0], abs=1)  # A and B are about equally frequent
    assert means["B"] == pytest.approx(NATIVE["B"], abs=0.6)


def test_a_fixed_weight_goes_part_of_the_way_to_the_substitute(world, tmp_path):
    means, report = adapt(world, tmp_path, "l1_fixed", target_weight=0.5)
    assert report["substitutes"] == {"A": "x", "B": "x", "C": "y", "D": "z"}
    assert means["A"] == pytest.approx([8, 3, 0], abs=0.7)
    assert means["B"] == pytest.approx([8, 5.5, 0], abs=0.7)


def test_a_given_substitute_goes_before_the_learned_one(world, tmp_path):
    (tmp_path / "map.txt").write_text("# from the IPA chart\nA y\n")
    means, report = adapt(world, tmp_path, "l1_fixed", target_weight=0.0, substitutes_file=str(tmp_path / "map.txt"))
    assert report["substitutes"] == {"A": "y", "B": "x", "C": "y", "D": "z"}
    assert means["A"] == pytest.approx(MOTHER_TONGUE["y"], abs=1)


@pytest.mark.parametrize("text", ["B x\nA q\n", "B x\nQ x\n", "B x\nA\n", "A x\nA y\n"])
def test_a_bad_substitute_is_named_by_its_line(world, tmp_path, text):
    (tmp_path / "map.txt").write_text(text)
    with pytest.raises(UserError, match="map.txt:2"):
        adapt(world, tmp_path, "l1_fixed", substitutes_file=str(tmp_path / "map.txt"))


def test_ways_that_cannot_be_followed_say_why(world, tmp_path):
    with pytest.raises(UserError, match="Keep one"):
        adapt(world, tmp_path, "l1_fixed", "l1_least_squares")
    with pytest.raises(UserError, match="--l1-lang"):
        adapt((replace(world[0], l1_lang=None), world[1]), tmp_path, "l1_fixed")


def test_minutes_are_nested_spread_over_speakers_and_copied_exactly(world, tmp_path):
    (shard,) = shards = world[1]
    few, more = first_minutes(shards, 0.1), first_minutes(shards, 0.3)
    assert few < more < first_minutes(shards, 1000) == set(shard.utterances)
    (subset,) = read_shards(made(tmp_path / "few", lambda step: write_subset(step, shards, few)))
    assert 600 <= sum(subset.lengths) < 600 + max(shard.lengths)
    assert np.ptp([subset.speakers.count(speaker) for speaker in set(shard.speakers)]) <= 1
    spans = [shard.frames_of(shard.utterances.index(utterance)) for utterance in subset.utterances]
    assert np.array_equal(subset.load(), np.concatenate([shard.load()[span] for span in spans]))


def test_confusions_and_variants_by_hand():
    said, lengths, recognised = np.array([0, 1, 0, -1]), np.array([3, 2, 3, 1]), np.array([1, 1, 0, 1, 1, 0, 0, 2, 2])
    assert tally_overlaps(said, lengths, recognised, (2, 3)).tolist() == [[1, 1, 0], [0, 1, 0]]
    # Outnumbered; tied; outnumbered, but too rare to tell.
    assert acoustic_variants(np.array([[5, 9, 0], [7, 7, 0], [2, 0, 1]])) == {0: 1}


@pytest.mark.thorough
def test_the_study_has_both_curves_and_every_way_and_reuses_its_parts(world, tmp_path, command):
    sources, shards = world
    learners, sentences = (
        shards[0].ark.parent,
        "".join(f"u{n} {text}\n" for n, text in enumerate(shards[0].transcripts)),
    )
    files = {
        "corpus/lm/text": sentences,
        "corpus/lm/utt2spk": "",
        "native/text": sentences,
        "dict/lexicon.txt": "".join(f"{word} {' '.join(word)}\n" for word in ENGLISH_WORDS),
        "dict/silence_phones.txt": "SIL\n",
    }
    for name, text in files.items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(text)
    command("steps/train_lm.py", "corpus", "dict", "lm", cwd=tmp_path)
    command("steps/make_graph.py", sources.lang, "lm", sources.native, "graph", cwd=tmp_path)

    def study(*options):
        settings = SETTINGS | {"adaptation.study_minutes": "0.5 99", "adaptation.study_dev_stride": 6}
        done = command(
            "steps/study_adaptation.py", "corpus", "dict", learners, learners, sources.lang, "lm", "native",
            sources.native_feats, sources.native_mono, sources.native, "graph", "studies/adaptation", "--nj", 1,
            *(f"--set={name}={value}" for name, value in settings.items()), *options, cwd=tmp_path,
        )  # fmt: skip
        return read_json(tmp_path / "studies/adaptation/study.json", "study")["rows"], done.stderr

    rows, _ = study()
    everything = round(sum(shards[0].lengths) / 6000, 1)
    curves = {(name, minutes): wer for name, minutes, wer, *_ in rows if minutes is not None}
    assert {minutes for name, minutes in curves if name == "adapting"} == {0, 0.5, everything}
    assert curves["adapting", everything] == curves["training afresh", everything] == 0
    more, told = study("--l1-feats", sources.l1_feats, "--l1-lang", sources.l1_lang, "--l1-mono", sources.l1_mono)
    assert [row[0] for row in more if row not in rows] == [
        "mother tongue, fixed weight",
        "mother tongue, least squares",
    ]
    assert all("l1_" in line for line in told.splitlines() if "parts" in line)
