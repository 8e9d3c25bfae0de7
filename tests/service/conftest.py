import contextlib
import os
import re
import subprocess
import sys
from pathlib import Path
from types import SimpleNamespace

import pytest
import requests


@pytest.fixture(scope="session")
def serving(tmp_path_factory):
    """`with serving(option...) as service` runs the command on a free port of this machine."""

    @contextlib.contextmanager
    def serve(*options, stand_in=False, token=None):
        folder = tmp_path_factory.mktemp("service")
        (scratch := folder / "tmp").mkdir()
        program = [Path(__file__).with_name("stand_in.py")] if stand_in else ["-m", "l2asr"]
        env = {name: value for name, value in os.environ.items() if name != "L2ASR_TOKEN"} | {"TMPDIR": str(scratch)}
        with (
            (folder / "log").open("w") as log,
            subprocess.Popen(
                [sys.executable, *program, "serve", "--port=0", *options],
                stdout=subprocess.PIPE, stderr=log, text=True, start_new_session=True,
                env=env | ({"L2ASR_TOKEN": token} if token else {}),
            ) as process,
        ):  # fmt: skip
            try:
                found = re.search(r"http://127.0.0.1:(\d+)/", process.stdout.readline())
                assert found, (folder / "log").read_text()

                def ask(path, file=None, headers=None, address=found[0], verify=True, body=None, **fields):
                    with requests.Session() as session:
                        session.trust_env = False
                        return session.request(
                            "POST" if file is not None or fields or body else "GET", address + path,
                            files=None if file is None else {"file": file}, data=body or fields, timeout=200,
                            headers={"Authorization": token and f"Bearer {token}", **(headers or {})}, verify=verify,
                        )  # fmt: skip

                yield SimpleNamespace(
                    address=found[0], port=int(found[1]), ask=ask, process=process, token=token,
                    scratch=scratch, log=(folder / "log").read_text,
                )  # fmt: skip
            finally:
                process.kill()
        assert "Traceback" not in (folder / "log").read_text()

    return serve
