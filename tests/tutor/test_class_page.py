"""The teacher's page, in Chromium and over HTTP. The replies are made up."""

import stat
from contextlib import closing

import pytest
from playwright.sync_api import expect

from l2asr._tutor.class_view import _name_of
from l2asr._tutor.keeping import Keeper
from tests.tutor.browsing import DESKTOP, PHONE, browse, chromium, overflows  # noqa: F401
from tests.tutor.classroom import DAY, ROOM, SOUND, corpus, keep, reply, rows_of, save, served

MARKUP = "<img src=x onerror=document.title=1>"
R, V = "/r/ as in “red”", "/v/ as in “van”"


@pytest.fixture
def tutor(tmp_path):
    with closing(Keeper(tmp_path, [ROOM, DAY])) as keeper, served([ROOM, DAY], keeper) as tutor:
        tutor.first = keep(keeper, "Yuki", reply("On Monday.", total=9.0), DAY)
        keep(keeper, "Yuki", reply("I want a room.", "mispronounced", 6.0, [R, V]))
        keep(keeper, "Yuki", reply("I want room.", "mistake", 6.0, [R]))
        keep(keeper, MARKUP, reply(MARKUP + "w" * 60, "not_heard"))
        keeper.finish(keeper.begin(keeper.enrol("Yuki", "new"), ROOM, SOUND), reply("I want a room.", sounds=[R]))
        keeper.enrol("Quiet", None)
        tutor.keeper, tutor.page = keeper, keeper.class_path
        yield tutor


def test_only_the_secret_opens_the_page_its_data_and_its_recordings(tutor, tmp_path):
    secret, name = tutor.page.split("/")[1], tutor.first.id
    for path in ("", "class.js", "answers", f"recordings/{name}"):
        response = tutor.ask(tutor.page + path)
        assert (response.status, response.headers["Referrer-Policy"]) == (200, "no-referrer")
        for wrong in ("class/", "class//", f"class/{secret[:-1]}/", f"class/{'0' * 32}/", "class/%C3%A9/"):
            assert tutor.ask(wrong + path, **{"X-Forwarded-For": "127.0.0.1"}).status == 404
    assert tutor.ask(f"class/x/answers/{name}", {"grade": "1"}).status == 404
    for path in (tutor.first.audio, "learners.csv", ".class-secret", f"{tutor.page}recordings/..%2F.class-secret"):
        assert tutor.ask(path).status == 404
    assert tutor.ask(f"{tutor.page}recordings/{name}").body == (tmp_path / tutor.first.audio).read_bytes()
    assert tutor.ask(f"{tutor.page}recordings/{name}", Range="bytes=0-3").body == b"RIFF"  # Safari asks so
    assert tutor.ask(tutor.page.rstrip("/")).body == tutor.ask(tutor.page).body
    assert secret not in str([tutor.ask(path).body for path in ("", "api/lessons")])
    assert "1 to 5" in tutor.ask(f"{tutor.page}answers/{name}", {"grade": "9"}).body["detail"]
    assert rows_of(tmp_path)[0]["grade"] == "5"


def test_the_secret_is_long_private_and_lasts_until_its_file_is_removed(tmp_path):
    def start():
        with closing(Keeper(tmp_path, [ROOM])) as keeper:
            assert stat.S_IMODE((tmp_path / ".class-secret").stat().st_mode) == 0o600
            return keeper.class_path

    first = start()
    (tmp_path / ".class-secret").chmod(0o644)
    assert start() == first and len(first.split("/")[1]) >= 32
    (tmp_path / ".class-secret").unlink()
    assert start() != first


@pytest.mark.parametrize("viewport", [PHONE, DESKTOP], ids=["phone", "desktop"])
def test_the_class_by_pupil_question_and_sound(tutor, browse, viewport):  # noqa: F811
    referrers = []

    def watch(page):
        page.on("request", lambda request: referrers.append(request.headers.get("referer")))
        page.add_init_script(
            "const play = Audio.prototype.play;"
            "Audio.prototype.play = function () { return play.call(this).then(() => window.played = this.duration) }"
        )

    page = browse(tutor.address + tutor.page, watch, viewport=viewport)
    titles, facts = page.locator(".title"), page.locator(".facts")
    expect(titles).to_have_text([MARKUP, "Yuki", "Yuki (2)"])
    expect(facts.nth(1)).to_have_text(f"2 of 3 right · pronunciation 7.0 · often wrong: {R}")
    expect(page.locator("#silent")).to_contain_text("Quiet")
    titles.nth(1).click()
    titles.nth(0).click()
    expect(page.locator(".verdict")).to_have_text(["Not heard", "Mistake", "A sound was wrong", "Right"])
    page.get_by_role("button", name="Play").last.click()
    assert page.evaluate("new Promise(done => setInterval(() => window.played && done(window.played), 20))") == 0.5
    assert not overflows(page) and page.locator("img").count() == 0
    page.get_by_role("button", name="By question").click()
    expect(titles).to_have_text([ROOM.question, DAY.question])
    expect(facts.first).to_contain_text("3 pupils · 2 of 4 right")
    page.get_by_role("button", name="By sound").click()
    page.reload()
    expect(titles).to_have_text([R, V])
    expect(facts.first).to_have_text("3 answers by 2 pupils · Yuki ×2, Yuki (2) ×1")
    titles.last.click()
    expect(page.locator(".faults li")).to_have_text([f"room: Mind {V}."])
    assert not overflows(page) and not any(referrers)


def test_corrections_on_the_page_and_in_the_sheet_meet(tutor, browse, tmp_path):  # noqa: F811
    page = browse(tutor.address + tutor.page)
    page.get_by_text("Yuki (2)").click()
    page.get_by_role("button", name="Edit").click()
    rows = rows_of(tmp_path)
    save(tmp_path, [rows[-1] | {"grade": "2"}, rows[0] | {"grade": "good"}])
    page.get_by_label("What the pupil said").fill("=I want a loom.")
    assert not overflows(page)
    page.get_by_role("button", name="Save").click()
    expect(page.locator(".heard")).to_have_text("The tutor heard: I want a room.")
    expect(page.get_by_role("button", name="Edit")).to_be_focused()
    assert (rows_of(tmp_path)[-1]["transcript"], corpus(tmp_path)[-1].grade) == ("'=I want a loom.", 2)
    page.get_by_role("button", name="Refresh").click()
    expect(page.locator("#notices")).to_contain_text("learners.csv:3: the grade is 'good'")
    page.get_by_role("button", name="Edit").click()
    page.get_by_label("Exclude this answer").check()
    page.route("**/answers/*", lambda route: route.abort(), times=1)
    page.get_by_role("button", name="Save").click()
    expect(page.get_by_role("alert")).to_contain_text("does not answer")
    page.get_by_role("button", name="Save").click()
    expect(page.locator("#totals")).to_have_text("4 answers by 2 pupils")
    assert "Yuki (2)" not in {found.speaker for found in corpus(tmp_path)} and not overflows(page)


def test_one_sound_has_one_name_for_the_class_whatever_the_word():
    def shown(name, habit):
        return _name_of({"habit": habit, "name": name})

    assert shown("/r/ as in “rain”", "R>L") == shown("/r/ as in “red”", "R>W") == "/r/ as in “red”"
    assert shown("word stress", None) == "word stress"
