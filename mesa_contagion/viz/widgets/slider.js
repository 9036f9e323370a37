// See SliderWidget.

function render({ model, el }) {
  el.classList.add("mc-slider");
  const input = add(el, "input", "");
  const bubble = add(el, "output", "");
  input.type = "range";
  let isHeld = false;

  // While the thumb is held, what the server sends is older than what the hand is doing.
  function show() {
    if (isHeld) return;
    [input.min, input.max, input.step] = model.get("range");
    input.value = model.get("value");
    input.setAttribute("aria-label", model.get("label"));
  }

  function send() {
    model.set("moved", [input.valueAsNumber, performance.now()]);
  }

  function release() {
    if (!isHeld) return;
    isHeld = false;
    bubble.textContent = "";
    if (model.get("scrubs") || input.valueAsNumber === model.get("value")) show();
  }

  input.addEventListener("pointerdown", () => (isHeld = true));
  input.addEventListener("input", () => {
    if (model.get("scrubs")) send();
    else if (isHeld) bubble.textContent = input.value;
  });
  input.addEventListener("change", () => model.get("scrubs") || send());
  const ending = new AbortController();
  for (const name of ["pointerup", "pointercancel"]) {
    window.addEventListener(name, () => setTimeout(release), { signal: ending.signal });
  }
  model.on(["range", "value", "label"], show);
  show();
  return () => ending.abort();
}
