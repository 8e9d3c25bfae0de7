"""The download of speechocean762, always from a server of the test's own on loopback."""

import http.server
import io
import re
import tarfile
import threading

import pytest

FILES = {"speechocean762/resource/lexicon.txt": "HI HH AY1\n"} | {
    f"speechocean762/{name}/{table}": "".join(f"{key} {value or key}\n" for key in keys)
    for name, keys in (("train", "ab"), ("test", "c"))
    for table, value in (("text", "HI"), ("wav.scp", "x.WAV"), ("utt2spk", ""))
}


def archive(files):
    buffer = io.BytesIO()
    with tarfile.open(fileobj=buffer, mode="w:gz") as tar:
        link = tarfile.TarInfo("speechocean762/resource")
        link.type, link.linkname = tarfile.SYMTYPE, "../.."
        tar.addfile(link)
        for name, text in files.items():
            member = tarfile.TarInfo(name)
            member.size = len(text)
            tar.addfile(member, io.BytesIO(text.encode()))
    return buffer.getvalue()


class Handler(http.server.BaseHTTPRequestHandler):
    def do_GET(self):
        server = self.server
        if server.refusals:
            status, headers = server.refusals.pop(0)
            self.send_response(status)
            for name, value in headers.items():
                self.send_header(name, value)
            self.end_headers()
            return
        start = int(self.headers.get("Range", "bytes=0-")[6:-1]) if server.resumes else 0
        server.starts.append(start)
        self.send_response(206 if start else 200)
        self.send_header("Content-Length", str(len(server.data) - start))
        self.end_headers()
        self.wfile.write(server.data[start : server.stops_at])

    def log_message(self, *_):
        pass


@pytest.fixture
def server():
    with http.server.HTTPServer(("127.0.0.1", 0), Handler) as http_server:
        http_server.data, http_server.starts, http_server.stops_at, http_server.resumes = archive(FILES), [], None, True
        http_server.refusals = []
        threading.Thread(target=http_server.serve_forever, args=(0.01,), daemon=True).start()
        yield http_server
        http_server.shutdown()


@pytest.fixture
def fetch(server, command, tmp_path):
    def run(size=None, ok=True, attempts=1):
        url = f"corpus.speechocean762_url=http://127.0.0.1:{server.server_port}/a.tar.gz"
        options = ["--set", url, "--set", f"corpus.speechocean762_bytes={size or len(server.data)}"]
        options += ["--set", f"corpus.download_attempts={attempts}"]
        return command("local/speechocean762.py", tmp_path / "corpus", *options, ok=ok, env={"no_proxy": "*"}).stderr

    return run


@pytest.mark.parametrize("resumes", [True, False])
def test_a_broken_download_goes_on(server, fetch, tmp_path, resumes):
    server.stops_at, server.resumes = 100, resumes
    assert "stopped at 100 of" in fetch(ok=False)
    server.stops_at, server.starts = None, []
    fetch()
    fetch()
    assert server.starts == [100 if resumes else 0]
    assert (tmp_path / "corpus/test/text").read_text() == "c HI\n"
    assert not (tmp_path / "download/lexicon.txt").exists()  # where the archive's link points


def test_it_waits_longer_each_time_and_as_long_as_the_server_asks(server, fetch):
    server.refusals = [(503, {}), (429, {"Retry-After": "3"})]
    assert re.findall(r"\((\d+) .*again in (\d+) s", fetch(attempts=3)) == [("503", "1"), ("429", "3")]


@pytest.mark.parametrize(
    ("refusal", "message"),
    [((404, {}), "404 Not Found"), ((503, {"Retry-After": "Fri, 01 Jan 2100 00:00:00 GMT"}), "asks for a wait of")],
)
def test_it_does_not_wait_in_vain(server, fetch, refusal, message):
    server.refusals = [refusal]
    assert message in fetch(ok=False, attempts=5) and not server.starts


def test_the_size_and_the_checksum_are_checked(server, fetch):
    assert "not the expected 99" in fetch(size=99, ok=False)
    server.data = server.data[:-8] + bytes(8)
    assert "damaged" in fetch(ok=False)


@pytest.mark.parametrize("name", ["../../escaped", "{}/escaped"])
def test_no_member_escapes(server, fetch, tmp_path, name):
    server.data = archive(FILES | {name.format(tmp_path): "x"})
    assert "outside the work directory" in fetch(ok=False)
    assert not list(tmp_path.rglob("escaped"))
