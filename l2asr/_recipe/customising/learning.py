"""Tunes a saved model's adapters and then its network on a user's speech, as stage 10 does."""

import sys
from dataclasses import replace
from functools import partial
from pathlib import Path

from l2asr._errors import file_error
from l2asr._recipe.customising.parts import Job, Parts
from l2asr._recipe.features.encoding import encode_data
from l2asr._recipe.neural.training import network_options
from l2asr._recipe.tuning.copies import copy_options, noises_for, read_timed, write_copy
from l2asr._recipe.tuning.network import tune_network
from l2asr._recipe.tuning.word_times import time_words
from l2asr._recipe.workflow.step import Step
from l2asr._runtime.acoustic.kinds import read_model
from l2asr._runtime.model import manifest
from l2asr._runtime.model.bundle import Bundle, EncodedFeatures
from l2asr._runtime.model.parts import Part
from l2asr._runtime.pretrained.adapters import ADAPTERS_NAME, AdapterFile
from l2asr._runtime.pretrained.encoder_kinds import EncoderSpec, MoonshineSpec


def moonshine_of(bundle: Bundle) -> tuple[EncodedFeatures, MoonshineSpec]:
    """Raises UserError for a model that cannot learn from speech."""
    features, has_decoder = bundle.features, bundle.second_pass and bundle.second_pass.lists.decoder
    if not (has_decoder and isinstance(features, EncodedFeatures) and isinstance(features.encoder, MoonshineSpec)):
        problem = f"this model, {bundle.system}, cannot learn from speech: only one with Moonshine's decoder can"
        remedy = "Leave out --model to start from the ready model, or leave out the corpus and add --words"
        raise file_error(bundle.origin, None, problem, remedy)
    return features, features.encoder


def _write_copy(step: Step, copy: int, data: Path, times: Path, spec: EncoderSpec | None) -> None:
    options = copy_options(step.settings, "adapt")
    write_copy(step, copy, options, read_timed(data, times), [], noises_for(step), spec)


def _train_adapters(step: Step, copies: list[Path], start: AdapterFile | None) -> None:
    from l2asr._recipe.tuning.training import adapter_options, train_adapters  # it starts JAX

    train_adapters(step, adapter_options(step.settings, "adapt"), copies, start.read() if start else None)


def _tune_network(step: Step, model: Path, copies: list[Path]) -> None:
    options = network_options(step.settings, "adapt_network", "tuned_network")
    tune_network(step, options, model, model / manifest.LANG, model / manifest.GRAPH, copies)


def tuned_on(parts: Parts, bundle: Bundle, data: Path) -> Bundle:
    """`bundle` is a saved one, which has the words of the data directory."""
    (features, spec), model, epochs = moonshine_of(bundle), bundle.origin, parts.settings["adapt.epochs"]

    def copies(numbers: range, inputs: list[Path], spec: EncoderSpec | None) -> list[Path]:
        build = partial(_write_copy, data=data, times=times, spec=spec)
        return [parts.make(Job(f"copy{copy}", [data, times, *inputs], partial(build, copy=copy))) for copy in numbers]

    print("Finding the words in the recordings", file=sys.stderr)
    feats = parts.make(Job("frames", [data, model], partial(encode_data, data=data, spec=spec, copy=0)))
    aligning = partial(time_words, feats=feats, model=model, lang=model / manifest.LANG)
    times = parts.make(Job("word_times", [feats, model], aligning))

    print("Tuning Moonshine", file=sys.stderr)
    heard = copies(range(epochs), [], None)
    (adapters,) = parts.make_apart(
        Job("adapters", [model, *heard], partial(_train_adapters, copies=heard, start=spec.adapters))
    )
    tuned = spec.tuned_by(AdapterFile.at(adapters / ADAPTERS_NAME))

    print("Tuning the network", file=sys.stderr)
    unheard = copies(range(epochs, epochs + parts.settings["adapt_network.copies"]), [adapters], tuned)
    (network,) = parts.make_apart(
        Job("network", [model, *unheard], partial(_tune_network, model=model, copies=unheard))
    )
    acoustic = Part.stored(network / manifest.ACOUSTIC_MODEL, read_model)
    return replace(bundle, features=replace(features, encoder=tuned), acoustic=acoustic)
