// Where the learner is. It stands in the address, so that reloading, Back and Forward keep it.
// A place is {}, {lesson, question}, {lesson, end} or {lesson, drill}.

const placeOf = (text) => Object.fromEntries(new URLSearchParams(text));
const textOf = (place) => new URLSearchParams(place).toString();

let draw;

export const here = () => placeOf(location.hash.slice(1));
export const redraw = () => draw({ moved: false });
export const correctAddress = (place) => history.replaceState(null, "", `#${textOf(place)}`);

export function go(place) {
  if (textOf(place) !== textOf(here())) history.pushState(null, "", `#${textOf(place)}`);
  return draw({ moved: true });
}

export function drawWith(drawing) {
  draw = drawing;
  history.scrollRestoration = "manual";
  window.onpopstate = redraw;
}

export function rememberPlace(work, place) {
  const others = work.read().places.filter((text) => placeOf(text).lesson !== place.lesson);
  work.change({ places: [textOf(place), ...others] });
}

export const lastPlace = (work) => placeOf(work.read().places[0] ?? "");
export const lastPlaceIn = (work, lesson) =>
  work
    .read()
    .places.map(placeOf)
    .find((place) => place.lesson === lesson) ?? { lesson };
