"""A model as a typed value. storage.py loads and saves it, and `dataclasses.replace` gives it another part:

bundle = load_bundle(source)
save_bundle(replace(bundle, scorer=Part.holding(scorer, Scorer.write)), target)
"""

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path

from l2asr._arrays import Array
from l2asr._errors import UserError
from l2asr._formats.arpa import NgramModel
from l2asr._runtime.acoustic.gmm_model import GmmModel
from l2asr._runtime.acoustic.model import AcousticModel
from l2asr._runtime.decoding.graph import Graph
from l2asr._runtime.decoding.search import SearchOptions
from l2asr._runtime.decoding.second_pass import ListOptions
from l2asr._runtime.features.fmllr import FmllrOptions
from l2asr._runtime.features.mfcc import MfccOptions
from l2asr._runtime.features.vtln import WarpModel
from l2asr._runtime.graphs.lexicon import Lang
from l2asr._runtime.lm.general import GeneralModel
from l2asr._runtime.lm.rescoring import RescoringModels
from l2asr._runtime.model.canonical import CanonicalRow
from l2asr._runtime.model.parts import Part
from l2asr._runtime.pretrained.encoder_kinds import EncoderSpec
from l2asr._runtime.scorer.scorer import Scorer


@dataclass(frozen=True)
class SpeakerAdaptation:
    unadapted: Part[GmmModel]
    model: Part[GmmModel] | None  # None where it is the bundle's own, as for the graph
    graph: Part[Graph] | None
    fmllr: FmllrOptions
    search: SearchOptions
    wordless_passes: int
    lattice_passes: int


@dataclass(frozen=True)
class CepstralFeatures:
    mfcc: MfccOptions
    speaker_normalisation: str  # mean, variance or none
    warps: Part[WarpModel | None] | None = None
    projection: Part[Array] | None = None  # of spliced frames; without one, deltas are added
    adaptation: SpeakerAdaptation | None = None


@dataclass(frozen=True)
class EncodedFeatures:
    encoder: EncoderSpec
    margin_seconds: float  # kept on each side of the speech


@dataclass(frozen=True)
class SeveralSets:
    """For a graph that holds several phoneme sets."""

    grammar: str
    choice: str  # whether a set is chosen for each utterance or for each speaker


@dataclass(frozen=True)
class FirstPass:
    """The weights that dev chose for the lattices."""

    system: str  # their row in the run's table, if they have one
    lm_weight: float
    word_penalty: float


@dataclass(frozen=True)
class SecondPass:
    lists: ListOptions
    acoustic_model_name: str  # in `weights`
    acoustic_scale: float
    weights: Mapping[str, float]  # by column of the lists
    rescoring_lms: Part[RescoringModels] | None
    general_lm: Part[GeneralModel] | None


@dataclass(frozen=True, kw_only=True)
class Bundle:
    system: str
    dev_wer: float
    pretrained: tuple[str, ...]  # the outside models that it rests on
    phoneme_set: str | None
    several_sets: SeveralSets | None
    features: CepstralFeatures | EncodedFeatures
    longest_whole_seconds: float  # a longer recording is cut at its pauses
    acoustic: Part[AcousticModel]
    lang: Part[Lang]
    phone_table: Part[list[str]]  # a copy of the lang's, where Kaldi keeps it and `l2asr validate --model` looks
    canonical: Part[list[CanonicalRow]] | None  # for a lang that was rewritten in a phoneme set
    lm: Part[NgramModel]  # the graph's
    graph: Part[Graph]
    search: SearchOptions
    first_pass: FirstPass
    second_pass: SecondPass | None
    scorer: Part[Scorer] | None
    gmm: "Part[Bundle] | None"  # beneath a network: the system whose tree it has, which Kaldi can run
    origin: Path  # where it came from, for messages

    def check(self) -> None:
        """Raises UserError if the parts do not belong together."""
        acoustic = self.acoustic.value
        acoustic.check_phones(self.lang.value)
        self.graph.value.check_model(acoustic)
        if not isinstance(self.features, EncodedFeatures):
            if self.scorer:
                raise UserError(f"{self.origin}: a scorer reads an encoder's frames. Give it to a neural model.")
            return
        reads = {"acoustic model": acoustic.feature_shape[0]}
        if self.scorer:
            reads["scorer"] = self.scorer.value.feature_dim
        dim = self.features.encoder.load().dim
        for name, needed in reads.items():
            if needed != dim:
                problem = f"the {name} reads {needed} numbers a frame, and the encoder gives {dim}"
                raise UserError(f"{self.origin}: {problem}. Give parts that were trained on the same encoder.")
