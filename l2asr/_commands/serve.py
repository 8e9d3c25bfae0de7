"""Start a web service for an app's back end: assess, align, and transcribe as OpenAI's API does.

It keeps no recording. Beyond this machine it needs a token, from the environment variable L2ASR_TOKEN or from
--token-file. Stop it with Ctrl-C.
"""

import argparse
import json
from pathlib import Path

from l2asr._serving.options import add_server_options, whole_number

_WAITING_A_JOB = 8


def configure(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("--model", type=Path, metavar="DIR", help="such as <work-dir>/model (default: the ready English model)")
    add_server_options(parser)
    add("--token-file", type=Path, metavar="FILE", help="holds the token that every request must bear")
    add("--max-mb", type=whole_number(1, 1000), default=25, metavar="N", help="the largest upload (default: 25)")
    add("--max-seconds", type=whole_number(1, 599), default=300, metavar="N", help="of a recording (default: 300)")
    add(
        "--queue",
        type=whole_number(0, 1000),
        metavar="N",
        help=f"requests that may wait (default: {_WAITING_A_JOB} for each of --nj)",
    )
    add("--openapi", action="store_true", help="only print the OpenAPI file, which needs no model")


def execute(args: argparse.Namespace) -> None:
    from l2asr._runtime.model.api import Model
    from l2asr._service.access import guard, read_token
    from l2asr._service.app import description, make_app
    from l2asr._service.engine import Engine
    from l2asr._serving.admission import Admission, Limits
    from l2asr._serving.running import Place, run

    if args.openapi:
        print(json.dumps(description(), indent=1))
        return
    token, num_jobs = read_token(args.token_file, args.host), max(args.nj, 1)
    (place := Place(args.host, args.port, args.certificate)).check()
    (engine := Engine(Model(args.model))).warm_up()
    most_waiting = _WAITING_A_JOB * num_jobs if args.queue is None else args.queue
    admission = Admission(engine, num_jobs, Limits(args.max_mb * 1_000_000, args.max_seconds, most_waiting))
    guard(app := make_app(engine, admission), token, args.host, args.allow_host)
    access = "Requests need the token." if token else "Any program on this machine can use it."
    run(app, admission, place, lambda address: f"The service is at {address} \n{access} Stop with Ctrl-C.")
