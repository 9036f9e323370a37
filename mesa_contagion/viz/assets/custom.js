// Solara puts this in the page of `mesa-contagion serve`, after it has tried to load its own script.

if (!window.Vue) {
  const note = document.createElement("pre");
  note.className = "mc-offline";
  note.style = "margin: 2em; font: 16px/1.5 sans-serif; white-space: pre-wrap";
  note.textContent =
    "The page's scripts could not be fetched. Solara loads them from the internet once, and keeps them.\n\n" +
    "Connect and reload, or follow the advice that mesa-contagion serve printed as it started.";
  document.body.replaceChildren(note);
  window.stop();
}
