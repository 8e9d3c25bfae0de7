import os
import signal
import subprocess
import sys
from pathlib import Path

import pytest

import l2asr._runtime.pretrained  # noqa: F401  (it turns off the reports of ONNX Runtime, which some tests import)
from l2asr._jobs.threads import use_one_blas_thread

use_one_blas_thread()
# A shell starts a background job with Ctrl-C ignored, and the programs under test would inherit that.
signal.signal(signal.SIGINT, signal.default_int_handler)
ROOT = Path(__file__).resolve().parent.parent


@pytest.fixture(scope="session")
def shared():
    """The real corpora and Kaldi's reference files, read in place."""
    folder = ROOT.parent / "shared"
    if not folder.is_dir():
        pytest.skip("../shared, with the real corpora and Kaldi's reference files, is absent")
    return folder


@pytest.fixture(scope="session")
def command():
    """Runs a script of the repository as a user would: command("steps/train_lm.py", ...), command("l2asr", ...)."""

    def run(script, *arguments, ok=True, cwd=None, env=None):
        start = [sys.executable, ROOT / script] if script.endswith(".py") else [ROOT / script]
        start = [sys.executable, "-m", "l2asr"] if script == "l2asr" else start
        done = subprocess.run(
            [str(part) for part in (*start, *arguments)],
            capture_output=True, encoding="utf-8", errors="replace", timeout=3000,
            cwd=cwd, env=os.environ | (env or {}),
        )  # fmt: skip
        assert "Traceback" not in done.stderr, done.stderr
        assert (done.returncode == 0) == ok, done.stdout + done.stderr
        return done

    return run


@pytest.fixture(scope="session")
def demo(command, tmp_path_factory):
    """A finished run of a small demo, through run.sh. Copy it before changing it.

    While developing, L2ASR_TEST_DEMO can name a work directory to keep between test runs.
    """
    work = Path(os.environ.get("L2ASR_TEST_DEMO") or tmp_path_factory.mktemp("demo"))
    command("run.sh", "--work-dir", work, "--config", ROOT / "tests/recipe/small.ini")
    return work


@pytest.fixture(scope="session")
def full_demo(command, tmp_path_factory):
    """The demo as users run it, for what needs its amount of speech. L2ASR_TEST_FULL_DEMO can keep it."""
    work = Path(os.environ.get("L2ASR_TEST_FULL_DEMO") or tmp_path_factory.mktemp("full_demo"))
    command("run.sh", "--work-dir", work)
    return work


@pytest.fixture
def toy(tmp_path):
    """Builds a lang, a random triphone model and a bigram, small enough for brute force."""
    from types import SimpleNamespace

    import numpy as np

    from l2asr._formats.arpa import write_arpa
    from l2asr._recipe.acoustic.tree_building import grow_tree
    from l2asr._recipe.graphs.lang import write_lang
    from l2asr._recipe.lm.first_pass import train_ngram
    from l2asr._recipe.lm.texts import Texts
    from l2asr._runtime.acoustic.gmm import Mixtures
    from l2asr._runtime.acoustic.gmm_model import GmmModel
    from l2asr._runtime.acoustic.statistics import expand
    from l2asr._runtime.graphs.dictionary import Dictionary, Pronunciation
    from l2asr._runtime.graphs.lexicon import Lang
    from l2asr._runtime.lm.events import Vocabulary

    # A and B sound like AB; BEE is a homophone of B; C has two pronunciations.
    entries = [("<UNK>", "SPN", 1, 0.5), ("A", "a", 1, 0.3), ("AB", "a b", 1, 0.5), ("B", "b", 1, 0.2)]
    entries += [("BEE", "b", 1, 0.6), ("C", "c", 1, 0.4), ("C", "c a", 0.5, 0.4)]
    plain = Dictionary([Pronunciation(w, tuple(p.split()), *rest) for w, p, *rest in entries], ["a", "b", "c"])

    def build(seed=0, change=lambda dictionary: dictionary):
        rng, folder = np.random.default_rng(seed), tmp_path / f"toy{seed}"
        write_lang(folder, change(plain))
        lang = Lang(folder)
        contexts = np.column_stack([rng.integers(1, len(lang.phones), (600, 3)), rng.integers(0, 3, 600)])
        contexts[lang.is_silence[contexts[:, 1]], ::2] = 0
        tree = grow_tree(lang, contexts, 10 * expand(rng.normal(size=(600, 2))), 3 * len(lang.phonemes) + 25, 20)
        size = tree.num_pdfs
        mixtures = Mixtures(np.arange(size + 1), np.ones(size), rng.normal(size=(size, 2)), np.full((size, 2), 0.2))
        words = ["A", "AB", "B", "BEE", "C"]
        sentences = [list(rng.choice(words, 2)) for _ in range(8)]
        lm = train_ngram(Texts(Vocabulary(words), sentences, [""] * 8), 2, print)
        write_arpa(folder / "lm.arpa", lm)
        model = GmmModel.start(lang, tree, mixtures)
        return SimpleNamespace(folder=folder, lang=lang, model=model, lm=lm, words=words, rng=rng)

    return build


@pytest.fixture(scope="session")
def onnx_encoder():
    """Writes a user's own encoder: log(|filters × window| + 0.01), for 400 samples every 320. Returns the filters."""

    def write(path):
        import numpy as np
        from onnx import TensorProto, helper, numpy_helper, save

        waves = np.exp(2j * np.pi * np.geomspace(150, 5000, 24)[:, None] * np.arange(400) / 16000) * np.hanning(400)
        filters = np.vstack([waves.real, waves.imag]).astype(np.float32)
        constants = {"filters": filters[:, None], "axis": np.array([1]), "floor": np.float32(0.01)}
        nodes = [
            helper.make_node("Unsqueeze", ["samples", "axis"], ["channel"]),
            helper.make_node("Conv", ["channel", "filters"], ["filtered"], strides=[320]),
            helper.make_node("Abs", ["filtered"], ["size"]),
            helper.make_node("Add", ["size", "floor"], ["floored"]),
            helper.make_node("Log", ["floored"], ["logs"]),
            helper.make_node("Transpose", ["logs"], ["frames"], perm=[0, 2, 1]),
        ]
        ends = ([helper.make_tensor_value_info(name, TensorProto.FLOAT, None)] for name in ("samples", "frames"))
        graph = helper.make_graph(nodes, "own", *ends, [numpy_helper.from_array(v, k) for k, v in constants.items()])
        save(helper.make_model(graph, ir_version=8, opset_imports=[helper.make_opsetid("", 14)]), path)
        return filters

    return write


@pytest.fixture(scope="session")
def save_ark():
    """Writes matrices as Kaldi does, in the form FM, DM, CM, CM2, CM3 or text, with an scp file if one is named."""
    import struct

    import numpy as np

    def encoded(matrix, form):
        if form == "text":
            return (" [" + "".join(f"\n  {' '.join(map(str, row))} " for row in matrix) + "]\n").encode()
        token = f"\0B{form} ".encode()
        if form in ("FM", "DM"):
            shape = struct.pack("<bibi", 4, len(matrix), 4, matrix.shape[1])
            return token + shape + matrix.astype("<f4" if form == "FM" else "<f8").tobytes()
        least, span = matrix.min(), np.ptp(matrix)
        header, shares = token + struct.pack("<ffii", least, span, *matrix.shape), (matrix - least) / span
        if form != "CM":
            return (
                header
                + np.round(shares * (65535 if form == "CM2" else 255))
                .astype("<u2" if form == "CM2" else "u1")
                .tobytes()
            )
        bounds = np.quantile(shares, [0, 0.25, 0.75, 1], axis=0).T
        codes = [np.interp(column, four, (0, 64, 192, 255)) for column, four in zip(shares.T, bounds, strict=True)]
        return header + np.round(65535 * bounds).astype("<u2").tobytes() + np.round(codes).astype("u1").tobytes()

    def save(ark, matrices, scp=None, form="FM"):
        lines = []
        with ark.open("wb") as stream:
            for key, matrix in matrices.items():
                stream.write(f"{key} ".encode())
                lines.append(f"{key} {ark}:{stream.tell()}\n")
                stream.write(encoded(matrix, form))
        if scp:
            scp.write_text("".join(lines), encoding="utf-8")

    return save


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    for item in items:
        if "demo" in item.fixturenames:
            item.add_marker("on_demo")
        if "full_demo" in item.fixturenames:
            item.add_marker("thorough")
