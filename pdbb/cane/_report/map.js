(() => {
  "use strict";
  const MOST_NAMES = 300, LETTER = 7, NARROWEST = 60, STEP = 1.6, SLIP = 4;
  const part = (name) => document.getElementById("map-" + name);
  const data = JSON.parse(part("data").textContent);
  const view = part("view"), plots = [...part("plots").children], names = data.details[0][1];
  const home = view.getAttribute("viewBox").split(" ").map(Number);
  let box = [...home], isDue = false;

  const metresAPixel = () => Math.max(box[2] / view.clientWidth, box[3] / view.clientHeight);
  const centre = () => [box[0] + box[2] / 2, box[1] + box[3] / 2];

  function onMap(event) {
    const frame = view.getBoundingClientRect(), size = metresAPixel(), [x, y] = centre();
    return [
      x + (event.clientX - frame.left - frame.width / 2) * size,
      y + (event.clientY - frame.top - frame.height / 2) * size,
    ];
  }

  function zoom(factor, [x, y] = centre()) {
    const shrink = Math.min(Math.max(1 / factor, NARROWEST / Math.max(box[2], box[3])), 8 * home[2] / box[2]);
    show([x + (box[0] - x) * shrink, y + (box[1] - y) * shrink, box[2] * shrink, box[3] * shrink]);
  }

  function pan(right, down) {
    const size = metresAPixel();
    show([box[0] + right * size, box[1] + down * size, box[2], box[3]]);
  }

  function show(next) {
    box = next;
    if (!isDue) requestAnimationFrame(draw);
    isDue = true;
  }

  function draw() {
    isDue = false;
    const size = metresAPixel();
    view.setAttribute("viewBox", box.join(" "));
    // Borders would hide plots that are a few pixels wide, and take most of the time to paint.
    part("plots").setAttribute("stroke-width", usualWidth / size > 8 ? 0.8 * size : 0);
    part("chosen").setAttribute("stroke-width", 3 * size);
    if (data.mill) part("mill").setAttribute("transform", `translate(${data.mill}) scale(${size})`);
    drawNames(size);
    drawScale(size);
  }

  function drawNames(size) {
    const [x, y] = centre(), across = view.clientWidth * size / 2, up = view.clientHeight * size / 2, texts = [];
    data.labels.forEach(([left, top, width], plot) => {
      const fits = width / size > LETTER * Math.max(names[plot].length, 4);
      if (fits && Math.abs(left - x) < across && Math.abs(top - y) < up && texts.length < MOST_NAMES) {
        const text = document.createElementNS(view.namespaceURI, "text");
        text.setAttribute("transform", `translate(${left} ${top}) scale(${size})`);
        text.textContent = names[plot];
        texts.push(text);
      }
    });
    part("names").replaceChildren(...texts);
  }

  function drawScale(size) {
    const power = 10 ** Math.floor(Math.log10(120 * size));
    const metres = [5, 2, 1].map((digit) => digit * power).find((length) => length <= 120 * size);
    part("scale").style.width = metres / size + "px";
    part("scale").textContent = metres < 1000 ? metres + " m" : metres / 1000 + " km";
  }

  function choose(plot) {
    const lines = plot < 0 ? [] : data.details.filter(([, texts]) => texts[plot]);
    const element = (tag, textContent) => Object.assign(document.createElement(tag), { textContent });
    part("details").replaceChildren(
      ...lines.flatMap(([label, texts]) => [element("dt", label), element("dd", texts[plot])]),
    );
    part("details").hidden = plot < 0;
    part("chosen").setAttribute("d", plot < 0 ? "" : plots[plot].getAttribute("d"));
  }

  part("colouring").addEventListener("change", ({ target: { selectedIndex } }) => {
    const [, legend, entries] = data.colourings[selectedIndex];
    plots.forEach((path, plot) => path.setAttribute("fill", legend[entries[plot]][1]));
    document.querySelectorAll(".map-legend").forEach((one, index) => (one.hidden = index !== selectedIndex));
  });

  const pointers = new Map();
  let travel = 0, pressed = null;
  view.addEventListener("pointerdown", (event) => {
    [travel, pressed] = [pointers.size ? Infinity : 0, event.target];
    pointers.set(event.pointerId, event);
    view.setPointerCapture(event.pointerId);
  });
  view.addEventListener("pointermove", (event) => {
    const last = pointers.get(event.pointerId);
    if (!last) return;
    const other = [...pointers.values()].find((pointer) => pointer !== last);
    const apart = (one, two) => Math.hypot(one.clientX - two.clientX, one.clientY - two.clientY);
    travel += apart(event, last);
    if (other) zoom(apart(event, other) / apart(last, other) || 1, onMap(other));
    else if (travel > SLIP) pan(last.clientX - event.clientX, last.clientY - event.clientY);
    pointers.set(event.pointerId, event);
  });
  view.addEventListener("pointerup", (event) => {
    if (pointers.delete(event.pointerId) && travel <= SLIP) choose(plots.indexOf(pressed));
  });
  view.addEventListener("pointercancel", (event) => pointers.delete(event.pointerId));
  view.addEventListener("wheel", (event) => {
    event.preventDefault();
    zoom(STEP ** -Math.max(-1, Math.min(1, event.deltaY / (event.deltaMode ? 3 : 100))), onMap(event));
  }, { passive: false });
  view.addEventListener("keydown", (event) => {
    const action = {
      ArrowLeft: () => pan(-60, 0), ArrowRight: () => pan(60, 0), ArrowUp: () => pan(0, -60), ArrowDown: () => pan(0, 60),
      "+": () => zoom(STEP), "-": () => zoom(1 / STEP), Escape: () => choose(-1),
    }[event.key];
    if (action && !event.ctrlKey && !event.metaKey) {
      event.preventDefault();
      action();
    }
  });
  part("in").addEventListener("click", () => zoom(STEP));
  part("out").addEventListener("click", () => zoom(1 / STEP));
  part("all").addEventListener("click", () => show([...home]));

  const usualWidth = data.labels.map((label) => label[2]).sort((a, b) => a - b)[data.labels.length >> 1];
  document.querySelector(".map-buttons").hidden = part("scale").hidden = false;
  new ResizeObserver(draw).observe(view);
  matchMedia("print").addEventListener("change", draw);
})();
