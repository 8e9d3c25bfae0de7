"""The real service with the ready model, on a real recording that comes with Moonshine."""

import importlib.util
import io
import json
import re
import ssl
from pathlib import Path

import av
import hypothesis
import numpy as np
import openai
import pytest
import schemathesis
import soundfile
from schemathesis.checks import not_a_server_error
from schemathesis.specs.openapi import checks

from l2asr._formats.subtitles import read_subtitles
from tests.proxy import NAME, nginx_before

TEXT = "Ever tried, ever failed."
TRANSCRIBE = "v1/audio/transcriptions"


def wav(samples, rate=16000):
    soundfile.write(buffer := io.BytesIO(), samples, rate, format="WAV")
    return buffer.getvalue()


WHOLE, RATE = soundfile.read(
    Path(importlib.util.find_spec("moonshine_cpp").origin).with_name("test-data") / "beckett.wav"
)
SAMPLES = WHOLE[: round(3.2 * RATE)]
FILE = "answer.wav", wav(SAMPLES)


@pytest.fixture(scope="module")
def service(serving):
    with serving("--nj=1", token="a-token") as server:
        yield server


def client_of(address, key, verify=True):
    assert "//127.0.0.1:" in address
    http = openai.DefaultHttpxClient(trust_env=False, verify=verify)
    return openai.OpenAI(base_url=f"{address}v1", api_key=key, max_retries=0, http_client=http)


@pytest.fixture(scope="module")
def schema(service):
    return schemathesis.openapi.from_dict(service.ask("openapi.json").json())


def bare(text):
    return re.findall(r"\w+", text.lower())


@pytest.mark.parametrize(
    ("route", "fields", "flags"),
    [("align", {}, []), ("assess", {"strictness": "strict"}, ["--strictness=strict", "--format=json"])],
)
def test_the_reply_is_the_commands_json_and_has_its_declared_type(
    service, schema, command, tmp_path, route, fields, flags
):
    (path := tmp_path / "speaker" / FILE[0]).parent.mkdir()
    path.write_bytes(FILE[1])
    printed = json.loads(command("l2asr", route, path, "Ever tried, ever filled.", *flags).stdout)
    reply = service.ask(f"v1/{route}", FILE, text="Ever tried, ever filled.", **fields)
    assert reply.json() == (printed[0] if route == "assess" else printed)
    schema[f"/v1/{route}"]["POST"].validate_response(reply)


def test_assess_takes_a_lexicon_or_no_text(service):
    given = service.ask("v1/assess", FILE, text=TEXT, lexicon='{"failed": "F IY1 L"}').json()
    assert [phone["phone"] for phone in given["words"][3]["phones"]] == ["F", "IY", "L"]
    free = service.ask("v1/assess", FILE, unscripted="true").json()
    assert free["unscripted"] and bare(free["text"]) == bare(TEXT)


def test_openais_client_gets_text_and_words_with_times(service, tmp_path):
    client = client_of(service.address, service.token)

    def heard(**options):
        return client.audio.transcriptions.create(file=FILE, model="whisper-1", **options)

    text = heard(language="en").text
    assert bare(text) == bare(TEXT) and text.startswith("Ever tried") and text.endswith(".")
    verbose = heard(response_format="verbose_json", timestamp_granularities=["word", "segment"])
    type(verbose).model_validate(verbose.to_dict(), strict=True)  # the client itself checks nothing
    assert [word.word.lower() for word in verbose.words] == bare(TEXT) and verbose.duration == 3.2
    assert "".join(segment.text for segment in verbose.segments).strip() == text
    in_words = np.zeros(len(SAMPLES), bool)
    for word in verbose.words:
        in_words[round(word.start * RATE) : round(word.end * RATE)] = True
    assert in_words.mean() < 0.8 and np.square(SAMPLES[in_words]).sum() > 0.95 * np.square(SAMPLES).sum()
    for kind in ("srt", "vtt"):
        cues = read_subtitles(tmp_path / f"a.{kind}", heard(response_format=kind))
        assert [(cue.text, *cue.span) for cue in cues] == [
            (each.text.strip(), pytest.approx(each.start), pytest.approx(each.end)) for each in verbose.segments
        ]
    assert heard(response_format="text", extra_body={"punctuate": False}) == "EVER TRIED EVER FAILED\n"
    assert len(client.models.list().data) == 1
    with pytest.raises(openai.BadRequestError, match="does not stream") as refusal:
        heard(stream=True)
    assert refusal.value.param == "stream"
    with pytest.raises(openai.AuthenticationError):
        client_of(service.address, "another").models.list()


def test_what_has_no_effect_or_went_badly_is_told_in_a_header(service):
    reply = service.ask(TRANSCRIBE, ("録音.wav", wav(np.zeros(8000), 8000)), prompt="Names: Aki", temperature=0.5)
    assert reply.json() == {"text": ""}
    assert "8000 Hz" in reply.headers["X-Warning"] and "prompt, temperature." in reply.headers["X-Warning"]


@pytest.mark.parametrize(("container", "codec"), [("webm", "libopus"), ("mp4", "aac")])
def test_what_browsers_record_is_read(service, container, codec):
    """As they do, it writes to a stream, so that the file states no length."""
    options = {"live": "1"} if container == "webm" else {"movflags": "frag_keyframe+empty_moov"}
    with av.open(buffer := io.BytesIO(), "w", container, options=options) as file:
        track = file.add_stream(codec, rate=48000, layout="mono")
        frame = av.AudioFrame.from_ndarray(SAMPLES[None].astype(np.float32), "flt", "mono")
        frame.sample_rate = RATE
        file.mux([*track.encode(frame), *track.encode(None)])
    assert bare(service.ask(TRANSCRIBE, ("blob", buffer.getvalue())).json()["text"]) == bare(TEXT)


@pytest.mark.parametrize(
    ("route", "file", "fields", "message"),
    [
        ("v1/assess", None, {"text": TEXT}, "there is no file"),
        ("v1/assess", None, {"file": None, "body": b'{"text": "a"}'}, "multipart/form-data"),
        ("v1/assess", ("a.wav", b""), {"text": TEXT}, "a.wav: the recording is empty"),
        ("v1/assess", ("C:\\b\\a.pcm", bytes(9999)), {"text": TEXT}, "a.pcm: the recording is unreadable"),
        ("v1/assess", FILE, {}, "`text` is missing"),
        ("v1/assess", FILE, {"text": TEXT, "strictnes": "strict"}, "no field `strictnes`"),
        ("v1/assess", FILE, {"text": TEXT, "strictness": "hard"}, "'lenient', 'normal' or 'strict'"),
        ("v1/assess", FILE, {"text": TEXT, "unscripted": "true"}, "Leave out either"),
        ("v1/assess", FILE, {"text": TEXT, "lexicon": '"/a/path"'}, "not a JSON object"),
        ("v1/assess", FILE, {"text": TEXT, "lexicon": '{"try": "T R9"}'}, "not one of CMUdict's phones"),
        ("v1/align", FILE, {"text": "?!"}, "no word to align"),
        ("v1/align", FILE, {"text": "word " * 3000}, "at most 10000 characters"),
        (TRANSCRIBE, FILE, {"language": "ja"}, "only English"),
        (TRANSCRIBE, FILE, {"include[]": "logprobs"}, "Leave out `include`"),
        (TRANSCRIBE, FILE, {"timestamp_granularities[]": "word"}, "Add response_format=verbose_json"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_mistake_gets_its_cause_and_remedy(service, route, file, fields, message):
    reply = service.ask(route, **{"file": file, **fields})
    assert reply.status_code == 400 and message in reply.json()["error"]["message"]


def test_only_health_is_open_without_the_token(service):
    for given in (None, "Bearer a-toke", "Bearer a-token2", "Basic a-token", "a-token", "Bearer é"):
        headers = {"Authorization": given}
        assert service.ask("v1/align", FILE, headers, text=TEXT).status_code == 401
        assert service.ask("openapi.json", headers=headers).status_code == 401
    assert service.ask("health", headers={"Authorization": None}).json()["status"] == "ok"


def test_it_works_behind_nginx(service, tmp_path):
    with nginx_before(service.address, tmp_path) as nginx:
        trust = ssl.create_default_context(cafile=nginx.certificate)
        client = client_of(f"{nginx.secure}speech/", service.token, trust)
        heard = client.audio.transcriptions.create(file=FILE, model="any", extra_headers={"Host": NAME})
        assert bare(heard.text) == bare(TEXT)
        with pytest.raises(openai.APIStatusError, match="25 MB") as refusal:
            client.audio.transcriptions.create(file=bytes(26_000_000), model="any")
        assert refusal.value.status_code == 413
        assert service.ask("v1/align", FILE, address=nginx.plain, text=TEXT).json()["text"] == "EVER TRIED EVER FAILED"


@pytest.mark.parametrize("examples", [6, pytest.param(100, marks=pytest.mark.thorough)])
@pytest.mark.parametrize("path", ["/v1/assess", "/v1/align", f"/{TRANSCRIBE}", "/v1/models", "/health"])
@pytest.mark.parametrize("mode", list(schemathesis.GenerationMode))
def test_schemathesis_finds_no_server_error_and_no_undeclared_reply(service, schema, path, mode, examples):
    """Random bytes are never a recording, so a real one stands in for half, and the other fields reach the model."""
    (operation,) = schema[path].values()
    if operation.method.upper() == "GET" and mode is schemathesis.GenerationMode.NEGATIVE:
        return
    wanted = [not_a_server_error, checks.status_code_conformance, checks.response_schema_conformance]

    @hypothesis.settings(
        max_examples=examples, deadline=None, derandomize=True, suppress_health_check=list(hypothesis.HealthCheck)
    )
    @hypothesis.given(operation.as_strategy(mode), hypothesis.strategies.booleans())
    def fuzz(case, is_sound):
        if is_sound and isinstance(case.body, dict) and "file" in case.body:
            case.body["file"] = wav(SAMPLES[:RATE])
        headers = {"Authorization": f"Bearer {service.token}"}
        case.call_and_validate(base_url=service.address, headers=headers, checks=wanted, proxies={"all": ""})

    fuzz()


def test_the_openapi_file_needs_no_model_and_nothing_is_left_behind(service, command):
    printed = command("l2asr", "serve", "--openapi", "--model", "missing").stdout
    assert json.loads(printed) == service.ask("openapi.json").json()
    assert not list(service.scratch.iterdir())
