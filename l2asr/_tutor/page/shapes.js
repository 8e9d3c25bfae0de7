// What the tutor sends and the browser stores, with every field present and of its type.

// A shape is Number (null if absent), a default text or flag, a list of one shape, or an object of shapes.
export function shaped(value, shape) {
  if (shape === Number) return Number.isFinite(value) ? value : null;
  if (Array.isArray(shape)) return Array.isArray(value) ? value.map((item) => shaped(item, shape[0])) : [];
  if (typeof shape !== "object") return typeof value === typeof shape ? value : shape;
  return Object.fromEntries(Object.entries(shape).map(([name, part]) => [name, shaped(value?.[name], part)]));
}

const WORD = {
  text: "",
  score: Number,
  start: Number,
  end: Number,
  error: "none",
  letters: [{ text: "", wrong: false }],
  sounds: [{ habit: "", name: "", message: "", tip: "" }],
};

export const REPLY = {
  outcome: "",
  heard: "",
  rival: "",
  correction: "",
  correction_spoken: "",
  comment: "",
  marks: [{ kind: "right", said: "", due: "" }],
  words: [WORD],
};

export const DRILL_REPLY = { outcome: "", message: "" };
export const PUPIL = { pupil: "", name: "" };
