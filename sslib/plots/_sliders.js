// Draws one of a figure's precomputed frames, chosen by its sliders.
(root, data) => {
  const part = (name) => root.querySelector(`.sslib-${name}`);
  const chart = part("chart"), sliders = [...root.querySelectorAll("input")];
  const add = (tag, attributes, text = "") => {
    const node = document.createElementNS("http://www.w3.org/2000/svg", tag);
    for (const [name, value] of Object.entries(attributes)) node.setAttribute(name, value);
    node.textContent = text;
    chart.append(node);
  };
  const label = (x, y, text, more = {}) =>
    add("text", { x, y, fill: "currentColor", "font-size": 13, "text-anchor": "middle", ...more }, text);
  const scale = ([low, high], from, to) => (value) => from + ((value - low) / (high - low)) * (to - from);

  function draw() {
    // Drawn in real pixels, so that the text keeps its size on a phone.
    const width = root.clientWidth || 700, height = 300, left = 54, bottom = height - 44;
    const x = scale(data.xlim, left, width - 14), y = scale(data.ylim, bottom, 10);
    const frame = data.frames[sliders.reduce((at, s) => at * (+s.max + 1) + +s.value, 0)];
    const grid = { stroke: "currentColor", "stroke-opacity": 0.15 };
    chart.replaceChildren();
    chart.setAttribute("viewBox", `0 0 ${width} ${height}`);
    for (const [at, text] of data.xticks) {
      add("line", { x1: x(at), x2: x(at), y1: 10, y2: bottom, ...grid });
      label(x(at), bottom + 17, text);
    }
    for (const [at, text] of data.yticks) {
      add("line", { x1: left, x2: width - 14, y1: y(at), y2: y(at), ...grid });
      label(left - 6, y(at) + 4, text, { "text-anchor": "end" });
    }
    label((left + width) / 2, height - 6, data.xlabel);
    label(-bottom / 2, 13, data.ylabel, { transform: "rotate(-90)" });
    frame.curves.forEach((curve, k) => {
      const points = curve.map((value, j) => `${x(data.x[j])},${y(value)}`).join(" ");
      const [stroke, dashes] = data.styles[k];
      add("polyline", { points, stroke, fill: "none", "stroke-width": 2.5, "stroke-dasharray": dashes });
    });
    sliders.forEach((slider, k) => {
      const text = data.settings[k][slider.value];
      slider.setAttribute("aria-valuetext", text);
      slider.nextElementSibling.textContent = text;
    });
    part("reading").textContent = frame.reading;
  }

  part("still").style.display = "none";
  part("moving").style.display = "block";
  root.addEventListener("input", draw);
  addEventListener("pageshow", draw); // Back restores the sliders late, and fires no input event
  new ResizeObserver(() => requestAnimationFrame(draw)).observe(root);
  draw();
}
