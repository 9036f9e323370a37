// See CanvasWidget. The edges are drawn on a layer of their own, which a step leaves alone.

const MARGIN = 14;
const SETTLE_MILLISECONDS = 150; // while panning or zooming, the edges' picture is only moved

function unpack(view, Kind) {
  if (!view?.byteLength) return new Kind(0);
  return new Kind(view.buffer.slice(view.byteOffset, view.byteOffset + view.byteLength));
}

function cleared(canvas, width, height) {
  const ratio = window.devicePixelRatio || 1;
  canvas.width = Math.round(width * ratio);
  canvas.height = Math.round(height * ratio);
  const pen = canvas.getContext("2d");
  pen.scale(ratio, ratio);
  return pen;
}

function line(pen, x, y, toX, toY) {
  pen.beginPath(); // many short paths are drawn far faster than one long one
  pen.moveTo(x, y);
  pen.lineTo(toX, toY);
  pen.stroke();
}

function arrow(pen, [x, y], [toX, toY], gap, head) {
  const angle = Math.atan2(toY - y, toX - x);
  const back = (length, turn = 0) => [
    toX - gap * Math.cos(angle) - length * Math.cos(angle + turn),
    toY - gap * Math.sin(angle) - length * Math.sin(angle + turn),
  ];
  line(pen, x + gap * Math.cos(angle), y + gap * Math.sin(angle), ...back(head / 2));
  pen.beginPath();
  for (const corner of [back(0), back(head, 0.4), back(head, -0.4)]) pen.lineTo(...corner);
  pen.fill();
}

function render({ model, el }) {
  el.classList.add("mc-canvas");
  const legend = add(el, "div", "mc-legend");
  const stage = add(el, "div", "mc-stage");
  const below = add(stage, "canvas", "mc-edges");
  const above = add(stage, "canvas", "mc-dots");
  add(stage, "div", "mc-hint", "Drag to pan\nScroll to zoom\nDouble-click to fit");
  above.setAttribute("role", "img");

  const kinds = { dots: Float32Array, edges: Float32Array, states: Uint8Array, arrows: Int32Array };
  const data = {};
  let view = { zoom: 1, x: 0, y: 0 };
  let edgesView = null; // the view in which the edges were last drawn
  let frame, settling;

  // Return the function from coordinates to the screen, and the radius of a dot.
  function projection() {
    const [left, top, right, bottom] = model.get("bounds");
    const [width, height] = [stage.clientWidth, stage.clientHeight];
    let across = (width - 2 * MARGIN) / Math.max(right - left, 1);
    let down = (height - 2 * MARGIN) / Math.max(bottom - top, 1);
    if (model.get("kind") !== "tree") across = down = Math.min(across, down);
    const count = model.get("legend").reduce((sum, [, , each]) => sum + each, 1);
    const radius = (0.24 * Math.min(width, height)) / Math.sqrt(count);
    return {
      screen: (x, y) => [
        view.x + view.zoom * (width / 2 + across * (x - (left + right) / 2)),
        view.y + view.zoom * (height / 2 + down * (y - (top + bottom) / 2)),
      ],
      radius: Math.min(Math.max(radius * view.zoom ** 0.75, 1), 9),
    };
  }

  function drawEdges({ screen }) {
    const pen = cleared(below, stage.clientWidth, stage.clientHeight);
    const { edges } = data;
    pen.strokeStyle = "#808890";
    pen.globalAlpha = Math.min(0.5, Math.max(0.04, (30 * view.zoom) / Math.sqrt(edges.length)));
    pen.lineWidth = 0.8;
    for (let i = 0; i < edges.length; i += 4) {
      line(pen, ...screen(edges[i], edges[i + 1]), ...screen(edges[i + 2], edges[i + 3]));
    }
    if (model.get("kind") === "grid") {
      const [left, top, right, bottom] = model.get("bounds");
      const [[x, y], [toX, toY]] = [screen(left, top), screen(right, bottom)];
      pen.strokeRect(x, y, toX - x, toY - y);
    }
    edgesView = view;
  }

  function drawDots({ screen, radius }) {
    const pen = cleared(above, stage.clientWidth, stage.clientHeight);
    const { dots, states, arrows } = data;
    const at = (dot) => screen(dots[2 * dot], dots[2 * dot + 1]);
    const colours = model.get("colours");
    colours.forEach((colour, state) => {
      pen.fillStyle = colour;
      for (let dot = states.indexOf(state); dot >= 0; dot = states.indexOf(state, dot + 1)) {
        const [x, y] = at(dot);
        if (radius < 2) {
          pen.fillRect(x - radius, y - radius, 2 * radius, 2 * radius);
        } else {
          pen.beginPath();
          pen.arc(x, y, radius, 0, 2 * Math.PI);
          pen.fill();
        }
      }
    });

    const isDrawn = (dot) => states[dot] < colours.length;
    const link = (from, to, head) =>
      isDrawn(from) && isDrawn(to) && arrow(pen, at(from), at(to), radius, head);
    pen.strokeStyle = pen.fillStyle = getComputedStyle(el).color;
    pen.globalAlpha = Math.min(0.8, Math.max(0.12, (8 * view.zoom) / Math.sqrt(arrows.length)));
    for (let i = 0; i < arrows.length; i += 2) link(arrows[i], arrows[i + 1], 3 + radius);

    const chosen = model.get("chosen");
    pen.globalAlpha = 1;
    pen.lineWidth = 2.5;
    pen.strokeStyle = pen.fillStyle = "#0072B2";
    chosen.slice(1).forEach((source, i) => link(source, chosen[i], 7 + radius));
    if (isDrawn(chosen[0])) {
      pen.beginPath();
      pen.arc(...at(chosen[0]), radius + 4, 0, 2 * Math.PI);
      pen.stroke();
    }
  }

  function drawLegend() {
    const words = ([name, , count]) => `${name} ${count.toLocaleString("en")}`;
    legend.replaceChildren();
    add(legend, "b", "mc-moment", model.get("moment"));
    for (const entry of model.get("legend")) {
      add(legend, "span", "mc-key", words(entry)).style.setProperty("--colour", entry[1]);
    }
    const passed = (data.arrows.length / 2).toLocaleString("en");
    add(legend, "span", "mc-note", `→ ${passed} passed on in this step`);
    if (model.get("chosen").length > 1) add(legend, "span", "mc-chain-key", "➜ chain");
    const counts = model.get("legend").map(words).join(", ");
    above.setAttribute("aria-label", `${model.get("moment")}: ${counts}`);
  }

  function draw() {
    frame = null;
    drawLegend();
    if (!stage.clientWidth) return; // it is hidden
    const projected = projection();
    if (!edgesView) drawEdges(projected);
    const zoom = view.zoom / edgesView.zoom;
    const [x, y] = [view.x - zoom * edgesView.x, view.y - zoom * edgesView.y];
    below.style.transform = `matrix(${zoom}, 0, 0, ${zoom}, ${x}, ${y})`;
    drawDots(projected);
  }

  const redraw = () => (frame ??= requestAnimationFrame(draw));
  const redrawAll = () => {
    edgesView = null;
    redraw();
  };

  function look(next) {
    view = next;
    redraw();
    clearTimeout(settling);
    settling = setTimeout(redrawAll, SETTLE_MILLISECONDS);
  }

  function pick({ offsetX, offsetY }) {
    const { screen, radius } = projection();
    const nColours = model.get("colours").length;
    let [nearest, distance] = [null, radius + 8];
    data.states.forEach((state, dot) => {
      const [x, y] = screen(data.dots[2 * dot], data.dots[2 * dot + 1]);
      const gap = Math.hypot(x - offsetX, y - offsetY);
      if (state < nColours && gap < distance) [nearest, distance] = [dot, gap];
    });
    if (nearest === null) return;
    model.set("picked", [nearest, Date.now()]);
    model.save_changes();
  }

  let press = null;
  above.addEventListener("pointerdown", (event) => {
    press = { x: event.clientX, y: event.clientY, view, dragged: false };
    above.setPointerCapture(event.pointerId);
    event.stopPropagation(); // SolaraViz would drag the whole card
  });
  above.addEventListener("pointermove", (event) => {
    if (!press) return;
    const [x, y] = [event.clientX - press.x, event.clientY - press.y];
    press.dragged ||= Math.hypot(x, y) > 4;
    if (press.dragged) look({ zoom: view.zoom, x: press.view.x + x, y: press.view.y + y });
  });
  above.addEventListener("pointerup", (event) => {
    if (press && !press.dragged) pick(event);
    press = null;
  });
  above.addEventListener("dblclick", () => look({ zoom: 1, x: 0, y: 0 }));
  above.addEventListener("wheel", (event) => {
    event.preventDefault();
    const pixels = event.deltaY * (event.deltaMode ? 30 : 1);
    const zoom = Math.min(Math.max(view.zoom * Math.exp(-pixels / 400), 0.5), 500);
    const about = (pointer, shift) => pointer - ((pointer - shift) * zoom) / view.zoom;
    look({ zoom, x: about(event.offsetX, view.x), y: about(event.offsetY, view.y) });
  });

  for (const [name, Kind] of Object.entries(kinds)) {
    const read = () => (data[name] = unpack(model.get(name), Kind));
    read();
    model.on(`change:${name}`, read);
  }
  for (const name of ["kind", "bounds", "edges"]) model.on(`change:${name}`, redrawAll);
  for (const name of ["dots", "states", "arrows", "colours", "legend", "moment", "chosen"]) {
    model.on(`change:${name}`, redraw);
  }
  const watcher = new ResizeObserver(redrawAll);
  watcher.observe(stage);
  redraw();

  return () => {
    watcher.disconnect();
    clearTimeout(settling);
    cancelAnimationFrame(frame);
  };
}

export default { render };
