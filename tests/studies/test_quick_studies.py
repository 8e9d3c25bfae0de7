"""Stage 11 on the demo. Each figure is counted again from the hypotheses of the system that its cell names."""

import csv
import functools
import json
import re
import shutil
from collections import Counter
from fractions import Fraction

import pytest

from l2asr._formats.arpa import read_arpa
from l2asr._formats.lexicon import read_lexicon
from l2asr._formats.phoneme_sets import read_phoneme_set
from l2asr._formats.tables import read_table, read_transcripts
from l2asr._recipe.pronunciation.design import design_sets, read_statistics
from l2asr._recipe.reports.wer import count_errors
from l2asr._runtime.acoustic.kinds import read_model
from l2asr._runtime.decoding.graph import WordLabels
from l2asr._runtime.decoding.lattice import read_lattices
from l2asr._runtime.decoding.nbest import draw_sentences
from l2asr._runtime.graphs.dictionary import Dictionary
from l2asr._settings import Settings

NAMES = ["lambda", "discrimination", "occupancy", "sizes", "proficiency", "decoding", "data", "native", "options"]
NAMES += ["vocabulary", "lbg"]


def read(path):
    return json.loads(path.read_text(encoding="utf-8"))


class Studied:
    """A work directory after the studies, and what the runs that made them printed."""

    def __init__(self, work, told):
        self.work, self.told, self.parts = work, told, work / "exp/studies/parts"
        self.said, self.speaker_of = read_transcripts(work / "data/dev/text"), read_table(work / "data/dev/utt2spk")
        self.lexicon = [entry for entry in read_lexicon(work / "data/local/dict/lexicon.txt") if entry.word != "<UNK>"]
        levels = read_table(work / "data/dev/spk2proficiency")
        self.speakers = sorted(levels, key=lambda speaker: float(levels[speaker]))
        self.thirds = self.speakers[:2], self.speakers[2:4], self.speakers[4:]
        with (work / "exp/results.csv").open(encoding="utf-8") as stream:
            self.main = {row["system"]: float(row["wer"]) for row in csv.DictReader(stream) if row["set"] == "dev"}

    def study(self, name):
        return read(self.work / "exp/studies" / name / "study.json")

    def rows(self, name):
        return self.study(name)["rows"]

    def hypotheses(self, system):
        """Of a system of the main table, by name, or of a part."""
        folder = self.work / "exp" / system / "score" if isinstance(system, str) else system
        return read_transcripts(folder / "dev.txt")

    def wer(self, system, speakers=None):
        hypotheses = system if isinstance(system, dict) else self.hypotheses(system)
        utterances = [name for name in self.said if self.speaker_of[name] in (speakers or self.speakers)]
        errors = sum(count_errors(self.said[name], hypotheses[name]).total for name in utterances)
        return round(100 * errors / sum(len(self.said[name]) for name in utterances), 2)

    def designed(self, size=28, **changes):
        values = read(self.work / ".run/settings.json")["values"]
        values |= {f"design.{name}": value for name, value in (changes | {"sizes": [size]}).items()}
        statistics, lm = read_statistics(self.work / "exp/phoneme_stats"), read_arpa(self.work / "data/lm/lm.arpa")
        return design_sets(statistics, self.lexicon, lm, Settings(values)).sets[f"set{size}"]

    def trained(self, phoneme_set, ali="exp/sat"):
        """The parts that were trained with that set from those alignments, with the smallest model first."""
        dictionary = Dictionary.read(self.work / ali / "dictionary.json")
        dictionary = dictionary.rewritten(phoneme_set.rewrite) if phoneme_set else dictionary
        found = [
            part for part, inputs, part_dictionary in self._models if ali in inputs and part_dictionary == dictionary
        ]
        return sorted(found, key=lambda part: read_model(part).num_pdfs)

    @functools.cached_property
    def _models(self):
        parts = [path.parent for path in self.parts.glob("*/final.npz") if (path.parent / "lang").is_dir()]
        parts = [part for part in parts if read(part / "step.json")["settings"]["sets.realignments"] == 0]
        return [
            (
                part,
                [step_input["path"] for step_input in read(part / "step.json")["inputs"].values()],
                Dictionary.read(part / "lang/dictionary.json"),
            )
            for part in parts
        ]

    def wer_of_design(self, **changes):
        return self.wer(self.trained(self.designed(**changes))[-1])


@pytest.fixture(scope="module")
def run(full_demo, command, tmp_path_factory):
    work = shutil.copytree(full_demo, tmp_path_factory.mktemp("studies") / "moved work")
    options = ["--work-dir", work, "--stage", 11, "--set", "study.quick=yes"]
    told = [
        command("run.sh", *options, "--set", f"study.names={' '.join(names)}") for names in (NAMES[-1:], NAMES[:-1])
    ]
    return Studied(work, [done.stderr for done in told])


def test_the_studies_run_alone_and_share_their_systems(run):
    made = [re.findall(r"parts/(\S+)", told) for told in run.told]
    assert len(made[0]) == 3 and len({*made[0], *made[1]}) == len(made[0] + made[1])


@pytest.mark.parametrize("name", NAMES)
def test_the_report_shows_each_study(run, name):
    study = run.study(name)
    assert study["title"] in (run.work / "exp/report.html").read_text(encoding="utf-8")
    assert {len(row) for row in study["rows"]} == {len(study["columns"])}


def test_a_study_trains_and_decodes_just_as_the_recipe_does(run):
    set28 = read_phoneme_set(run.work / "exp/sets/set28.txt")
    for system, phoneme_set in (("canonical", None), ("set28", set28)):
        assert run.hypotheses(run.trained(phoneme_set)[-1]) == run.hypotheses(system)


def test_lambda(run):
    wers = {weight: run.wer_of_design(acoustic_weight=weight) for weight in (0.0, 0.5, 1.0)}
    assert run.rows("lambda") == [[weight, wer, run.main["canonical"]] for weight, wer in wers.items()]
    assert f"The best is {min(wers, key=wers.get):g} for set28" in run.study("lambda")["description"]


def test_discrimination(run):
    def told_apart(rewrite):
        return round(100 * len({tuple(rewrite(entry.phones)) for entry in run.lexicon}) / len(run.lexicon), 1)

    rows = {(kind, size): shares for kind, size, *shares in run.rows("discrimination")}
    designed = read(run.work / "exp/sets/sets.json")
    assert len(rows) == 6
    for size in (25, 28, 32):
        sets = run.designed(size, acoustic_weight=1.0), read_phoneme_set(run.work / f"exp/sets/set{size}.txt")
        assert rows["equal", size] == [told_apart(tuple), *(told_apart(phoneme_set.rewrite) for phoneme_set in sets)]
        canonical, acoustic, joint = rows["estimated", size]
        assert joint == round(100 * designed["sets"][f"set{size}"]["word_discrimination"]["estimated"], 1)
        assert acoustic < canonical == round(100 * designed["canonical_word_discrimination"]["estimated"], 1)


def test_lbg(run):
    assert run.rows("lbg") == [[28, run.main["canonical"], run.main["set28"], run.wer_of_design(method="lbg")]]


def test_occupancy(run):
    others = [run.wer_of_design(occupancy=source) for source in ("language_model", "none")]
    assert run.rows("occupancy") == [[28, run.main["canonical"], run.main["set28"], *others]]


def test_options(run):
    changes = {f"{rules} rules": {"rules": rules} for rules in ("japanese", "mandarin", "auto")}
    changes |= {"word errors": {"objective": "word_errors"}, "positions": {"positions": True}}
    expected = [[name, 28, run.wer_of_design(acoustic_weight=0.4, **options)] for name, options in changes.items()]
    assert run.rows("options") == [["canonical", 39, run.main["canonical"]], *expected]


def test_sizes(run):
    systems = {39: "canonical"}
    systems |= {size: run.trained(run.designed(size, single_phoneme_rules=True))[-1] for size in (38, 34, 30, 26, 22)}
    votes = Counter()
    for speaker in run.speakers:
        wers = {size: run.wer(system, [speaker]) for size, system in systems.items()}
        best = [size for size in wers if wers[size] == min(wers.values())]
        votes.update(dict.fromkeys(best, Fraction(100, len(best) * len(run.speakers))))
    for row, (size, system) in zip(run.rows("sizes"), systems.items(), strict=True):
        reductions = [100 - 100 * run.wer(system, third) / run.wer("canonical", third) for third in run.thirds]
        assert row[:2] == [size, run.wer(system)]
        assert row[2:] == pytest.approx([*reductions, float(votes[size])], abs=0.051)


def test_proficiency(run):
    expected, chosen = [], {}
    for band, band_system, third in zip(
        ("low", "middle", "high"), ("set25", "set28", "set32"), run.thirds, strict=True
    ):
        expected.append(
            [band, band_system, *(run.wer(system, third) for system in ("canonical", band_system, "multi_rescored"))]
        )
        chosen |= {name: words for name, words in run.hypotheses(band_system).items() if run.speaker_of[name] in third}
    expected.append(["all", "", run.main["canonical"], run.wer(chosen), run.main["multi_rescored"]])
    assert run.rows("proficiency") == expected


def test_decoding_in_one_graph(run):
    wers, mixture = dict(run.rows("decoding")), run.parts / "multi_mixture_utterance"
    for row, system in (("canonical", "canonical"), ("exclusive", "multi"), ("multi_rescored", "multi_rescored")):
        assert wers[row] == run.main[system]
    assert wers["mixture"] == run.wer(mixture)
    assert any("+" in sets for sets in read_table(mixture / "dev.sets").values()), "an utterance may mix the sets"


def test_decoding_with_a_recogniser_for_each_set(run):
    wers, systems = dict(run.rows("decoding")), ("set25", "set28", "set32")
    weights, scored = read(run.work / "exp/set32/score/result.json")["weights"], {name: [] for name in run.said}
    for decoded in (run.work / "exp" / system / "decode_dev" for system in systems):
        vocabulary = WordLabels.read(decoded)
        for path in decoded.glob("lattices.*.npz"):
            for name, lattice in read_lattices(path).items():
                costs = lattice.costs(1 / weights["lm_weight"], weights["word_penalty"])
                best = draw_sentences(lattice, vocabulary, costs, 1)
                scored[name].append((best.costs["first_pass"][0], best.sentences[0]))
    assert wers["parallel, by score"] == run.wer({name: min(candidates)[1] for name, candidates in scored.items()})

    # Where two of the three agree, the vote is theirs. Elsewhere it can give nothing better than the truth.
    voters, at_best, at_worst = list(map(run.hypotheses, systems)), {}, {}
    for name, said in run.said.items():
        ((sentence, count),) = Counter(tuple(voter[name]) for voter in voters).most_common(1)
        worst = max((voter[name] for voter in voters), key=lambda words, said=said: count_errors(said, words).total)
        at_best[name], at_worst[name] = (sentence, sentence) if count > 1 else (said, worst)
    assert run.wer(at_best) <= wers["parallel, by vote"] <= run.wer(at_worst)


def part_from_scratch(run, kind, train, suffix):
    (mono,) = (
        part for part in run.parts.glob(f"{kind}_*_mono") if read(part / "step.json")["inputs"]["0"]["path"] == train
    )
    return mono.with_name(mono.name.removesuffix("mono") + suffix)


def test_data_borrows_nothing(run):
    ((minutes, *wers),), train = run.rows("data"), "exp/studies/parts/learners_5"
    assert minutes == pytest.approx(5, abs=0.1)
    assert wers == [run.wer(part_from_scratch(run, kind, train, "decoded")) for kind in ("canonical", "set28")]
    assert min(wers) > run.main["tri"]
    for part in (run.parts / "statistics_5", part_from_scratch(run, "set28", train, "own")):
        paths = {step_input["path"] for step_input in read(part / "step.json")["inputs"].values()}
        assert all(path.startswith("exp/studies/parts/") for path in paths - {"data/lm"})


def test_departures(run, command):
    command("run.sh", "--work-dir", run.work, "--stage", 11, "--set", "study.names=departures")
    inherited, _, from_scratch, small, full = run.rows("departures")
    assert inherited[1:3] == [run.main["canonical"], run.main["set28"]]
    assert from_scratch[1:3] == [None, run.wer(part_from_scratch(run, "set28", "feats/lda/train", "decoded"))]
    assert (small[3], full[3]) == (run.wer(run.parts / "multi_other_size"), run.main["multi"])
    assert read_model(run.parts / "multi_other_size").num_pdfs < read_model(run.work / "exp/multi").num_pdfs


def test_native(run):
    canonical, set28 = (run.wer(*run.trained(phoneme_set, "exp/native")) for phoneme_set in (None, run.designed()))
    assert run.rows("native") == [["canonical", canonical], ["set28", set28]]
    assert min(canonical, set28) > 2 * run.main["tri"], "a model of native speech has not met the planted accent"


def test_vocabulary(run):
    words = {entry.word for entry in run.lexicon}
    wider = [run.parts / f"{run.trained(phoneme_set)[-1].name}_7000" for phoneme_set in (None, run.designed())]
    assert run.rows("vocabulary") == [
        [len(words), run.main["canonical"], run.main["set28"]],
        [7000, *map(run.wer, wider)],
    ]
    assert len(read_arpa(run.parts / "vocabulary_7000/lm.arpa").vocabulary) == 7000
    for part in wider:
        assert {word for sentence in run.hypotheses(part).values() for word in sentence} - words
