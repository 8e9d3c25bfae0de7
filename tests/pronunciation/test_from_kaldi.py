"""`l2asr design-sets` on lang directories that Kaldi made, and on ones with stress and probabilities."""

import re
import shutil

import numpy as np
import pynini
import pytest

from l2asr._errors import UserError
from l2asr._formats.ark import write_matrix
from l2asr._formats.phoneme_sets import read_phoneme_set
from l2asr._recipe.graphs.lang import write_lang
from l2asr._recipe.pronunciation.ctm_statistics import gather_statistics
from l2asr._recipe.pronunciation.from_kaldi import design_from_kaldi
from l2asr._recipe.pronunciation.kaldi_lang import read_kaldi_lang
from l2asr._runtime.graphs.dictionary import Dictionary, Pronunciation
from l2asr._settings import Settings


def write_features(folder, matrices):
    with (folder / "feats.ark").open("wb") as ark:
        lines = [f"{key} feats.ark:{write_matrix(ark, key, matrix)}\n" for key, matrix in matrices.items()]
    (folder / "feats.scp").write_text("".join(lines))
    return folder / "feats.scp"


def table(path):
    return {name: int(number) for name, number in map(str.split, path.read_text().splitlines())}


def spellings(lang, word):
    """What L.fst makes of a word: its phones without marks, and their costs."""
    fst = pynini.Fst()
    fst.add_states(2)
    label = table(lang / "words.txt")[word]
    fst.set_start(0).set_final(1).add_arc(0, pynini.Arc(label, label, 0, 1))
    names = {number: re.sub("_[BEIS]$", "", name) for name, number in table(lang / "phones.txt").items()}
    paths, found = (pynini.Fst.read(str(lang / "L.fst")) @ fst).paths(), {}
    while not paths.done():
        found[tuple(names[label] for label in paths.ilabels() if label)] = float(paths.weight())
        paths.next()
    return found


def test_kaldis_own_lang_and_ctm(shared, command, tmp_path):
    kaldi = shared / "reference" / "kaldi"
    random, centres, frames = np.random.default_rng(0), {}, {}
    for utterance, _, _, duration, phone in map(str.split, (kaldi / "phones.ctm").read_text().splitlines()):
        centre = centres.setdefault(phone.split("_")[0].replace("IY", "IH"), random.normal(0, 5, 6))
        frames.setdefault(utterance, []).extend(random.normal(centre, 1, (round(float(duration) * 100), 6)))
    scp = write_features(tmp_path, {key: np.array(rows) for key, rows in frames.items()})
    arguments = [
        "--feats",
        scp,
        "--ctm",
        kaldi / "phones.ctm",
        "--lang",
        kaldi / "lang",
        "--out",
        tmp_path / "out",
    ]
    command("l2asr", "design-sets", *arguments, "--set", "design.rules=auto", "--set", "design.acoustic_weight=1")
    designed, lang = read_phoneme_set(tmp_path / "out/set32.txt"), tmp_path / "out/lang_set32"
    assert designed.rewrite(["IY"]) == designed.rewrite(["IH"])
    assert len((lang / "phones/nonsilence.txt").read_text().split()) == 32 * 4
    for name in ("words.txt", "oov.int", "phones/silence.txt", "phones/optional_silence.int"):
        assert (lang / name).read_text() == (kaldi / "lang" / name).read_text()
    for word in list(table(lang / "words.txt"))[1:-3]:
        expected = {designed.rewrite(phones): cost for phones, cost in spellings(kaldi / "lang", word).items()}
        assert spellings(lang, word) == pytest.approx(expected, abs=1e-4)


@pytest.fixture(params=[True, False], ids=["word positions", "plain phones"])
def kaldi_dir(request, tmp_path):
    """Stress marks, other silence phones, probabilities, a gap in the word ids and a changed topology."""
    entries = [
        Pronunciation("<unk>", ("nsn",), 1, 0.3),
        Pronunciation("lull", ("L", "AH1", "L"), 0.25, 0.3),
        Pronunciation("lull", ("R", "AH0"), 1, 0.2),
    ]
    dictionary = Dictionary(entries, ["AH0", "AH1", "L", "R"], ["sil", "nsn"], "sil", "<unk>", 0.7, request.param)
    lang = tmp_path / "lang"
    write_lang(lang, dictionary, ["<eps>", "lull", "gap", "#0", "<unk>"])
    (lang / "dictionary.json").unlink()
    (lang / "words.txt").write_text((lang / "words.txt").read_text().replace("gap 2\n", ""))
    (lang / "topo").write_text(
        (lang / "topo").read_text().replace("1 0.75 <Transition> 2 0.25", "1 0.6 <Transition> 2 0.4")
    )
    (lang / "G.fst").write_bytes(b"the user's grammar")
    ids = table(lang / "phones.txt")
    phones = ["sil", "L_B", "AH1_I", "L_E", "R_B", "AH0_E"]
    labels = [ids[phone if request.param else phone.split("_")[0]] for phone in phones]
    (tmp_path / "ctm").write_text("".join(f"u 1 {0.06 * n:.2f} 0.06 {label}\n" for n, label in enumerate(labels)))
    write_features(tmp_path, {"u": np.arange(36.0)[:, None]})
    return tmp_path


def run(folder, out="out"):
    settings = Settings({"design.sizes": [2], "design.rules": "auto"})
    design_from_kaldi(folder / "feats.scp", folder / "ctm", folder / "lang", folder / out, settings)


def test_the_middle_thirds_make_the_statistics(kaldi_dir):
    (kaldi_dir / "utt2spk").write_text("u speaker\n")
    lang = read_kaldi_lang(kaldi_dir / "lang")
    statistics, _ = gather_statistics(kaldi_dir / "feats.scp", kaldi_dir / "ctm", lang, "auto")
    assert statistics.by_phoneme.phonemes == ("AH", "L", "R")
    frames = [[14, 15, 32, 33], [8, 9, 20, 21], [26, 27]]
    assert statistics.by_phoneme.means[:, 0] == pytest.approx([np.mean(each) - 17.5 for each in frames])
    assert statistics.by_phoneme.variances[:, 0] == pytest.approx([np.var(each) for each in frames])
    assert statistics.by_unit.means[statistics.by_unit.phonemes.index("L@coda")] == 20.5 - 17.5
    assert statistics.confusions.sum(axis=1).tolist() == [2, 2, 1]


def test_the_users_ids_costs_and_topology_are_kept(kaldi_dir):
    run(kaldi_dir)
    run(kaldi_dir)
    old, new, designed = kaldi_dir / "lang", kaldi_dir / "out/lang_set2", read_phoneme_set(kaldi_dir / "out/set2.txt")
    for name in ("words.txt", "G.fst", "oov.int", "phones/silence.txt"):
        assert (new / name).read_bytes() == (old / name).read_bytes()
    plain = {tuple(p.rstrip("01") for p in phones): cost for phones, cost in spellings(old, "lull").items()}
    assert spellings(new, "lull") == pytest.approx({designed.rewrite(p): c for p, c in plain.items()}, abs=1e-4)
    entries = re.findall(r"<ForPhones>\n(.*)\n</ForPhones>\n((?:<State>.*\n)*)", (new / "topo").read_text())
    listed = [(new / f"phones/{name}.int").read_text().split() for name in ("nonsilence", "silence")]
    assert [phones.split() for phones, _ in entries] == listed
    assert "0.6" in entries[0][1]
    assert all(states in (old / "topo").read_text() for _, states in entries)


def test_a_chain_models_topology_is_kept(kaldi_dir):
    state = "<State> 0 <ForwardPdfClass> 0 <SelfLoopPdfClass> 1 <Transition> 0 0.333333333333 <Transition> 1 0.5"
    states = f"{state} </State>\n<State> 1 </State>\n</TopologyEntry>\n</Topology>\n"
    phones = " ".join(map(str, range(1, len(table(kaldi_dir / "lang/phones.txt")))))
    (kaldi_dir / "lang/topo").write_text(f"<Topology> <TopologyEntry> <ForPhones> {phones} </ForPhones> {states}")
    run(kaldi_dir)
    assert (kaldi_dir / "out/lang_set2/topo").read_text().partition("</ForPhones>\n")[2] == states


@pytest.mark.parametrize(
    "name, text, message",
    [
        ("ctm", "u 1 0.0 soon 1\n", "ctm:1: expected"),
        ("ctm", "u 1 0.0 0.3 HELLO\n", "ctm:1: HELLO is not a phone"),
        ("ctm", "v 1 0.0 0.3 L\n", "none of its utterances"),
        ("ctm", "u 1 0.0 9 L\n", "ctm:1: .*only 36 frames"),
        ("ctm", "u 1 0.0 0.12 L\n", "covers only 33%.*frame-shift"),
        ("ctm", "u 1 0.0 0.36 sil\n", "no phone of speech"),
        ("lang/L.fst", "nothing", "not an FST"),
        ("lang/words.txt", "<eps> 0\nlull\n", "words.txt:2"),
        ("lang/topo", "<Topology>", "topo:1: this is not a whole"),
        ("lang/topo", "<Topology> </Topology>", "no entry covers"),
    ],
)
def test_faults_are_named_and_nothing_is_written(kaldi_dir, name, text, message):
    (kaldi_dir / name).write_text(text)
    with pytest.raises(UserError, match=message):
        run(kaldi_dir)
    assert not (kaldi_dir / "out").exists()


def test_another_folder_is_not_taken_over(kaldi_dir):
    with pytest.raises(UserError, match="in use"):
        run(kaldi_dir, out="lang")
    shutil.rmtree(kaldi_dir / "lang")
    with pytest.raises(UserError, match="phones.txt: there is no such file"):
        run(kaldi_dir)
