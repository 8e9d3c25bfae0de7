import pickle
import struct

import kaldiio
import numpy as np
import pytest

from l2asr._errors import UserError
from l2asr._formats.ark import parse_location, read_ark, read_scp, write_matrix

MATRIX = np.random.default_rng(0).normal(size=(20, 4)).astype(np.float32)


@pytest.mark.parametrize("form", [{}, {"text": True}, *({"compression_method": method} for method in (2, 3, 5))])
def test_every_form_of_matrix(tmp_path, form):
    kaldiio.save_ark(str(tmp_path / "a.ark"), {"u1": MATRIX, "u2": -MATRIX}, str(tmp_path / "a.scp"), **form)
    np.testing.assert_allclose(read_scp(tmp_path / "a.scp")["u2"].matrix(), -MATRIX, atol=0.03)
    matrices = dict(read_ark(tmp_path / "a.ark"))
    assert list(matrices) == ["u1", "u2"]
    np.testing.assert_allclose(matrices["u1"], MATRIX, atol=0.03)


def test_kaldis_own_files_agree(shared):
    folder = shared / "reference" / "kaldi"
    ((_, text),), ((_, compressed),) = (read_ark(folder / name) for name in ("mfcc.txt", "mfcc_compressed.ark"))
    assert text.shape[1] == 13
    np.testing.assert_allclose(compressed, text, atol=0.5)


def test_what_is_written_is_read_by_kaldiio_and_by_range(tmp_path):
    with (tmp_path / "a.ark").open("wb") as stream:
        offset = write_matrix(stream, "u", MATRIX)
        empty = write_matrix(stream, "v", MATRIX[:0])
    np.testing.assert_array_equal(kaldiio.load_mat(f"{tmp_path}/a.ark:{offset}"), MATRIX)
    np.testing.assert_array_equal(parse_location(f"{tmp_path}/a.ark:{offset}[2:4,1:2]").matrix(), MATRIX[2:5, 1:3])
    assert parse_location(f"{tmp_path}/a.ark:{empty}").matrix().shape == (0, 4)


@pytest.mark.parametrize(
    "entry",
    [
        b"PKL" + pickle.dumps(MATRIX),
        b"\0BFM " + struct.pack("<bibi", 4, 2**30, 4, 2**30),
        b"\0BFM \4",
        b"[ 1 2\n 3 ]",
        b"[ 1",
    ],
    ids=["pickle", "huge", "cut", "ragged", "unclosed"],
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
