// The lesson's course. Text from lessons and learners only ever goes into the page as text.
import { asWav, play, silence, speak, startRecording } from "./audio.js";

const VERDICTS = {
  right: "Well done!",
  wrong: "Not quite",
  unlisted: "I heard something a little different",
  not_understood: "Sorry, I did not understand. Please try again.",
};
const MARKS = { insertion: "extra", deletion: "missing", substitution: "change" };
const WEAK_SCORE = 7;

const $ = (id) => document.getElementById(id);
const state = { lessons: null, scenario: null, at: 0, verdicts: [], answer: null, correction: "", finish: null };
const prompt = () => state.scenario.prompts[state.at];

function element(name, className, ...children) {
  const made = Object.assign(document.createElement(name), { className });
  made.append(...children);
  return made;
}

const tell = (text) => ($("message").textContent = text);
const telling = (action) => async (event) => {
  try {
    await action(event);
  } catch (error) {
    tell(error.message);
  }
};

async function request(path, options) {
  const response = await fetch(path, options).catch(() => {
    throw new Error("The tutor cannot be reached. Is it still running?");
  });
  if (response.ok) return response;
  throw new Error((await response.json().catch(() => ({}))).detail ?? "Something went wrong. Try again.");
}

const say = (text) => speak(text, request);

// The recogniser writes capitals. Its words are shown in small letters, except for names in the teacher's sentence.
function written(words) {
  if (words !== words.toUpperCase()) return words;
  const names = state.correction.match(/(?<=[\p{L},] )\p{Lu}[\p{L}']*/gu) ?? [];
  const spelt = (word) => names.find((name) => name.toUpperCase() === word) ?? word.toLowerCase();
  return words.split(" ").map(spelt).join(" ").replace(/^i\b|(?<= )i\b/g, "I");
}

function showHint() {
  const { hints } = prompt();
  const language = $("language").value in hints ? $("language").value : Object.keys(hints)[0];
  $("hint-line").hidden = language === undefined;
  Object.assign($("hint"), { textContent: hints[language] ?? "", lang: language ?? "" });
}

async function showPrompt(at) {
  const count = state.scenario.prompts.length;
  const finished = at === count;
  state.at = at;
  silence();
  tell("");
  $("welcome").hidden = $("result").hidden = true;
  $("prompt").hidden = $("steps").hidden = finished;
  $("summary").hidden = !finished;
  if (finished) {
    const right = state.verdicts.filter((verdict) => verdict === "right").length;
    $("tally").textContent = `You answered ${right} of ${count} questions well. Choose a scenario to go on.`;
    $("summary").firstElementChild.focus();
    return;
  }
  $("progress").textContent = `${state.scenario.name}: question ${at + 1} of ${count}`;
  $("question").textContent = prompt().question;
  $("next").textContent = at + 1 < count ? "Next question" : "Finish";
  setBusy(false);
  showHint();
  $("question").focus();
  await say(prompt().question);
}

function setBusy(busy) {
  for (const button of document.querySelectorAll("button")) button.disabled = busy;
  $("previous").disabled = busy || !state.at;
}

function marked({ kind, said, due }) {
  if (kind === "right") return element("span", kind, written(said));
  const parts = [said && element("del", "", written(said)), said && due && " → ", due && element("ins", "", written(due))];
  return element("span", kind, ...parts.filter(Boolean), element("small", "", MARKS[kind]));
}

function showResult({ verdict, heard, correction, marks = [], comment = "", words = [] }) {
  state.correction = correction;
  state.verdicts[state.at] = verdict;
  $("result").dataset.verdict = verdict;
  $("verdict").textContent = VERDICTS[verdict];
  $("heard").textContent = written(heard) || "(no words)";
  $("correction-label").textContent = { right: "Listen and compare", wrong: "Corrected" }[verdict] ?? "You could say";
  $("correction").textContent = correction;
  $("marks").replaceChildren(...(verdict === "right" ? [] : marks.map(marked)));
  $("comment").textContent = comment;
  $("pronunciation").hidden = !words.length;
  const scored = ({ word, score }) =>
    element("li", score < WEAK_SCORE ? "weak" : "", written(word), element("b", "", score.toFixed(0)));
  $("words").replaceChildren(...words.map(scored));
  const remarked = words.filter((word) => word.remarks && word.score < WEAK_SCORE);
  $("remarks").replaceChildren(...remarked.map(({ word, remarks }) => element("li", "", `${written(word)}: ${remarks}`)));
  $("result").hidden = false;
  $("result").scrollIntoView({ block: "nearest" });
}

async function submit(recording) {
  const { most_seconds: mostSeconds, most_bytes: mostBytes } = state.lessons;
  $("result").hidden = true;
  if (recording.size > mostBytes) throw new Error(`The recording is too long. Keep it under ${mostSeconds} seconds.`);
  setBusy(true);
  tell("Checking your answer…");
  try {
    state.answer = await asWav(recording, mostSeconds);
    const path = `api/answers/${prompt().id}?learner=${encodeURIComponent($("learner").value)}`;
    const reply = await (await request(path, { method: "POST", body: state.answer })).json();
    tell("");
    showResult(reply);
  } finally {
    setBusy(false);
  }
}

function checkName() {
  if (state.lessons.keeps && !$("learner").value.trim()) {
    $("learner").focus();
    throw new Error("Type your name first.");
  }
}

async function record() {
  if (state.finish) return state.finish();
  checkName();
  silence();
  setBusy(true);
  const stop = await startRecording().catch((error) => {
    setBusy(false);
    throw error;
  });
  const limit = setTimeout(telling(() => state.finish()), 1000 * (state.lessons.most_seconds - 1));
  const label = $("record").textContent;
  state.finish = async () => {
    state.finish = null;
    clearTimeout(limit);
    Object.assign($("record"), { textContent: label, className: "main", disabled: true });
    await submit(await stop());
    $("record").focus({ preventScroll: true });
  };
  Object.assign($("record"), { textContent: "Stop", className: "main recording", disabled: false }).focus();
  $("result").hidden = true;
  tell("Recording. Speak now, then press Stop.");
}

function scenarioButton(scenario) {
  const button = element("button", "", scenario.name);
  button.onclick = telling(() => {
    for (const other of $("scenarios").children) other.setAttribute("aria-pressed", other === button);
    Object.assign(state, { scenario, verdicts: [] });
    return showPrompt(0);
  });
  return button;
}

async function start() {
  const { scenarios, languages, keeps } = (state.lessons = await (await request("api/lessons")).json());
  $("scenarios").replaceChildren(...scenarios.map(scenarioButton));
  $("language").replaceChildren(...Object.entries(languages).map(([code, name]) => new Option(name, code)));
  const preferred = navigator.languages.map((tag) => tag.split("-")[0]).find((code) => code in languages);
  if (preferred) $("language").value = preferred;
  $("language-field").hidden = Object.keys(languages).length < 2;
  $("keeping").hidden = !keeps;
}

const CLICKS = {
  record,
  choose: () => (checkName(), $("upload").click()),
  previous: () => showPrompt(state.at - 1),
  next: () => showPrompt(state.at + 1),
  "play-question": () => say(prompt().question),
  "play-answer": () => play(state.answer),
  "play-correction": () => say(state.correction),
};
for (const [id, action] of Object.entries(CLICKS)) $(id).onclick = telling(action);
$("language").onchange = () => !$("prompt").hidden && showHint();
$("upload").onchange = telling(async () => {
  const [file] = $("upload").files;
  if (file) await submit(file).finally(() => ($("upload").value = ""));
});
telling(start)();
