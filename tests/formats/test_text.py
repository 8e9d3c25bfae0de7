import gzip

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from l2asr._errors import UserError
from l2asr._formats.tables import read_table, read_transcripts, write_table
from l2asr._formats.text import MAX_FILE_BYTES, MAX_LINE_CHARACTERS, read_lines


def lines_of(tmp_path, data, encoding="auto"):
    (tmp_path / "file").write_bytes(data)
    return read_lines(tmp_path / "file", encoding)


@pytest.mark.parametrize("codec", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32"])
@pytest.mark.parametrize("end", ["\n", "\r\n", "\r", "\r\r\n"])
def test_unicode_needs_no_option(tmp_path, codec, end):
    data = end.join(["a café", "", "b 東京"]).encode(codec)
    assert lines_of(tmp_path, data) == [(1, "a café"), (3, "b 東京")]
    assert lines_of(tmp_path, data, "shift-jis") == [(1, "a café"), (3, "b 東京")]


@pytest.mark.parametrize(
    ("text", "codec"), [("a ありがとう", "cp932"), ("a Ｉ’ｍ　ｉｎ", "cp932"), ("a I’m “in” – now", "cp1252")]
)
def test_evident_code_pages_are_recognised(tmp_path, text, codec):
    assert lines_of(tmp_path, text.encode(codec)) == [(1, text)]


@pytest.mark.parametrize(
    ("text", "name"),
    [("b 经济体", "gbk"), ("b 東京", "shift-jis"), ("b 中", "shift-jis"), ("b café", "windows-1252")],
)
def test_other_code_pages_must_be_named(tmp_path, text, name):
    data = f"a ok\n{text}".encode(name)
    with pytest.raises(UserError, match=f"file:2: .*{text[2:]}' in {name}.*input.encoding"):
        lines_of(tmp_path, data)
    assert lines_of(tmp_path, data, name)[1] == (2, text)


def test_short_gbk_that_is_also_utf8_follows_the_option(tmp_path):
    assert lines_of(tmp_path, "学校".encode("gbk"), "gbk") == [(1, "学校")]


def test_gzip_and_the_marks_of_joined_files(tmp_path):
    assert lines_of(tmp_path, gzip.compress("\ufeffa\n\ufeffb\u200b\n\x1a".encode())) == [(1, "a"), (2, "b")]


@pytest.mark.parametrize(
    ("data", "encoding", "cause"),
    [
        (b"a\n" + b"x" * (MAX_LINE_CHARACTERS + 1), "auto", "file:2: .*limit"),
        (b"{\\rtf1 hello}", "auto", "document"),
        (gzip.compress(b"abc" * 100)[:-9], "auto", "cut short"),
        (b"a", "klingon", "no encoding"),
        (b"a", "base64", "no encoding"),
    ],
    ids=["long line", "rtf", "gzip", "unknown", "not for text"],
)
def test_refusals_name_their_cause(tmp_path, data, encoding, cause):
    with pytest.raises(UserError, match=cause):
        lines_of(tmp_path, data, encoding)


def test_a_huge_file_is_refused_unread(tmp_path):
    with (tmp_path / "file").open("wb") as stream:
        stream.truncate(MAX_FILE_BYTES + 1)
    with pytest.raises(UserError, match="limit"):
        read_lines(tmp_path / "file")


@settings(derandomize=True, max_examples=150, deadline=None, database=None)
@given(st.binary(max_size=40))
def test_any_bytes_give_lines_or_a_message(tmp_path_factory, data):
    try:
        lines = lines_of(tmp_path_factory.getbasetemp(), data)
    except UserError as error:
        assert "file" in str(error)
    else:
        assert all(line.strip() and "\r" not in line and "\0" not in line for _, line in lines)


def test_tables_take_any_space_and_keep_zeros(tmp_path):
    (tmp_path / "t").write_text("007\u3000a  b \n\n 01\u00a0c\n7\n", encoding="utf-8")
    assert read_table(tmp_path / "t") == {"007": "a  b", "01": "c", "7": ""}
    assert read_transcripts(tmp_path / "t") == {"007": ["a", "b"], "01": ["c"], "7": []}
    write_table(tmp_path / "t", {"b": "", "a": 1, "B": "x"})
    assert (tmp_path / "t").read_text() == "B x\na 1\nb\n"


def test_conflicting_ids_name_both_lines(tmp_path):
    (tmp_path / "t").write_text("a 1\nb 2\na 3\n")
    with pytest.raises(UserError, match="t:3: .*line 1"):
        read_table(tmp_path / "t")
