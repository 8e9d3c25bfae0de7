// What the learner sees after an answer.
import { $, element, fill } from "./dom.js";
import { play, playButton, speak } from "./player.js";
import { faults, scores } from "./pronunciation.js";
import { markedSentence, written, writtenSentence } from "./writing.js";

const NO_LOSS = "You do not lose a point.";
const OUTCOMES = {
  right: { title: "Well done!", advice: "", model: "Listen and compare" },
  mispronounced: {
    title: "Right words! Now check the sounds",
    advice: "You have your point. Listen, and say the marked words again.",
    model: "Listen and compare",
  },
  mistake: { title: "Not quite", advice: "Look at the right sentence, and try again.", model: "The right sentence" },
  unsure: { title: "I am not sure what you said", advice: `Please say it again. ${NO_LOSS}`, model: "A good answer" },
  outside: {
    title: "That answer is not in this lesson",
    advice: "It may be good English, but I cannot check it. Read the hint, and try again.",
    model: "You could say",
  },
  not_heard: {
    title: "I could not hear you",
    advice: `Speak near the microphone, and try again. ${NO_LOSS}`,
    model: "You could say",
  },
};
const MARKS = { insertion: "extra", deletion: "missing", substitution: "change" };

function sentence(className, ...parts) {
  return Object.assign(element("p", `sentence ${className}`, ...parts), { dir: "auto" });
}

const row = (label, content, button) =>
  element("div", "line row", element("div", "", element("p", "label", label), content), button);

export const playAnswer = (recording) =>
  recording?.channels && playButton("Play your answer", () => play(recording.file));

function heardRow({ outcome, heard, rival, correction, words }, recording) {
  const [first, second] = [heard, rival].map((text) => writtenSentence(text, correction));
  if (outcome === "not_heard") {
    return (
      recording?.channels && row("Your recording", element("p", "", "Can you hear your voice?"), playAnswer(recording))
    );
  }
  if (outcome === "unsure" && rival) {
    const both = element(
      "div",
      "",
      sentence("heard", first),
      element("p", "label", "or this?"),
      sentence("rival", second),
    );
    return row("Did you say this,", both, playAnswer(recording));
  }
  const label = outcome === "mispronounced" ? "Your sentence" : "I heard";
  return row(label, sentence("heard", ...markedSentence(first, words)), playAnswer(recording));
}

function changes({ marks, correction }) {
  function marked({ kind, said, due }) {
    if (kind === "right") return element("span", kind, written(said, correction));
    const old = said && element("del", "", written(said, correction));
    const wanted = due && element("ins", "", written(due, correction));
    return element("span", kind, old, old && wanted && " → ", wanted, " ", element("small", "", MARKS[kind]));
  }
  return (
    marks.some(({ kind }) => kind !== "right") && sentence("marks", ...marks.flatMap((mark) => [marked(mark), " "]))
  );
}

export function modelRow(label, { correction, correction_spoken: spoken }) {
  const button = playButton("Play the right sentence", () => speak(spoken || correction));
  return correction && row(label, sentence("correction", correction), button);
}

export function showVerdict(outcome, title, advice, ...details) {
  $("result").dataset.outcome = outcome;
  fill("verdict", title);
  fill("advice", advice);
  fill("details", ...details);
}

// `recording` is absent after a reload. `hasPoint` tells of this answer or an earlier one.
export function showFeedback(reply, recording, hasPoint) {
  const { outcome, comment } = reply;
  const { title, advice, model } = OUTCOMES[outcome];
  const isJudged = ["right", "mispronounced", "mistake"].includes(outcome);
  const words = outcome === "unsure" ? [] : reply.words; // they would be the scores of a guess
  const isPointKept = hasPoint && ["mistake", "outside"].includes(outcome);
  showVerdict(
    outcome,
    title,
    isPointKept ? `${advice} You keep your point.` : advice,
    heardRow({ ...reply, words }, recording),
    outcome === "mispronounced" && faults(words, recording),
    outcome === "mistake" && changes(reply),
    modelRow(model, reply),
    isJudged && comment && Object.assign(element("p", "comment", comment), { dir: "auto" }),
    outcome !== "mispronounced" && faults(words, recording),
    scores(words),
  );
}
