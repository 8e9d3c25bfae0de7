// The drill of minimal pairs, such as “right” and “light”, for the sounds that this learner got wrong.
import { offerTask } from "./answering.js";
import { forgetAttempts } from "./attempts.js";
import { $, element, fill, focusOn, showOnly } from "./dom.js";
import { playAnswer, showVerdict } from "./feedback.js";
import { showHint } from "./hints.js";
import { placeIn } from "./lessons.js";
import { button, tell } from "./messages.js";
import { go } from "./places.js";
import { playButton, speak, speakIfPossible } from "./player.js";
import { request } from "./server.js";
import { DRILL_REPLY, shaped } from "./shapes.js";
import { offerSteps, showTally, showTrack } from "./steps.js";

const [MOST_HABITS, MOST_REPEATS] = [10, 5]; // so that the address stays short
// Each is shown in the colours of the lesson's like outcome.
const OUTCOMES = {
  right: ["right", "Well done!"],
  other: ["mistake", "Not quite"],
  unsure: ["unsure", "I am not sure what you said"],
  not_heard: ["not_heard", "I could not hear you"],
};

let loaded = { address: "", pairs: [] };

const taskId = (pair) => `drill ${pair.id}`;
const placeOf = (lesson, at) => ({ lesson: lesson.name, drill: at + 1 });

function addressFor(work) {
  const repeated = ({ habit, count }) => Array(Math.min(count, MOST_REPEATS)).fill(["habit", habit]);
  return `api/drill?${new URLSearchParams(work.habits().slice(0, MOST_HABITS).flatMap(repeated))}`;
}

export const isDrillLoaded = (work) => loaded.address === addressFor(work);

export async function loadDrill(work) {
  const address = addressFor(work);
  loaded = { address, pairs: (await request(address)).pairs };
}

export function startDrill(work, lesson) {
  forgetAttempts(loaded.pairs.map(taskId));
  work.change({ drilled: [] });
  return go(placeOf(lesson, 0));
}

function saidRightly(work) {
  const { drilled } = work.read();
  return loaded.pairs.map((pair) => drilled.some(({ id, outcome }) => id === pair.id && outcome === "right"));
}

function showPoints(work, at) {
  fill("points", `Points: ${saidRightly(work).filter(Boolean).length}`);
  showTrack(saidRightly(work), at);
}

function taskOf(work, pair, at) {
  return {
    id: taskId(pair),
    address: () => `api/drill/${encodeURIComponent(pair.id)}`,
    keep: (reply) => work.change({ drilled: [{ id: pair.id, ...shaped(reply, DRILL_REPLY) }, ...work.read().drilled] }),
    showReply(recording) {
      const last = work.read().drilled.find(({ id }) => id === pair.id);
      showPoints(work, at);
      if (!Object.keys(OUTCOMES).includes(last?.outcome)) return false;
      const listening = recording?.channels && element("div", "line row", "Your recording", playAnswer(recording));
      showVerdict(...OUTCOMES[last.outcome], last.message, listening);
      return true;
    },
  };
}

function showEnd(work, lesson) {
  const right = saidRightly(work).filter(Boolean).length;
  const count = loaded.pairs.length;
  showOnly("summary");
  if (count)
    showTally("Practice finished", [
      [right, "right"],
      [count - right, "to practise more"],
    ]);
  else showTally("I have no words to practise for your sounds", []);
  const back = button("main", "Back to my results", () => go(placeIn(lesson, lesson.prompts.length)));
  fill(
    "review",
    element("div", "actions", count > 0 && button("", "Practise again", () => startDrill(work, lesson)), back),
  );
  focusOn($("summary-title"), $("summary"));
}

export function showDrill(work, lesson, at, { aloud }) {
  const pair = loaded.pairs[at];
  const count = loaded.pairs.length;
  tell(""); // it said that the drill was loading
  if (!pair) return showEnd(work, lesson);
  const listen = (word) => playButton(`Play “${word}”`, () => speak(word), word);
  showOnly("prompt", "steps");
  fill("progress", `Sounds: word ${at + 1} of ${count}`);
  fill("question", `Say “${pair.say}”`);
  $("play-question").hidden = true;
  showHint({});
  fill(
    "pair",
    element("div", "listening", listen(pair.say), element("span", "quiet", "not"), listen(pair.other)),
    element("p", "sound", pair.sound),
    pair.tip && element("p", "tip", pair.tip),
  );
  showPoints(work, at);
  const previous = at > 0 ? placeOf(lesson, at - 1) : placeIn(lesson, lesson.prompts.length);
  offerSteps(previous, placeOf(lesson, at + 1), at + 1 < count ? "Next word" : "Finish");
  focusOn($("question"), $("prompt"));
  offerTask(taskOf(work, pair, at));
  if (aloud) speakIfPossible(pair.say);
}
