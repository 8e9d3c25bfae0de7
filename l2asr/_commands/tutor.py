"""Start the speaking tutor: a local web page that asks questions, and corrects the spoken answers.

It keeps no recording unless --keep is given. Stop it with Ctrl-C.
"""

import argparse
import sys
from pathlib import Path

from l2asr._runtime.inputs.command_options import add_input_options, input_settings
from l2asr._serving.options import add_server_options


def configure(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("--model", type=Path, metavar="DIR", help="such as <work-dir>/model (default: the ready English model)")
    add("--lesson", type=Path, action="append", metavar="SHEET", help="or a folder of sheets; may be repeated")
    add_input_options(parser)
    add("--keep", type=Path, metavar="DIR", help="keep the recordings there, with a sheet for `--recipe custom`")
    add_server_options(parser)


def execute(args: argparse.Namespace) -> None:
    from l2asr._paths import LESSONS
    from l2asr._runtime.inputs.lesson import read_lessons
    from l2asr._runtime.model.api import Model
    from l2asr._serving.admission import Admission
    from l2asr._serving.guard import is_loopback
    from l2asr._serving.running import Place, run
    from l2asr._tutor.answering import Tutor
    from l2asr._tutor.desk import LIMITS, Desk
    from l2asr._tutor.guard import guard
    from l2asr._tutor.keeping import Keeper
    from l2asr._tutor.server import make_app

    (place := Place(args.host, args.port, args.certificate)).check()
    model = Model(args.model)
    encoding = input_settings(args)["input.encoding"]
    prompts = read_lessons(args.lesson or LESSONS, encoding, model._lexicon.english)
    (tutor := Tutor(model, prompts)).warm_up()
    admission = Admission(tutor, max(args.nj, 1), LIMITS)
    keeper = Keeper(args.keep, prompts, encoding) if args.keep else None
    guard(app := make_app(prompts, Desk(admission), keeper), args.host, args.allow_host)
    if not is_loopback(args.host):
        print("warning: anyone who can reach this address can use the tutor.", file=sys.stderr)

    def greeting(address: str) -> str:
        lines = [f"The tutor is at {address} "]
        if keeper:
            lines.append(f"The teacher's page is at {address}{keeper.class_path} ")
        kept = f"Recordings are kept in {args.keep}." if keeper else "No recording is kept."
        return "\n".join([*lines, f"{kept} Stop with Ctrl-C."])

    try:
        run(app, admission, place, greeting)
    finally:
        if keeper:
            keeper.close()
