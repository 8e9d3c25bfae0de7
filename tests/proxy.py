"""A real nginx on this machine, with the configuration that docs/service.md gives."""

import contextlib
import re
import shutil
import socket
import subprocess
import time
from pathlib import Path
from types import SimpleNamespace

import pytest

NAME = "school.example.org"
_DOCS = Path(__file__).resolve().parent.parent / "docs/service.md"
_FRAME = """daemon off; master_process off; pid nginx.pid; events {{}}
http {{ access_log off; {folders}
{documented}
server {{ listen 127.0.0.1:{port}; location / {{ proxy_pass {upstream}; }} }} }}"""


def wait_until(condition):
    deadline = time.monotonic() + 120
    while not (found := condition()):
        assert time.monotonic() < deadline, "it never came about"
        time.sleep(0.02)
    return found


def _is_open(port):
    with socket.socket() as probe:
        return probe.connect_ex(("127.0.0.1", port)) == 0


@contextlib.contextmanager
def nginx_before(upstream, folder):
    """`secure` is the docs' server, and `plain` one with a bare proxy_pass, which rewrites Host."""
    program = shutil.which("nginx") or shutil.which("nginx", path="/usr/sbin")
    if not program or not shutil.which("openssl"):
        pytest.skip("nginx or openssl is not installed")
    certificate = folder / "both.pem"
    key = "-newkey ec -pkeyopt ec_paramgen_curve:prime256v1 -nodes -keyout - -out -"
    making = f"openssl req -x509 {key} -subj /CN={NAME} -addext subjectAltName=IP:127.0.0.1,DNS:{NAME}"
    certificate.write_bytes(subprocess.run(making.split(), check=True, capture_output=True).stdout)
    with socket.create_server(("127.0.0.1", 0)) as first, socket.create_server(("127.0.0.1", 0)) as second:
        secure, plain = first.getsockname()[1], second.getsockname()[1]
    (documented,) = re.findall(r"```nginx\n(.*?)```", _DOCS.read_text(encoding="utf-8"), re.DOTALL)
    documented, listens = re.subn(r"listen \d+", f"listen 127.0.0.1:{secure}", documented)
    documented, passes = re.subn(r"http://127.0.0.1:\d+/", upstream, documented)
    assert (listens, passes) == (documented.count("listen "), documented.count("proxy_pass"))
    folders = " ".join(f"{kind}_temp_path {kind};" for kind in ("client_body", "proxy", "fastcgi", "uwsgi", "scgi"))
    (folder / "nginx.conf").write_text(
        _FRAME.format(folders=folders, documented=documented, port=plain, upstream=upstream.rstrip("/"))
    )
    with subprocess.Popen([program, "-e", "stderr", "-p", folder, "-c", folder / "nginx.conf"]) as nginx:
        try:
            wait_until(lambda: nginx.poll() is not None or _is_open(plain))
            assert nginx.poll() is None
            yield SimpleNamespace(
                secure=f"https://127.0.0.1:{secure}/", plain=f"http://127.0.0.1:{plain}/", certificate=str(certificate)
            )
        finally:
            nginx.kill()
