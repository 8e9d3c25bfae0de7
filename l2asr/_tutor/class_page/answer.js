// One answer in a group's list, with its recording and the form that corrects it.

import { element, fromTemplate } from "./elements.js";
import { VERDICTS } from "./groups.js";
import { togglePlaying } from "./player.js";
import { recordingAddress, saveCorrection } from "./server.js";

function fill(item, answer, view, sound) {
  const write = (selector, text) => (item.querySelector(selector).textContent = text || "");
  const scores = [
    answer.total !== null && `pronunciation ${answer.total.toFixed(1)}`,
    answer.grade && `grade ${answer.grade}`,
    answer.excluded && "excluded",
  ];
  const isCorrected = answer.heard && answer.heard !== answer.transcript;
  const hasRightWords = ["right", "mispronounced"].includes(answer.outcome);
  write(".heading b", view === "pupil" ? answer.question : answer.speaker);
  write("time", answer.time.slice(0, -":00".length));
  write(".asked", view === "sound" && answer.question);
  write(".transcript", answer.transcript ? `“${answer.transcript}”` : "There is no transcript.");
  write(".heard", isCorrected && `The tutor heard: ${answer.heard}`);
  write(".due", !hasRightWords && answer.prompt && `Expected: ${answer.prompt}`);
  write(".verdict", VERDICTS[answer.outcome]);
  write(".scores", scores.filter(Boolean).join(" · "));
  item.querySelector(".verdict").dataset.outcome = answer.outcome;
  item.classList.toggle("excluded", answer.excluded);
  const faults = answer.faults.filter((fault) => !sound || fault.sound === sound);
  const lines = faults.map(({ word, message }) => element("li", `${word}: ${message}`));
  item.querySelector(".faults").replaceChildren(...lines);
}

function correctionForm(answer, { onSave, onClose }) {
  const form = fromTemplate("correction");
  const { transcript, grade, excluded } = form.elements;
  if (![...grade.options].some((option) => option.value === answer.grade)) grade.add(new Option(answer.grade));
  [transcript.value, grade.value, excluded.checked] = [answer.transcript, answer.grade, answer.excluded];
  form.addEventListener("reset", onClose);
  form.addEventListener("submit", (event) => {
    event.preventDefault();
    const typed = { transcript: transcript.value, grade: grade.value, excluded: excluded.checked };
    // Only what was changed here, since the sheet may have been corrected after this page was loaded.
    onSave(Object.fromEntries(Object.entries(typed).filter(([name, value]) => value !== answer[name])));
  });
  return form;
}

export function answerItem(answer, view, sound, onCorrected) {
  const item = fromTemplate("answer");
  const [play, edit, trouble] = [".play", ".edit", ".trouble"].map((name) => item.querySelector(name));

  async function tellingTrouble(work) {
    trouble.textContent = "";
    try {
      await work();
    } catch (error) {
      trouble.textContent = error.message;
    }
  }

  function onClose() {
    item.querySelector("form").remove();
    edit.hidden = false;
    edit.focus();
  }

  const onSave = (changes) =>
    tellingTrouble(async () => {
      Object.assign(answer, await saveCorrection(answer, changes));
      fill(item, answer, view, sound);
      onClose();
      onCorrected();
    });

  play.addEventListener("click", () => tellingTrouble(() => togglePlaying(play, recordingAddress(answer))));
  edit.addEventListener("click", () => {
    edit.hidden = true;
    item.appendChild(correctionForm(answer, { onSave, onClose })).elements.transcript.focus();
  });
  fill(item, answer, view, sound);
  return item;
}
