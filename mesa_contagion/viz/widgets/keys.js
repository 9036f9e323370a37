// See KeysWidget.

const ACTIONS = { " ": "play", ArrowLeft: "back", ArrowRight: "step", Home: "first", End: "last" };
const MILLISECONDS_A_REPEAT = 150;
const TYPED_IN = "textarea, [contenteditable], input:not([readonly], [type=range], [type=checkbox], [type=file])";
const OPEN_OVER_THE_PAGE = ".menuable__content__active, .v-dialog--active";

function render({ model, el }) {
  const ending = new AbortController();
  const listen = (name, hear) => window.addEventListener(name, hear, { capture: true, signal: ending.signal });
  const page = () => el.closest(".mc-app") ?? el.closest(".mc-debugger");
  let cameByTab = false; // a control that was reached by the keyboard keeps its own keys
  let lastSent = 0;

  listen("pointerdown", () => {
    cameByTab = false;
    page()?.setAttribute("tabindex", -1); // so that in a notebook, a click brings the keys here
  });
  listen("keydown", (event) => {
    const { key, target, timeStamp } = event;
    cameByTab ||= key === "Tab";
    const isOurs = target === document.body || (page()?.contains(target) && !cameByTab);
    const isTaken = target.matches(TYPED_IN) || document.querySelector(OPEN_OVER_THE_PAGE);
    const isShortcut = event.ctrlKey || event.metaKey || event.altKey || event.shiftKey;
    if (!Object.hasOwn(ACTIONS, key) || !isOurs || isTaken || isShortcut || !el.offsetParent) return;
    event.preventDefault();
    event.stopPropagation();
    page()?.focus({ preventScroll: true }); // or a button would take the key as it is let go
    if (event.repeat && (key === " " || timeStamp < lastSent + MILLISECONDS_A_REPEAT)) return;
    lastSent = timeStamp;
    model.send(ACTIONS[key]);
  });
  el.classList.add("mc-keys");
  return () => ending.abort();
}
