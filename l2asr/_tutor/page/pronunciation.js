// The words that had a wrong sound, and every word's score.
import { element } from "./dom.js";
import { play, playButton, speak } from "./player.js";
import { cut } from "./recording.js";
import { markedLetters } from "./writing.js";

export const isFaulty = (word) => word.error !== "none";

function fault(word, recording) {
  const { text, start, end } = word;
  const canCut = recording?.channels && start !== null && end !== null;
  const listening = element(
    "div",
    "listening",
    canCut && playButton(`You: play your “${text}”`, () => play(cut(recording, start, end)), "You"),
    playButton(`Tutor: play the right “${text}”`, () => speak(text), "Tutor"),
  );
  const explained = ({ message, tip }) => [element("p", "sound", message), tip && element("p", "tip", tip)];
  const isUnexplained = word.error === "omitted" && !word.sounds.length;
  return element(
    "li",
    "",
    element("div", "line", element("span", "word", ...markedLetters(word)), listening),
    isUnexplained && element("p", "sound", "I did not hear this word."),
    ...word.sounds.flatMap(explained),
  );
}

export function faults(words, recording) {
  const faulty = words.filter(isFaulty);
  return faulty.length > 0 && element("ul", "faults", ...faulty.map((word) => fault(word, recording)));
}

export function scores(words) {
  const scored = (word) =>
    element("li", isFaulty(word) ? "weak" : "", ...markedLetters(word), " ", element("b", "", word.score?.toFixed(0)));
  const label = element("p", "label", "Your pronunciation (10 is the best)");
  return words.length > 0 && element("div", "", label, element("ul", "scores", ...words.map(scored)));
}
