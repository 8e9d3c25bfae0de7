// The end of a lesson: the score, what was missed, and the way to the drill.
import { attemptAt, canResend } from "./attempts.js";
import { $, element, fill, focusOn, showOnly } from "./dom.js";
import { startDrill } from "./drill.js";
import { modelRow } from "./feedback.js";
import { placeIn } from "./lessons.js";
import { button } from "./messages.js";
import { go } from "./places.js";
import { isFaulty } from "./pronunciation.js";
import { showTally } from "./steps.js";
import { earnsPoint } from "./work.js";
import { markedLetters, writtenSentence } from "./writing.js";

const MOST_SOUNDS = 4;
const NOTES = {
  mispronounced: "Check the sounds",
  mistake: "Not quite",
  unsure: "I was not sure",
  outside: "Not in this lesson",
  not_heard: "I could not hear you",
};

function noteOn(prompt, reply) {
  const attempt = attemptAt(prompt.key);
  if (attempt?.sending) return "Still checking";
  return canResend(attempt) ? "Not sent yet" : (NOTES[reply?.outcome] ?? "No answer");
}

function missed(lesson, at, reply) {
  const prompt = lesson.prompts[at];
  const again = button("", "Try again", () => go(placeIn(lesson, at)));
  again.setAttribute("aria-label", `Try again: question ${at + 1}`);
  const heading = element(
    "div",
    "",
    element("p", "label", noteOn(prompt, reply)),
    element("h4", "", `${at + 1}. ${prompt.question}`),
  );
  const item = element("li", "", element("div", "line", heading, again));
  if (reply?.outcome === "mispronounced") {
    const words = reply.words.filter(isFaulty).flatMap((word) => [", ", ...markedLetters(word)]);
    item.append(element("p", "sentence", ...words.slice(1)));
  } else if (reply?.outcome === "mistake" || reply?.outcome === "outside") {
    item.append(element("p", "quiet", `You said: ${writtenSentence(reply.heard, reply.correction)}`));
    item.append(modelRow("A good answer", reply));
  }
  item.dataset.outcome = reply?.outcome ?? "not_heard";
  return item;
}

function practice(work, lesson) {
  const names = [...new Set(work.habits().map(({ name }) => name))].slice(0, MOST_SOUNDS);
  if (!names.length) return element("div", "practice", element("h3", "", "I found no sounds that you need to practise"));
  const start = button("main", "Practise your sounds", () => startDrill(work, lesson));
  return element(
    "div",
    "practice",
    element("h3", "", "Your sounds to practise"),
    element("ul", "", ...names.map((name) => element("li", "", name))),
    element("div", "actions", start),
  );
}

export function fillSummary(work, lesson) {
  const replies = work.answersTo(lesson.prompts).map((answer) => answer?.best);
  const right = replies.filter((reply) => earnsPoint(reply?.outcome)).length;
  const wrong = replies.filter((reply) => reply?.outcome === "mistake").length;
  const counts = [
    [right, "right"],
    [wrong, "to correct"],
    [replies.length - right - wrong, "not counted"],
  ];
  showTally(`${lesson.name}: finished`, counts);
  const items = replies.flatMap((reply, at) => (reply?.outcome === "right" ? [] : [missed(lesson, at, reply)]));
  const title = items.length ? "Look at these again" : "You got every answer right. Well done!";
  fill("review", practice(work, lesson), element("h3", "", title), element("ul", "missed", ...items));
}

export function showSummary(work, lesson) {
  showOnly("summary", "restart");
  fillSummary(work, lesson);
  focusOn($("summary-title"), $("summary"));
}
