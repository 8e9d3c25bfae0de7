"""From a model directory to a bundle, and back. The keys here are the format's own, and never change."""

import tempfile
from collections.abc import Callable, Mapping
from dataclasses import asdict
from pathlib import Path
from typing import Any

from l2asr._arrays import Array
from l2asr._errors import file_error
from l2asr._formats.arpa import read_arpa_lazily
from l2asr._formats.versioned import read_arrays, write_arrays
from l2asr._runtime.acoustic.gmm_model import GmmModel
from l2asr._runtime.acoustic.kinds import read_model
from l2asr._runtime.decoding.graph import read_graph
from l2asr._runtime.decoding.search import SearchOptions
from l2asr._runtime.decoding.second_pass import restored_list_options, stored_list_options
from l2asr._runtime.diagnosis.diagnoser import Diagnoser
from l2asr._runtime.features.fmllr import FmllrOptions
from l2asr._runtime.features.mfcc import MfccOptions
from l2asr._runtime.features.vtln import WARPS_NAME, WarpModel
from l2asr._runtime.graphs.lexicon import Lang, read_symbols
from l2asr._runtime.lm.additions import Additions
from l2asr._runtime.lm.general import GeneralModel
from l2asr._runtime.lm.rescoring import RescoringModels
from l2asr._runtime.model import manifest
from l2asr._runtime.model.bundle import (
    Bundle,
    CepstralFeatures,
    EncodedFeatures,
    FirstPass,
    SecondPass,
    SeveralSets,
    SpeakerAdaptation,
)
from l2asr._runtime.model.canonical import read_canonical_rows
from l2asr._runtime.model.heard import read_heard
from l2asr._runtime.model.parts import Part, Value
from l2asr._runtime.pretrained.encoder_kinds import restored_encoder
from l2asr._runtime.scorer.scorer import Scorer

# For each group of options: the name in the manifest, and the field that holds it in the code.
_MFCC = {
    "sample_rate": "sample_rate",
    "frame_length_ms": "frame_length_ms",
    "window": "window",
    "mel_bins": "mel_bins",
    "cepstra": "cepstra",
    "use_energy": "use_energy",
}
_SEARCH = {
    "beam": "beam",
    "retry_beam": "retry_beam",
    "lattice_beam": "lattice_beam",
    "lookahead_weight": "lookahead",
    "lm_weight": "lm_weight",
    "word_penalty": "word_penalty",
}
_FMLLR = {"prior_frames": "prior_frames", "silence_weight": "silence_weight"}


def _stored(options: object, fields: Mapping[str, str]) -> dict[str, Any]:
    return {name: getattr(options, field) for name, field in fields.items()}


def _restored(kind: Callable[..., Value], values: Mapping[str, Any], fields: Mapping[str, str]) -> Value:
    return kind(**{field: values[name] for name, field in fields.items()})


def _read_projection(path: Path) -> Array:
    return read_arrays(path, "projection")["matrix"]


def write_projection(matrix: Array, path: Path) -> None:
    write_arrays(path, "projection", {"matrix": matrix})


class _Files:
    """Those that a manifest lists."""

    def __init__(self, directory: Path, names: Mapping[str, str]) -> None:
        self.directory, self._names = directory, names

    def optional(self, place: str, read: Callable[[Path], Value]) -> Part[Value] | None:
        if place in self._names:
            return Part.stored(self.directory / place, read)
        inside = [name.removeprefix(f"{place}/") for name in self._names if name.startswith(f"{place}/")]
        return Part.stored(self.directory / place, read, inside) if inside else None

    def part(self, place: str, read: Callable[[Path], Value]) -> Part[Value]:
        if (part := self.optional(place, read)) is None:
            raise file_error(self.directory / place, None, "the model is damaged: this is missing", "Copy it again")
        return part


def _load_features(files: _Files, described: Mapping[str, Any]) -> CepstralFeatures | EncodedFeatures:
    front_end, adaptation = described["front_end"], described["adaptation"]
    if "encoder" in front_end:
        encoder = restored_encoder(front_end["encoder"], files.directory / manifest.MANIFEST)
        return EncodedFeatures(encoder.inside(files.directory), front_end["margin_seconds"])
    return CepstralFeatures(
        _restored(MfccOptions, front_end["mfcc"], _MFCC),
        front_end["speaker_normalisation"],
        Part.stored(files.directory / manifest.FRONT_END, WarpModel.read, [WARPS_NAME]) if front_end["vtln"] else None,
        files.optional(manifest.PROJECTION, _read_projection),
        adaptation
        and SpeakerAdaptation(
            files.part(manifest.UNADAPTED_MODEL, GmmModel.read),
            files.optional(manifest.ADAPTATION_MODEL, GmmModel.read),
            files.optional(manifest.ADAPTATION_GRAPH, read_graph),
            _restored(FmllrOptions, adaptation["fmllr"], _FMLLR),
            _restored(SearchOptions, adaptation["search"], _SEARCH),
            adaptation["wordless_passes"],
            adaptation["lattice_passes"],
        ),
    )


def _load_second_pass(files: _Files, described: Mapping[str, Any]) -> SecondPass:
    return SecondPass(
        restored_list_options(described, files.directory / manifest.MANIFEST),
        described["acoustic_model_name"],
        described.get("acoustic_scale", 1 / described["lm_weight"]),
        described["weights"],
        files.optional(manifest.RESCORING, RescoringModels.load),
        files.optional(manifest.GENERAL_LM, GeneralModel.read),
    )


def load_bundle(directory: Path) -> Bundle:
    """Every file is checked at once, but read only when its part is needed."""
    described = manifest.read_manifest(directory)
    files = _Files(directory.resolve(), described["files"])
    return Bundle(
        system=described["system"],
        dev_wer=described["dev_wer"],
        pretrained=tuple(described.get("pretrained", ())),
        phoneme_set=described["phoneme_set"],
        several_sets=described["several_sets"] and SeveralSets(**described["several_sets"]),
        features=_load_features(files, described),
        longest_whole_seconds=described["front_end"]["longest_whole_seconds"],
        acoustic=files.part(manifest.ACOUSTIC_MODEL, read_model),
        lang=files.part(manifest.LANG, Lang),
        phone_table=files.part(manifest.PHONE_TABLE, read_symbols),
        canonical=files.optional(manifest.CANONICAL_LEXICON, read_canonical_rows),
        lm=files.part(manifest.LANGUAGE_MODEL, read_arpa_lazily),
        graph=files.part(manifest.GRAPH, read_graph),
        search=_restored(SearchOptions, described["search"], _SEARCH),
        first_pass=FirstPass(**described["first_pass"]),
        second_pass=described["second_pass"] and _load_second_pass(files, described["second_pass"]),
        scorer=files.optional(manifest.SCORER, Scorer.read),
        diagnoser=files.optional(manifest.DIAGNOSER, Diagnoser.read),
        calibration=described.get("calibration"),
        additions=files.optional(manifest.ADDITIONS, Additions.read),
        heard=files.optional(manifest.HEARD, read_heard),
        gmm=files.optional(manifest.GMM, load_bundle),
        origin=files.directory,
    )


def _write_parts(out: Path, parts: Mapping[str, Part[Any] | None]) -> None:
    for place, part in parts.items():
        if part:
            part.write(out / place)


def _write_encoded_features(features: EncodedFeatures, out: Path) -> dict[str, Any]:
    """Adapters, or a user's own encoder, are copied. Moonshine stays in its package."""
    encoder = features.encoder
    if encoder.file:
        encoder.check()
        inside = Path(manifest.FRONT_END, encoder.file.name)
        Part.stored(encoder.file, Path).write(out / inside)
        encoder = encoder.with_file(inside)
    return {"encoder": encoder.stored(), "margin_seconds": features.margin_seconds}


def _write_cepstral_features(features: CepstralFeatures, out: Path) -> dict[str, Any]:
    _write_parts(out, {manifest.FRONT_END: features.warps, manifest.PROJECTION: features.projection})
    return {
        "mfcc": _stored(features.mfcc, _MFCC),
        "speaker_normalisation": features.speaker_normalisation,
        "vtln": bool(features.warps),
        "context": "projection" if features.projection else "deltas",
    }


def _write_adaptation(adaptation: SpeakerAdaptation, out: Path) -> dict[str, Any]:
    adaptation.unadapted.write(out / manifest.UNADAPTED_MODEL)
    _write_parts(out, {manifest.ADAPTATION_MODEL: adaptation.model, manifest.ADAPTATION_GRAPH: adaptation.graph})
    return {
        "own_model": bool(adaptation.model),
        "own_graph": bool(adaptation.graph),
        "wordless_passes": adaptation.wordless_passes,
        "lattice_passes": adaptation.lattice_passes,
        "fmllr": _stored(adaptation.fmllr, _FMLLR),
        "search": _stored(adaptation.search, _SEARCH),
    }


def _write_second_pass(second_pass: SecondPass, out: Path) -> dict[str, Any]:
    _write_parts(out, {manifest.RESCORING: second_pass.rescoring_lms, manifest.GENERAL_LM: second_pass.general_lm})
    return {
        **({"general_lm": True} if second_pass.general_lm else {}),
        "rescoring_lms": bool(second_pass.rescoring_lms),
        "acoustic_model_name": second_pass.acoustic_model_name,
        "acoustic_scale": second_pass.acoustic_scale,
        **stored_list_options(second_pass.lists),
        "weights": dict(second_pass.weights),
    }


def write_bundle(bundle: Bundle, out: Path) -> None:
    """Into an empty folder, unchecked: for a caller that has traced the parts, and makes the folder appear itself."""
    parts: dict[str, Part[Any] | None] = {
        manifest.ACOUSTIC_MODEL: bundle.acoustic,
        manifest.LANG: bundle.lang,
        manifest.PHONE_TABLE: bundle.phone_table,
        manifest.CANONICAL_LEXICON: bundle.canonical,
        manifest.LANGUAGE_MODEL: bundle.lm,
        manifest.GRAPH: bundle.graph,
        manifest.SCORER: bundle.scorer,
        manifest.DIAGNOSER: bundle.diagnoser,
        manifest.ADDITIONS: bundle.additions,
        manifest.HEARD: bundle.heard,
        manifest.GMM: bundle.gmm,
    }
    _write_parts(out, parts)
    if isinstance(features := bundle.features, EncodedFeatures):
        front_end, adaptation = _write_encoded_features(features, out), None
    else:
        front_end = _write_cepstral_features(features, out)
        adaptation = features.adaptation and _write_adaptation(features.adaptation, out)
    description = {
        "system": bundle.system,
        "dev_wer": bundle.dev_wer,
        "phoneme_set": bundle.phoneme_set,
        "several_sets": bundle.several_sets and asdict(bundle.several_sets),
        "front_end": {"longest_whole_seconds": bundle.longest_whole_seconds, **front_end},
        "adaptation": adaptation,
        "search": _stored(bundle.search, _SEARCH),
        "first_pass": asdict(bundle.first_pass),
        "second_pass": bundle.second_pass and _write_second_pass(bundle.second_pass, out),
        **({"calibration": dict(bundle.calibration)} if bundle.calibration else {}),
        **({"pretrained": list(bundle.pretrained)} if bundle.pretrained else {}),
    }
    manifest.write_manifest(out, description)


def save_bundle(bundle: Bundle, out: Path) -> None:
    """Checks that the parts fit each other. `out` appears whole or not at all, and nothing is ever replaced."""
    if out.exists() and (not out.is_dir() or any(out.iterdir())):
        raise file_error(out, None, "this exists", "Name a new or empty folder")
    bundle.check()
    place = out.resolve()
    place.parent.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory(prefix=f".{place.name}.partial-", dir=place.parent) as scratch:
        write_bundle(bundle, partial := Path(scratch, "model"))
        partial.rename(place)
