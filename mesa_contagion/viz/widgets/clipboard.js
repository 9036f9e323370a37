// See ClipboardWidget.

function render({ model, el }) {
  el.classList.add("mc-clipboard");
  const status = add(el, "div", "mc-note");
  const text = add(el, "pre", "", model.get("text"));

  async function copy() {
    text.textContent = model.get("text");
    try {
      await navigator.clipboard.writeText(model.get("text"));
      status.textContent = "This script is now on the clipboard.";
    } catch {
      status.textContent = "The browser keeps this page from the clipboard: click the script, and copy it.";
    }
  }

  model.on(["text"], copy);
  copy();
  el.tabIndex = -1;
  requestAnimationFrame(() => el.focus()); // the dialog hears Escape only from within
}
