"""Phoneme sets and their lang/ directories for people who already run Kaldi."""

import time
from pathlib import Path

from l2asr._errors import file_error
from l2asr._formats.arpa import read_arpa
from l2asr._formats.lexicon import Entry
from l2asr._recipe.pronunciation.ctm_statistics import gather_statistics
from l2asr._recipe.pronunciation.design import design_sets, summary, write_design
from l2asr._recipe.pronunciation.kaldi_lang import read_kaldi_lang, write_reduced_lang
from l2asr._recipe.workflow.step import Step
from l2asr._settings import Settings


def _check_out(out: Path) -> None:
    """The folder is replaced whole, so it must be this command's own."""
    occupied = out.exists() and not (out.is_dir() and ((out / "sets.json").is_file() or not any(out.iterdir())))
    if occupied or Path.cwd().is_relative_to(out.resolve()):
        raise file_error(out, None, "this is in use for something else", "Give --out a new folder")


def design_from_kaldi(feats: Path, ctm: Path, lang_dir: Path, out: Path, settings: Settings) -> None:
    started = time.monotonic()
    _check_out(out)
    encoding = settings["input.encoding"]
    lang = read_kaldi_lang(lang_dir)
    arpa = settings.path("lm.arpa_file")
    model = read_arpa(arpa, encoding) if arpa else None
    statistics, notes = gather_statistics(feats, ctm, lang, encoding)
    lexicon = [Entry(entry.word, entry.phones) for entry in lang.dictionary.pronunciations]
    design = design_sets(statistics, lexicon, model, settings)
    step = Step(out.resolve(), settings)
    try:
        write_design(design, step.dir)
        for name, phoneme_set in design.sets.items():
            write_reduced_lang(step.dir / f"lang_{name}", lang, phoneme_set)
        for line in lang.notes + notes + summary(design):
            step.tell(line)
        step.finish({}, {"feats": str(feats), "ctm": str(ctm), "lang": str(lang_dir)}, started)
    except BaseException:
        step.abandon()
        raise
    print(f"Wrote {', '.join(str(out / f'lang_{name}') for name in design.sets)}")
