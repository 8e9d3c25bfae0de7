// How words that were heard are written on the page.
import { element } from "./dom.js";

const WORD = /([\p{L}\p{N}'’]+)/u;

// The recogniser writes capitals. Its words are shown in small letters, except for names in the teacher's sentence.
export function written(words, teachersSentence) {
  if (words !== words.toUpperCase()) return words;
  const names = Array.from(teachersSentence.matchAll(/[\p{L},] (?=(\p{Lu}[\p{L}']*))/gu), (match) => match[1]);
  const spelt = (word) => names.find((name) => name.toUpperCase() === word) ?? word.toLowerCase();
  return words
    .split(" ")
    .map(spelt)
    .join(" ")
    .replace(/(^| )i(?=$|[ '’])/g, "$1I");
}

export function writtenSentence(words, teachersSentence) {
  const text = written(words, teachersSentence);
  return text === words ? text : text.replace(/^./u, (letter) => letter.toUpperCase());
}

export function markedLetters({ text, letters }) {
  return letters.length ? letters.map((run) => (run.wrong ? element("mark", "", run.text) : run.text)) : [text];
}

// A word that is not written out in the sentence, such as a part of “$12”, is passed over.
export function markedSentence(sentence, words) {
  const pieces = sentence.split(WORD);
  const shown = pieces.map((piece) => [piece]);
  let from = 0;
  for (const word of words) {
    const at = pieces.findIndex((piece, place) => place >= from && piece === word.text);
    if (at >= 0) [shown[at], from] = [markedLetters(word), at + 1];
  }
  return shown.flat();
}
