"""Print what is said in recordings, folders of them, or Kaldi data directories.

One recording gives its words; several give a line each, after its id. A GMM adapts to each speaker,
so give all of a speaker's recordings at once. The exit status is 1 if a recording could not be read.
"""

import argparse
import json
import sys
from pathlib import Path
from typing import TYPE_CHECKING

from l2asr._errors import UserError
from l2asr._jobs.threads import available_cores
from l2asr._runtime.inputs.command_options import add_input_options, input_settings

if TYPE_CHECKING:
    from l2asr._runtime.inputs.sources import Source
    from l2asr._runtime.results.transcript import Transcript

_SUFFIXES = {"text": ".txt", "json": ".json", "ctm": ".ctm", "textgrid": ".TextGrid"}


def add_speakers_option(parser: argparse.ArgumentParser) -> None:
    help_text = "auto (default): a folder is a speaker, or utt2spk says. file: each recording is. one: all are one"
    parser.add_argument("--speakers", choices=("auto", "file", "one"), default="auto", help=help_text)


def configure(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("audio", type=Path, nargs="+", metavar="AUDIO", help="a recording, a folder or a Kaldi data directory")
    add("--model", type=Path, metavar="DIR", help="such as <work-dir>/model (default: the ready English model)")
    add("--format", type=str.lower, choices=list(_SUFFIXES), default="text", help="default: text")
    add("--nbest", type=int, default=1, metavar="N", help="up to N sentences, in text or JSON")
    add("--confidence", action="store_true", help="in text, add each word's confidence; the other formats have it")
    add("--punctuate", action="store_true", help="write in ordinary case, with punctuation; the words stay the same")
    add("--mask", action="store_true", help="hide offensive English words, as in S***")
    add("--phoneme-set", action="store_true", help="in text, add the set that was chosen; JSON has it")
    help_text = "whose ids and times a CTM of segments has: the recording's (default), for sclite, or the segment's"
    add("--ctm-times", choices=("recording", "segment"), default="recording", help=help_text)
    add_speakers_option(parser)
    add_input_options(parser)
    add("--out-dir", type=Path, metavar="DIR", help="write a new file for each recording instead of printing")
    add("--nj", type=int, default=available_cores(), metavar="N", help="parallel jobs (default: the cores)")


def _lines(transcript: "Transcript", args: argparse.Namespace, with_id: bool) -> str:
    from l2asr._runtime.results.transcript import marks_after_words

    texts = [alternative.text for alternative in transcript.nbest]
    if args.confidence:
        marked = zip(transcript.words, marks_after_words(transcript), strict=True)
        texts[0] = "".join(f"{word.word}({word.confidence:.2f}){mark}" for word, mark in marked)
    if args.phoneme_set:
        texts[0] += f"\t{transcript.phoneme_set or 'canonical'}"
    if args.nbest > 1:
        texts = [f"{transcript.id}-{rank} {text}" for rank, text in enumerate(texts, 1)]
    elif with_id:
        texts = [f"{transcript.id} {texts[0]}"]
    return "".join(f"{text.rstrip(' ')}\n" for text in texts)


def _formatted(transcript: "Transcript", source: "Source", args: argparse.Namespace, with_id: bool) -> str:
    if args.format == "json":
        return json.dumps(transcript.to_dict(), indent=1, ensure_ascii=False) + "\n"
    if args.format == "text":
        return _lines(transcript, args, with_id)
    if args.format == "textgrid":
        return transcript.to_textgrid()
    if source.in_recording and args.ctm_times == "recording":
        return transcript.to_ctm(*source.in_recording, source.start)
    return transcript.to_ctm()


def _in_order_of_time(lines: list[str]) -> list[str]:
    """Within each recording and channel, as sclite needs. Segments come by their speakers, and may overlap."""
    return sorted(lines, key=lambda line: (*line.split()[:2], float(line.split()[2])))


def execute(args: argparse.Namespace) -> None:
    from tqdm import tqdm

    from l2asr._formats.versioned import write_text_whole
    from l2asr._runtime.inputs.sources import find_sources
    from l2asr._runtime.inputs.utterance import InputOptions
    from l2asr._runtime.model.recogniser import Recogniser
    from l2asr._runtime.model.transcribe import transcribe_sources
    from l2asr._runtime.results.output_files import new_files

    options = input_settings(args).fill(InputOptions, "input")
    recogniser, sources = Recogniser.open(args.model), find_sources(args.audio, args.speakers, options)
    if args.format == "textgrid" and len(sources) > 1 and not args.out_dir:
        raise UserError(f"a TextGrid holds one recording, and there are {len(sources)}. Add --out-dir DIR.")
    files = new_files([source.id for source in sources], args.out_dir, _SUFFIXES[args.format]) if args.out_dir else {}
    with_id = not files and (len(sources) > 1 or args.audio[0].is_dir())
    transcripts = transcribe_sources(
        recogniser, sources, args.nbest, max(args.nj, 1), punctuate=args.punctuate, mask=args.mask
    )
    # Lines that reach the terminal show the progress themselves.
    quiet = not sys.stderr.isatty() or (sys.stdout.isatty() and not files and args.format != "json")
    by_time = args.format == "ctm" and args.ctm_times == "recording" and any(source.in_recording for source in sources)
    documents, lines, troubled = [], [], False
    for transcript, source in zip(
        tqdm(transcripts, total=len(sources), leave=False, disable=quiet, delay=1), sources, strict=True
    ):
        if transcript.problem:
            troubled = True
            print(f"error: {transcript.problem}", file=sys.stderr)
        if files:
            write_text_whole(files[transcript.id], _formatted(transcript, source, args, with_id))
        elif args.format == "json":
            documents.append(transcript.to_dict())
        elif by_time:
            lines += _formatted(transcript, source, args, with_id).splitlines(keepends=True)
        else:
            print(_formatted(transcript, source, args, with_id), end="", flush=True)
    print(*_in_order_of_time(lines), sep="", end="")
    if documents:
        print(json.dumps(documents, indent=1, ensure_ascii=False))
    sys.exit(1 if troubled else 0)
