"""A model as a typed value. storage.py loads and saves it, and `dataclasses.replace` gives it another part:

bundle = load_bundle(source)
save_bundle(replace(bundle, scorer=Part.holding(scorer, Scorer.write)), target)
"""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path

from l2asr._arrays import Array
from l2asr._errors import UserError
from l2asr._formats.arpa import NgramModel
from l2asr._runtime.acoustic.gmm_model import GmmModel
from l2asr._runtime.acoustic.model import AcousticModel
from l2asr._runtime.decoding.graph import Graph
from l2asr._runtime.decoding.nbest import ACOUSTIC, DECODER, LANGUAGE, WORDS
from l2asr._runtime.decoding.search import SearchOptions
from l2asr._runtime.decoding.second_pass import ListOptions
from l2asr._runtime.diagnosis.diagnoser import Diagnoser
from l2asr._runtime.diagnosis.phones import PHONES
from l2asr._runtime.features.context import delta_matrix
from l2asr._runtime.features.fmllr import FmllrOptions
from l2asr._runtime.features.mfcc import MfccOptions
from l2asr._runtime.features.vtln import WarpModel
from l2asr._runtime.graphs.lexicon import Lang
from l2asr._runtime.lm.additions import Additions
from l2asr._runtime.lm.general import GeneralModel
from l2asr._runtime.lm.rescoring import RescoringModels
from l2asr._runtime.model.canonical import CanonicalRow
from l2asr._runtime.model.parts import Part
from l2asr._runtime.pretrained.encoder_kinds import EncoderSpec, MoonshineSpec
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

    @property
    def columns(self) -> set[str]:
        """Those that its lists will have."""
        lms = [*RescoringModels.names] if self.rescoring_lms else []
        lms += ["general"] * bool(self.general_lm) + ["first"] * bool(self.rescoring_lms or not self.general_lm)
        others = [WORDS, ACOUSTIC + self.acoustic_model_name, *[DECODER] * bool(self.lists.decoder)]
        return {*others, *(LANGUAGE + name for name in lms)}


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
    diagnoser: Part[Diagnoser] | None = None
    calibration: Mapping[str, float] | None = None  # of its words' confidence
    additions: Part[Additions] | None = None
    heard: Part[Array] | None = None  # marks of the recordings that it was trained or tuned on, where they are known
    gmm: "Part[Bundle] | None"  # beneath a network: the system whose tree it has, which Kaldi can run
    origin: Path  # where it came from, for messages

    @property
    def takes_a_diagnoser(self) -> bool:
        is_moonshine = isinstance(self.features, EncodedFeatures) and isinstance(self.features.encoder, MoonshineSpec)
        phones = self.scorer.value.phone_numbers.keys() if is_moonshine and self.scorer else set[str]()
        return phones - {"SPN"} == set(PHONES[1:])

    def check(self) -> None:
        """Raises UserError if the parts do not belong together."""
        self.acoustic.value.check_phones(self.lang.value)
        self.graph.value.check_model(self.acoustic.value)
        if misfit := next(_misfits(self), None):
            raise UserError(f"{self.origin}: {misfit}. Give parts that were made for each other.")


def _misfits(bundle: Bundle) -> Iterator[str]:
    features, acoustic = bundle.features, bundle.acoustic.value
    if isinstance(features, EncodedFeatures):
        dim, decoder = features.encoder.load().dim, features.encoder.decoder
    else:
        dim, decoder = (
            len(features.projection.value if features.projection else delta_matrix(features.mfcc.cepstra)),
            None,
        )
        if not isinstance(acoustic, GmmModel):
            yield "only a GMM reads cepstra"
        if bundle.scorer:
            yield "a scorer reads an encoder's frames"
    readers = {"acoustic model": acoustic.feature_shape[0], "scorer": bundle.scorer and bundle.scorer.value.feature_dim}
    for name, needed in readers.items():
        if needed and needed != dim:
            yield f"the {name} reads {needed} numbers a frame, and the front end gives {dim}"
    if bundle.diagnoser and bundle.scorer and not bundle.takes_a_diagnoser:
        yield "a diagnoser needs Moonshine's encoder, and a scorer of CMUdict's 39 phones"
    if second_pass := bundle.second_pass:
        if (kind := second_pass.lists.decoder) and kind.name != decoder:
            yield f"the decoder {kind.name} cannot read these frames"
        for column in sorted(second_pass.weights.keys() - second_pass.columns):
            yield f"the second pass has a weight for {column}, but no part that gives it"
