// Text from lessons and learners only ever goes into the page as text.

export const $ = (id) => document.getElementById(id);

// Children that are false, null or empty are left out, so that a caller can write `condition && child`.
export function element(name, className, ...children) {
  const made = Object.assign(document.createElement(name), { className });
  made.append(...children.filter(Boolean));
  return made;
}

export const fill = (id, ...children) => $(id).replaceChildren(...children.filter(Boolean));

export function showOnly(...ids) {
  for (const view of document.querySelectorAll("[data-view]")) view.hidden = !ids.includes(view.id);
}

// `around` is what should come into view with it: from its top, if it is taller than the screen.
export function focusOn(target, around = target) {
  target.focus({ preventScroll: true });
  around.scrollIntoView({ block: around.offsetHeight > window.innerHeight ? "start" : "nearest" });
}
