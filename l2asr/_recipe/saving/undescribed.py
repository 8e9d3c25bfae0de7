"""Descriptions for the steps of work directories that were made before steps described themselves.

Those steps are a closed list, so nothing is added here.
"""

from dataclasses import asdict
from pathlib import Path
from typing import Any

from l2asr._recipe.corpus.recordings import read_given_features
from l2asr._recipe.features.extraction import GIVEN_FEATURES, mfcc_options
from l2asr._recipe.workflow.roles import Role
from l2asr._runtime.decoding.search import SearchOptions
from l2asr._runtime.features.fmllr import FmllrOptions
from l2asr._settings import Settings

_PLAIN = {
    "add_deltas.py": Role.DELTAS,
    "apply_lda.py": Role.PROJECTION,
    "score.py": Role.FIRST_PASS,
    "choose_best.py": Role.CHOICE,
}


def description_of(stamp: dict[str, Any], work: Path) -> dict[str, Any] | None:
    settings, inputs, arguments = Settings(stamp["settings"]), stamp["inputs"], stamp["arguments"]
    match stamp.get("command"):
        case "make_mfcc.py" if read_given_features(work / inputs["data"]["path"]) is not None:
            return {"role": Role.UNSAVABLE, "reason": GIVEN_FEATURES}
        case "make_mfcc.py":
            mfcc = asdict(mfcc_options(settings))
            return {"role": Role.CEPSTRA, "mfcc": mfcc, "speaker_normalisation": settings["features.cmvn"]}
        case "adapt.py":
            return {
                "role": Role.SPEAKER_TRANSFORM,
                "wordless_passes": settings["adapt.wordless_passes"],
                "lattice_passes": settings["adapt.lattice_passes"],
                "fmllr": asdict(settings.fill(FmllrOptions, "fmllr")),
                "search": asdict(settings.fill(SearchOptions, "adapt", "sat", "decode")) | {"retry_beam": 0},
            }
        case "rewrite_lang.py":
            return {"role": Role.REWRITTEN_LANG, "phoneme_set": Path(inputs["phoneme_set"]["path"]).stem}
        case "tag_lang.py":
            return {"role": Role.REWRITTEN_LANG, "phoneme_set": None}
        case "make_graph.py":
            return {"role": Role.GRAPH, "grammar": settings["multi.grammar"]}
        case "decode.py":
            search = asdict(settings.fill(SearchOptions, *arguments["like"].split(), "decode"))
            return {"role": Role.LATTICES, "search": search, "set_choice": settings["multi.choice"]}
        case "make_nbest.py":
            return _lists(settings, inputs)
        case "rescore.py":
            return {"role": Role.SECOND_PASS, "vote": arguments["vote"]}
        case command:
            return {"role": _PLAIN[command]} if command in _PLAIN else None


def _lists(settings: Settings, inputs: dict[str, Any]) -> dict[str, Any]:
    stronger, lm_weight = "rescoring_lms" in inputs, settings[f"{settings['front_end.name']}.lm_weight"]
    models = {
        Path(given["path"]).name: {
            "model": given["path"],
            "lang": inputs[name.replace("model", "lang")]["path"],
            "feats": inputs["feats"]["path"],
            "scale": 1 / lm_weight,
        }
        for name, given in inputs.items()
        if name.startswith("model.")
    }
    return {
        "role": Role.NBEST,
        "models": models,
        "candidates": settings["best.candidates"] if stronger else 0,
        "sentences": settings["best.size" if stronger else "multi.nbest"],
        "lm_weight": lm_weight,
        "word_penalty": settings["decode.word_penalty"],
    }
