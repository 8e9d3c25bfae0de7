import os
import pickle
import struct
import subprocess
import sys

import numpy as np
import pytest

from l2asr._errors import UserError
from l2asr._formats.ark import matrix_offsets, parse_location, read_ark, read_scp, write_matrix
from l2asr._recipe.shards import Shard

MATRIX = np.random.default_rng(0).normal(size=(20, 4)).astype(np.float32)


@pytest.mark.parametrize("form", ["FM", "text", "CM", "CM2", "CM3"])
def test_every_form_of_matrix(save_ark, tmp_path, form):
    save_ark(tmp_path / "a.ark", {"u1": MATRIX, "u2": -MATRIX}, tmp_path / "a.scp", form)
    np.testing.assert_allclose(read_scp(tmp_path / "a.scp")["u2"].matrix(), -MATRIX, atol=0.03)
    matrices = dict(read_ark(tmp_path / "a.ark"))
    assert list(matrices) == ["u1", "u2"]
    np.testing.assert_allclose(matrices["u1"], MATRIX, atol=0.03)


@pytest.mark.parametrize(
    ("entry", "expected"),
    [
        (b"CM3 " + struct.pack("<ffii4B", -1, 510, 2, 2, 0, 1, 100, 255), [[-1, 1], [199, 509]]),
        (b"CM2 " + struct.pack("<ffii3H", 10, 65535 / 2, 1, 3, 0, 3, 65535), [[10, 11.5, 32777.5]]),
        # The first column's bounds are 0, 64, 320 and 950, and the second's 1000, 1128, 1256 and 1319.
        (
            b"CM "
            + struct.pack("<ffii8H", 0, 65535, 3, 2, 0, 64, 320, 950, 1000, 1128, 1256, 1319)
            + bytes([32, 65, 193, 1, 192, 255]),
            [[32, 1002], [66, 1256], [330, 1319]],
        ),
    ],
)
def test_compressed_matrices_worked_by_hand(tmp_path, entry, expected):
    (tmp_path / "a.ark").write_bytes(b"u \0B" + entry)
    np.testing.assert_allclose(dict(read_ark(tmp_path / "a.ark"))["u"], expected)
    for size in range(len(entry)):
        (tmp_path / "a.ark").write_bytes(b"u \0B" + entry[:size])
        with pytest.raises(UserError, match="no whole Kaldi matrix"):
            list(read_ark(tmp_path / "a.ark"))


def test_kaldis_own_files_agree(shared):
    folder = shared / "reference" / "kaldi"
    ((_, text),), ((_, compressed),) = (read_ark(folder / name) for name in ("mfcc.txt", "mfcc_compressed.ark"))
    assert text.shape[1] == 13
    np.testing.assert_allclose(compressed, text, atol=0.5)


def test_what_is_written_is_read_whole_and_by_range(tmp_path):
    with (tmp_path / "a.ark").open("wb") as stream:
        offset = write_matrix(stream, "u", MATRIX)
        empty = write_matrix(stream, "v", MATRIX[:0])
    np.testing.assert_array_equal(parse_location(f"{tmp_path}/a.ark:{offset}").matrix(), MATRIX)
    np.testing.assert_array_equal(parse_location(f"{tmp_path}/a.ark:{offset}[2:4,1:2]").matrix(), MATRIX[2:5, 1:3])
    assert parse_location(f"{tmp_path}/a.ark:{empty}").matrix().shape == (0, 4)


def ark_entry(key, rows, columns, *values):
    return key.encode() + b" \0BFM " + struct.pack(f"<bibi{len(values)}f", 4, rows, 4, columns, *values)


def test_doubles_are_read_and_written_as_floats(save_ark, tmp_path):
    save_ark(tmp_path / "a.ark", {"u": np.array([[0.5, 2.0], [3.0, 4.0]])}, form="DM")
    ((_, matrix),) = read_ark(tmp_path / "a.ark")
    assert matrix.dtype == np.float32
    with (tmp_path / "b.ark").open("wb") as stream:
        write_matrix(stream, "u", matrix.astype(float).T)
    assert (tmp_path / "b.ark").read_bytes() == ark_entry("u", 2, 2, 0.5, 3, 2, 4)


@pytest.fixture
def shard(tmp_path):
    keys = ["voilà", "空", "Åsa"]  # as Latin-1, the UTF-8 of à and Å ends in white space
    return Shard(1, tmp_path, 2, keys, keys, keys, [2, 0, 1]).saved(tmp_path, np.arange(6.0).reshape(3, 2))


def test_a_shards_bytes_with_any_ids_and_an_empty_matrix(shard):
    data = ark_entry("voilà", 2, 2, 0, 1, 2, 3) + ark_entry("空", 0, 0) + ark_entry("Åsa", 1, 2, 4, 5)
    assert shard.ark.read_bytes() == data
    assert shard.load().tolist() == [[0, 1], [2, 3], [4, 5]]
    found = {key: matrix.tolist() for key, matrix in read_ark(shard.ark)}
    assert found == {"voilà": [[0, 1], [2, 3]], "空": [], "Åsa": [[4, 5]]}
    marks = [at for at in range(len(data)) if data.startswith(b"\0BFM", at)]
    assert list(matrix_offsets(shard.utterances, shard.lengths, 2)) == marks


@pytest.mark.parametrize("damage", [lambda data: data[:-1], lambda data: data.replace(b"sa ", b"se ")])
def test_a_damaged_shard_is_named(shard, damage):
    shard.ark.write_bytes(damage(shard.ark.read_bytes()))
    with pytest.raises(UserError, match="feats.1.ark: there is no whole Kaldi matrix for Åsa"):
        shard.load()


@pytest.mark.parametrize("kaldi_root", [{}, {"KALDI_ROOT": "no such folder"}])
def test_importing_kaldi_io_leaves_no_trace(kaldi_root):
    code = "import os; before = dict(os.environ); from l2asr._formats.ark import _kaldi_io; _kaldi_io(); "
    code += "print(before == dict(os.environ))"
    env = {name: value for name, value in os.environ.items() if name != "KALDI_ROOT"} | kaldi_root
    done = subprocess.run([sys.executable, "-c", code], env=env, capture_output=True, text=True)
    assert (done.stdout, done.stderr) == ("True\n", "")


@pytest.mark.parametrize(
    "entry",
    [
        b"PKL" + pickle.dumps(MATRIX),
        b"\0BFM " + struct.pack("<bibi", 4, 2**30, 4, 2**30),
        b"\0BFM \4",
        b"\0BFM " + struct.pack("<bibi", 4, 2, 4, 2) + bytes(12),
        b"\0BFM " + struct.pack("<bibi", 8, 1, 4, 1) + bytes(4),
        b"[ 1 2\n 3 ]",
        b"[ 1",
    ],
    ids=["pickle", "huge", "cut", "short", "wide", "ragged", "unclosed"],
)
def test_anything_else_is_refused(tmp_path, entry):
    (tmp_path / "a.ark").write_bytes(b"u " + entry)
    with pytest.raises(UserError, match="no whole Kaldi matrix"):
        list(read_ark(tmp_path / "a.ark"))


def test_no_command_runs(tmp_path):
    (tmp_path / "a.scp").write_text(f"u touch {tmp_path}/ran |\n")
    with pytest.raises(UserError, match="command"):
        read_scp(tmp_path / "a.scp")
    assert not (tmp_path / "ran").exists()
