"""Writes a model as a directory that Kaldi's programs decode with."""

import math
import shutil
from dataclasses import replace
from pathlib import Path

from l2asr._errors import UserError
from l2asr._formats.ark import write_matrix
from l2asr._formats.fst import arcs_to_bytes
from l2asr._formats.kaldi_model import model_bytes
from l2asr._formats.kaldi_stream import matrix_bytes
from l2asr._formats.kaldi_topology import read_topo
from l2asr._formats.kaldi_tree import tree_bytes
from l2asr._formats.tables import write_table
from l2asr._recipe.export.to_kaldi import kaldi_graph, kaldi_model, kaldi_tree, with_plain_words
from l2asr._recipe.graphs.grammar import word_grammar
from l2asr._runtime.graphs.lexicon import read_symbols
from l2asr._runtime.inputs.sources import Source, by_speaker
from l2asr._runtime.model import manifest
from l2asr._runtime.model.cepstral_front_end import CepstralFrontEnd
from l2asr._runtime.model.recogniser import Recogniser
from l2asr._runtime.model.transcribe import first_pass, search
from l2asr._settings import Settings

# Kaldi has no lookahead and no second try, so it gets our retry beam, and never less than the beam at which it
# was measured to be as accurate as we are. docs/kaldi-export.md has the figures.
_LEAST_BEAM = 9.0
_MAX_ACTIVE = 2000
_CMVN_OPTIONS = {
    "mean": "--norm-means=true --norm-vars=false",
    "variance": "--norm-means=true --norm-vars=true",
    "none": "--norm-means=false --norm-vars=false",
}


def _write(path: Path, *lines: str) -> None:
    path.parent.mkdir(exist_ok=True)
    path.write_text("".join(f"{line}\n" for line in lines), encoding="utf-8")


def exportable(recogniser: Recogniser) -> Recogniser:
    """The model itself or, for a network, the GMM system beneath it."""
    if isinstance(recogniser.front_end, CepstralFrontEnd):
        return recogniser
    if not (bundle := recogniser.bundle).gmm:
        raise UserError(f"{bundle.origin} holds a network alone, which Kaldi cannot run. Export a run's own model.")
    return Recogniser(bundle.gmm.value)


def _cepstral(recogniser: Recogniser) -> CepstralFrontEnd:
    assert isinstance(recogniser.front_end, CepstralFrontEnd)
    return recogniser.front_end


def export_model(recogniser: Recogniser, out: Path) -> None:
    """`out` serves Kaldi's scripts as both the model's directory and the graph's."""
    recogniser.bundle.lang.write(out / manifest.LANG)
    for private in [*(out / manifest.LANG).glob("*.npz")]:
        private.unlink()
    shutil.copytree(out / manifest.LANG / "phones", out / "phones")
    shutil.copyfile(out / manifest.LANG / "phones.txt", out / "phones.txt")
    _write_recogniser(recogniser, out)
    _write_front_end(recogniser, out)
    weights, options = recogniser.bundle.first_pass, recogniser.bundle.search
    rescaling = options.lm_weight / weights.lm_weight  # our beams are for the search's own weight
    _write(
        out / "conf" / "decode.conf",
        f"--acoustic-scale={1 / weights.lm_weight:.7g}",
        f"--beam={max(options.beam * max(rescaling, 1), options.retry_beam, _LEAST_BEAM):.1f}",
        f"--max-active={_MAX_ACTIVE}",
        f"--lattice-beam={options.lattice_beam:g}",
        "--allow-partial=true",
    )
    shutil.copyfile(Path(__file__).with_name("decode.sh.txt"), out / "decode.sh")
    (out / "decode.sh").chmod(0o755)


def _write_recogniser(recogniser: Recogniser, out: Path) -> None:
    lang, model = recogniser.lang, _cepstral(recogniser).gmm
    tree, topology = kaldi_tree(model), read_topo(lang.directory / "topo")
    converted = kaldi_model(model, tree, topology)
    (out / "tree").write_bytes(tree_bytes(tree))
    (out / "final.mdl").write_bytes(model_bytes(converted))
    _write(out / "num_pdfs", str(len(converted.gmms)))
    if (adapter := _cepstral(recogniser).adapter) and adapter.unadapted.tree_checksum == model.tree_checksum:
        (out / "final.alimdl").write_bytes(model_bytes(kaldi_model(adapter.unadapted, tree, topology)))

    sets = recogniser.bundle.several_sets
    settings = Settings({"multi.grammar": sets.grammar} if sets else {})
    assert recogniser.bundle.lm.path
    grammar = word_grammar(lang, recogniser.bundle.lm.path, settings).arcsort("ilabel")
    (out / manifest.LANG / "G.fst").write_bytes(grammar.write_to_string())
    arcs = kaldi_graph(lang, grammar, model, converted)
    arcs, words = with_plain_words(arcs, lang, read_symbols(lang.directory / "words.txt"))
    penalised = arcs.cost + recogniser.bundle.first_pass.word_penalty * (arcs.olabel > 0)
    (out / "HCLG.fst").write_bytes(arcs_to_bytes(replace(arcs, cost=penalised)))
    for folder in (out, out / manifest.LANG):
        _write(folder / "words.txt", *(f"{word} {number}" for number, word in enumerate(words)))


def _write_front_end(recogniser: Recogniser, out: Path) -> None:
    mfcc = _cepstral(recogniser).mfcc
    _write(
        out / "conf" / "mfcc.conf",
        f"--sample-frequency={mfcc.sample_rate}",
        f"--frame-length={mfcc.frame_length_ms}",
        f"--window-type={mfcc.window}",
        f"--num-mel-bins={mfcc.mel_bins}",
        f"--num-ceps={mfcc.cepstra}",
        f"--use-energy={str(mfcc.use_energy).lower()}",
        "--dither=0",
    )
    _write(out / "cmvn_opts", _CMVN_OPTIONS[_cepstral(recogniser).features.speaker_normalisation])
    if _cepstral(recogniser).features.projection:
        reach = _cepstral(recogniser).projection.shape[1] // mfcc.cepstra // 2
        _write(out / "splice_opts", f"--left-context={reach} --right-context={reach}")
        (out / "final.mat").write_bytes(matrix_bytes(_cepstral(recogniser).projection))


def export_data(recogniser: Recogniser, sources: list[Source], out: Path) -> list[str]:
    """Finished features, what each speaker's were made with, and our first pass's words. Returns the problems."""
    out.mkdir()
    tables: dict[str, dict[str, str]] = {name: {} for name in ("utt2spk", "spk2utt", "spk2warp", "hyp.txt", "pieces")}
    problems, transforms = [], {}
    with (out / "feats.ark").open("wb") as archive:
        for speaker_sources in sorted(by_speaker(sources), key=lambda speaker_sources: speaker_sources[0].speaker):
            speaker = recogniser.front_end.speaker_features(speaker_sources, most_seconds=math.inf)
            name = speaker_sources[0].speaker
            problems += [recording.problem for recording in speaker.recordings if recording.problem]
            if not (pieces := speaker.pieces):
                continue
            tables["spk2utt"][name] = " ".join(piece.name for piece in pieces)
            if _cepstral(recogniser).warps:
                tables["spk2warp"][name] = f"{speaker.warp:g}"
            if speaker.transform is not None:
                transforms[name] = speaker.transform
            for piece, lattice in zip(pieces, search(recogniser, pieces), strict=True):
                write_matrix(archive, piece.name, piece.frames)
                tables["utt2spk"][piece.name] = name
                tables["hyp.txt"][piece.name] = " ".join(first_pass(recogniser, lattice, 1).sentences[0])
            tables["pieces"] |= {
                piece.name: f"{recording.source.id} {piece.start:.2f}"
                for recording in speaker.recordings
                for piece in recording.pieces
                if piece.name != recording.source.id
            }
    for name, table in tables.items():
        if table:
            write_table(out / name, table)
    if transforms:
        with (out / "trans.ark").open("wb") as archive:
            for name, transform in transforms.items():
                write_matrix(archive, name, transform)
    return problems


def differences(recogniser: Recogniser, out: Path, with_data: bool) -> list[str]:
    """Where Kaldi, given the export in `out`, will not do as `l2asr transcribe` does."""
    found, sets = [], recogniser.bundle.several_sets
    if recogniser.bundle.second_pass:
        row = recogniser.bundle.first_pass.system
        found.append("Kaldi has no counterpart of the second pass, and gives the first" + f" ({row})" * bool(row))
    if sets and sets.choice == "speaker":
        found.append("Kaldi chooses a phoneme set for each utterance, not for each speaker")
    if (_cepstral(recogniser).warps or _cepstral(recogniser).adapter) and not with_data:
        found.append("the model adapts to each speaker: add --data for the frames, warps and transforms that we use")
    if _cepstral(recogniser).adapter and not (out / "final.alimdl").is_file():
        found.append("there is no final.alimdl, since speakers are adapted under a model with another tree")
    return found
