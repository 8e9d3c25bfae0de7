"""Training's Moonshine is in JAX with floats, and a saved model's is in ONNX Runtime with integers. They must agree."""

import numpy as np
import pytest

from l2asr import UserError
from l2asr._formats.ark import Location, write_matrix
from l2asr._recipe.tuning.packs import PACK_FRAMES, PACK_UNITS, Example, grouped, pack_of, turns_of, with_gaps
from l2asr._runtime.pretrained.adapters import Adapter, AdapterFile, merged, unpacked, write_adapters
from l2asr._runtime.pretrained.decoder import PrefixTree
from l2asr._runtime.pretrained.encoder import FrozenLayers
from l2asr._runtime.pretrained.encoder_kinds import MoonshineSpec
from l2asr._runtime.pretrained.subwords import END, START, pieces

SAID = ["EVER", "TRIED", "EVER", "FAILED"]


@pytest.fixture(scope="module")
def model():
    from l2asr._recipe.tuning.moonshine import TunableMoonshine

    return TunableMoonshine()


@pytest.fixture(scope="module")
def adapters(model, tmp_path_factory):
    """Random ones, large enough to change every output."""
    rng, path = np.random.default_rng(0), tmp_path_factory.mktemp("adapters") / "adapters.npz"
    first = model.first_adapters(4, 2, rng)
    write_adapters(path, {name: Adapter(down, rng.normal(0, 0.3, up.shape)) for name, (down, up) in first.items()})
    return AdapterFile.at(path)


@pytest.fixture(scope="module")
def pack(speech, tmp_path_factory):
    """The utterance that counts comes second, so that its neighbour must neither be seen nor shift its positions."""
    ark, examples = tmp_path_factory.mktemp("frames") / "feats.ark", []
    with ark.open("wb") as stream:
        for samples, words in ((speech[::-1][:20000], ["NO"]), (speech, SAID)):
            frames = FrozenLayers().frames(samples)
            examples.append(
                Example(Location(ark, write_matrix(stream, "u", frames)), len(frames), words, len(turns_of(words)))
            )
    return pack_of(examples)


def test_the_merged_encoder_gives_the_frames_that_training_saw(model, adapters, pack, speech):
    trained = np.asarray(model.encoded(adapters.read(), pack))[pack.frame_owners == 1]
    tuned, untuned = (spec.load().frames(speech) for spec in (MoonshineSpec().tuned_by(adapters), MoonshineSpec()))
    assert (tuned - trained).std() < 0.1 * trained.std() and (untuned - trained).std() > 0.3 * trained.std()


def test_the_merged_decoder_gives_the_costs_that_training_saw(model, adapters, pack):
    frames = np.asarray(model.encoded(adapters.read(), pack))[pack.frame_owners == 1]
    trained, turns = np.asarray(model.costs(adapters.read(), pack))[pack.unit_owners == 1], turns_of(SAID)
    read = tuple(turn.read for turn in turns[1:])

    def costs(tree):
        tree.extend([read])
        return [-np.logaddexp.reduce(tree.log_probabilities(read[:at], turn.targets)) for at, turn in enumerate(turns)]

    assert np.array(costs(PrefixTree(frames, adapters))) == pytest.approx(trained, abs=0.1, rel=0.1)
    assert np.abs(costs(PrefixTree(frames)) - trained).max() > 1


def test_the_lower_layers_and_the_untuned_frames_stay_as_they_were(adapters, speech):
    spec = MoonshineSpec(inner_layers=(4,))
    second, fourth, untuned, tuned = np.hsplit(spec.tuned_by(adapters).widened([2, 4]).load().frames(speech), 4)
    assert np.array_equal(np.hstack([second, fourth, untuned]), spec.widened([2, 4]).load().frames(speech))
    assert np.array_equal(np.hstack([fourth, tuned]), spec.tuned_by(adapters).load().frames(speech))


def test_a_change_below_the_stored_step_survives_the_merging(rng):
    stored = rng.integers(-20, 20, (50, 8)).astype(np.int8), np.float32(0.01), np.int8(3)
    change = Adapter(np.full((50, 1), 0.004, np.float32), np.ones((1, 8), np.float32))
    assert unpacked(merged(stored, change)) == pytest.approx((stored[0] - 3) * 0.01 + 0.004, abs=0.001)


def test_changed_adapters_are_refused(adapters):
    with pytest.raises(UserError, match="adapters.npz: .* has been changed"):
        MoonshineSpec().tuned_by(AdapterFile(adapters.path, "0")).load()


def test_the_targets_by_hand():
    turns = [(pieces()[read], {pieces()[unit] for unit in targets}) for read, targets in turns_of(["DO", "YOU", "GO"])]
    assert turns == [
        ("<s>", {"▁Do", "▁do"}),
        ("▁Do", {"▁You", "▁you"}),
        ("▁you", {"▁Go", "▁go"}),
        ("▁go", {".", "?", "!"}),
        ("?", {"</s>"}),
    ]
    assert turns_of([]) == [(START, [END])]


@pytest.mark.parametrize("seed", range(5))
def test_every_utterance_is_in_one_group_and_the_groups_are_nearly_full(seed):
    rng = np.random.default_rng(seed)
    sizes = zip(rng.integers(20, 300, 500), rng.integers(1, 14, 500), strict=True)
    examples = [Example(number, length, [], units) for number, (length, units) in enumerate([*sizes, (900, 70)])]
    groups = grouped(examples, rng)
    assert sorted(example.location for group in groups for example in group) == list(range(501))
    shared = np.array([np.sum([example[1::2] for example in group], axis=0) for group in groups if len(group) > 1])
    assert (shared <= (PACK_FRAMES, PACK_UNITS)).all() and shared[:, 0].mean() > 0.9 * PACK_FRAMES


def test_gaps_hide_their_share_but_never_a_sentences_start_or_its_targets(pack, rng):
    hidden = with_gaps(pack, 0.3, 1.0, rng)
    assert 0.1 < (hidden.frames != pack.frames).any(axis=1)[pack.frame_owners >= 0].mean() < 0.45
    assert hidden.units[hidden.units >= 0].tolist() == [START, START] and hidden.targets is pack.targets
