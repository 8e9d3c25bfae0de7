"""Start the speaking tutor: a local web page that asks questions, and corrects the spoken answers.

It keeps no recording unless --keep is given. Stop it with Ctrl-C.
"""

import argparse
import contextlib
import socket
import sys
from pathlib import Path

from l2asr._errors import UserError, file_error
from l2asr._jobs.threads import available_cores
from l2asr._runtime.inputs.command_options import add_input_options, input_settings


def configure(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("--model", type=Path, metavar="DIR", help="such as <work-dir>/model (default: the ready English model)")
    add("--lesson", type=Path, action="append", metavar="SHEET", help="or a folder of sheets; may be repeated")
    add_input_options(parser)
    add("--keep", type=Path, metavar="DIR", help="keep the recordings there, with a sheet for `--recipe custom`")
    add("--host", default="127.0.0.1", help="the address to listen on (default: this machine alone)")
    add("--port", type=int, default=8000, help="default: 8000; 0 takes any that is free")
    add("--allow-host", action="append", default=[], metavar="NAME", help="another name that browsers may use")
    add(
        "--certificate",
        type=Path,
        metavar="PEM",
        help="with its key, for HTTPS, which other machines' microphones need",
    )
    add("--nj", type=int, default=available_cores(), metavar="N", help="answers worked on at once (default: the cores)")


def _listening(host: str, port: int) -> socket.socket:
    try:
        return socket.create_server((host, port), family=socket.AF_INET6 if ":" in host else socket.AF_INET)
    except (OSError, OverflowError) as error:
        reason = str(getattr(error, "strerror", None) or error).partition(" (")[0]
        raise UserError(f"cannot listen on {host}, port {port}: {reason}. Give another --port or --host.") from None


def execute(args: argparse.Namespace) -> None:
    import uvicorn

    from l2asr._jobs.workers import Workers
    from l2asr._paths import LESSONS
    from l2asr._runtime.inputs.lesson import read_lessons
    from l2asr._runtime.model.api import Model
    from l2asr._tutor.answering import Tutor
    from l2asr._tutor.desk import Desk
    from l2asr._tutor.guard import allowed_names, is_loopback
    from l2asr._tutor.keeping import Keeper
    from l2asr._tutor.server import make_app

    model = Model(args.model)
    prompts = read_lessons(args.lesson or LESSONS, input_settings(args)["input.encoding"], model._lexicon.english)
    _listening(args.host, args.port).close()  # a busy port is told of at once, but the jobs must not inherit it
    (tutor := Tutor(model, prompts)).warm_up()
    with Workers(tutor, max(args.nj, 1)) as workers, _listening(args.host, args.port) as listener:
        keeper = Keeper(args.keep, prompts) if args.keep else None
        app = make_app(prompts, Desk(workers), keeper, allowed_names(args.host, args.allow_host))
        config = uvicorn.Config(app, log_level="warning", proxy_headers=False, ssl_certfile=args.certificate)
        try:
            config.load()
        except OSError:
            problem = "this is not a certificate with its key"
            raise file_error(args.certificate, None, problem, "Put both into one PEM file") from None
        if not is_loopback(args.host):
            print("warning: anyone who can reach this address can use the tutor.", file=sys.stderr)
        host, port = f"[{args.host}]" if ":" in args.host else args.host, listener.getsockname()[1]
        kept = f"Recordings are kept in {args.keep}." if keeper else "No recording is kept."
        address = f"http{'s' * bool(args.certificate)}://{host}:{port}/"
        print(f"The tutor is at {address} ")
        if class_path := getattr(keeper, "class_path", None):
            print(f"The teacher's page is at {address}{class_path} ")
        print(f"{kept} Stop with Ctrl-C.", flush=True)
        with contextlib.suppress(KeyboardInterrupt):
            uvicorn.Server(config).run([listener])
