// The report's explorer. Its data comes from relcore/report/explorer.py.
(() => {
  "use strict";
  const byId = (id) => document.getElementById(id);
  const cube = JSON.parse(byId("explorer-data").textContent);
  const dimensions = new Map(Object.entries(cube.dimensions));
  const variables = new Map(cube.variables.map((variable) => [variable.name, variable]));
  const MOST_CURVES = 24;
  const MOST_MARKERS = 40;
  const MOST_TICKS = 8;
  const VIRIDIS = [[68, 1, 84], [59, 82, 139], [33, 145, 140], [94, 201, 98], [216, 226, 25]];
  const NONE = "";

  const size = (dim) => (dim ? dimensions.get(dim).values.length : 1);
  const range = (length) => Array.from({ length }, (_, index) => index);
  const held = new Map([...dimensions.keys()].map((dim) => [dim, cube.start.held[dim] ?? Math.floor((size(dim) - 1) / 2)]));
  const current = () => variables.get(byId("output").value);

  const columns = (dim) => dimensions.get(dim)?.columns ?? {};
  // The chosen column of the cases on the horizontal axis, if any.
  const column = (id) => (byId("kind").value === "curves" ? columns(byId("x").value)[byId(id).value] : undefined);

  // Plotly reads some HTML in its labels.
  const plain = (text) => String(text).replace(/&/g, "&amp;").replace(/</g, "&lt;").replace(/>/g, "&gt;");

  function short(value) {
    if (typeof value !== "number") return value;
    if (!Number.isFinite(value)) return Number.isNaN(value) ? "no value" : value > 0 ? "∞" : "−∞";
    const rounded = Number(value.toPrecision(6));
    return rounded && Math.abs(rounded) < 1e-3 ? rounded.toExponential() : String(rounded);
  }

  // A value of a dimension or a column. The CSV keeps the cube's own labels.
  const worded = ({ words }, value) => (Object.hasOwn(words, value) ? words[value] : short(value));

  // ---- Reading the cube

  const bytes = (text) => Uint8Array.from(atob(text), (letter) => letter.charCodeAt(0));

  function read(variable, position) {
    variable.numbers ??= new Float64Array(bytes(variable.values).buffer);
    variable.codes ??= bytes(variable.status ?? "");
    const offset = variable.dims.reduce((sum, dim) => sum * size(dim) + position.get(dim), 0);
    const code = variable.codes[offset] ?? 0;
    return { value: variable.numbers[offset], code, status: cube.statuses[code] === "not_applicable" ? 0 : code };
  }

  // The cells that the controls choose, as rows along `second` of cells along `x`.
  function slice() {
    const variable = current(), x = byId("x").value, second = byId("second").value;
    const errors = variables.get(variable.error), position = new Map(held);
    const rows = range(size(second)).map((row) => range(size(x)).map((column) => {
      position.set(second, row).set(x, column);
      const labels = variable.dims.map((dim) => dimensions.get(dim).values[position.get(dim)]);
      const cell = read(variable, position), stored = errors ? read(errors, position).value : NaN;
      return { ...cell, stored, error: stored * (variable.error === "pf_cov" ? cell.value : 1), labels, row, column };
    }));
    return { variable, x, second, rows, log: byId("log").checked && !variable.flags };
  }

  function levels(variable) {
    const level = byId("level").valueAsNumber, known = Object.entries(variable.levels);
    if (Number.isNaN(level)) return [];
    return known.some(([, value]) => value === level) ? known : [[`level ${short(level)}`, level]];
  }

  // ---- Drawing

  const shown = (view, value) => (Number.isFinite(value) && (value > 0 || !view.log) ? value : null);
  const places = (dim) => (dim && dimensions.get(dim).numeric ? dimensions.get(dim).values : range(size(dim)));

  const across = (view) => column("along")?.values ?? places(view.x);

  const nameOfRow = ({ second }, cells) => worded(dimensions.get(second), dimensions.get(second).values[cells[0].row]);

  function hover({ variable, x, second }, cell) {
    const error = cell.error > 0 ? ` (standard error ${short(Number(cell.error.toPrecision(2)))})` : "";
    const lines = [`${variable.name} = ${variable.flags?.[cell.value] ?? short(cell.value)}${error}`];
    for (const dim of [x, second].filter(Boolean)) lines.push(`${dim} = ${worded(dimensions.get(dim), cell.labels[variable.dims.indexOf(dim)])}`);
    for (const [name, { values }] of Object.entries(columns(x))) lines.push(`${name} = ${short(values[cell.column])}`);
    if (cell.status) lines.push(`untrusted: ${cube.statuses[cell.status]}`);
    return lines.map(plain).join("<br>");
  }

  // Over a few decades, Plotly would label 0.5 and 50 alike, as 5.
  function logTicks(values) {
    const ratio = values.reduce((a, b) => Math.max(a, b), 0) / values.reduce((a, b) => Math.min(a, b), Infinity);
    if (ratio > 1e4) return { dtick: Math.ceil(Math.min(Math.log10(ratio), 600) / MOST_TICKS) };
    return { tickformat: "~g", ...(ratio > 10 ? { dtick: "D2" } : {}) };
  }

  function axis(dim) {
    if (!dim) return { visible: false };
    const along = column("along") ?? dimensions.get(dim), { label, values, numeric, log } = along;
    // The cells of a heat map reach past their values, so other ticks would name values that the grid lacks.
    const isMarked = !numeric || (byId("kind").value === "map" && values.length <= MOST_TICKS);
    const ticks = isMarked ? { tickvals: places(dim), ticktext: values.map((value) => plain(worded(along, value))) } : log ? logTicks(values) : {};
    return { title: { text: plain(label) }, type: log ? "log" : "linear", zeroline: false, automargin: true, ...ticks };
  }

  function flagTicks({ variable, rows }) {
    if (!variable.flags) return {};
    const codes = [...new Set(rows.flat().map((cell) => cell.value))];
    return { tickvals: codes, ticktext: codes.map((code) => plain(variable.flags[code] ?? code)) };
  }

  function colour(index, count) {
    if (count <= cube.colours.length) return cube.colours[index];
    const at = (index / (count - 1)) * (VIRIDIS.length - 1), low = Math.min(Math.floor(at), VIRIDIS.length - 2);
    return `rgb(${VIRIDIS[low].map((part, k) => Math.round(part + (at - low) * (VIRIDIS[low + 1][k] - part)))})`;
  }

  function marks(view, name, symbol, cells, height, more = {}) {
    if (!cells.length) return [];
    const x = across(view);
    return [{
      type: "scatter", mode: "markers", meta: name, name, showlegend: true, hoverinfo: "text", cliponaxis: false,
      x: cells.map((cell) => x[cell.column]), y: cells.map(height), text: cells.map((cell) => hover(view, cell)),
      marker: { symbol, size: 9, color: "black", line: { color: "white", width: 1 } }, ...more,
    }];
  }

  // Two standard errors each way: one closed shape for each run of cells that have a value.
  function band(view, cells, x, tint) {
    const outline = { x: [], y: [] };
    let run = [];
    for (const cell of [...cells, { value: NaN }]) {
      if (shown(view, cell.value) !== null) { run.push(cell); continue; }
      for (const [side, ordered] of [[2, run], [-2, [...run].reverse()]]) {
        for (const { value, error, column } of ordered) {
          outline.x.push(x[column]);
          outline.y.push(shown(view, value + side * (error || 0)) ?? value / 100);
        }
      }
      if (run.length) { outline.x.push(null); outline.y.push(null); }
      run = [];
    }
    return { type: "scatter", mode: "none", meta: "band", ...outline, fill: "toself", fillcolor: tint, opacity: 0.2, hoverinfo: "skip", showlegend: false };
  }

  // Cases as points: a colour for each value of a column, and a marker for each row along `second`.
  function cloud(view, rows) {
    const x = across(view), groups = column("colour")?.values, names = groups ? [...new Set(groups)] : [""];
    return rows.flatMap((all, row) => names.map((name, index) => {
      const cells = groups ? all.filter((cell) => groups[cell.column] === name) : all;
      const label = [groups && worded(column("colour"), name), view.second && nameOfRow(view, all)].filter(Boolean).join(", ");
      return {
        type: "scatter", mode: "markers", meta: "values", name: plain(label), showlegend: Boolean(label), hoverinfo: "text",
        x: cells.map((cell) => x[cell.column]), y: cells.map((cell) => shown(view, cell.value)), text: cells.map((cell) => hover(view, cell)),
        marker: { color: groups ? colour(index, names.length) : colour(row, rows.length), symbol: row, size: x.length > 500 ? 4 : 8 },
      };
    }));
  }

  function curves(view, remarks) {
    const x = across(view), numeric = view.x && dimensions.get(view.x).numeric && !column("along");
    const count = Math.min(view.rows.length, MOST_CURVES);
    const rows = range(count).map((k) => view.rows[count > 1 ? Math.round((k * (view.rows.length - 1)) / (count - 1)) : 0]);
    if (count < view.rows.length) remarks.push(`${count} of ${view.rows.length} curves are drawn; the CSV has all.`);
    const isCloud = column("along") || column("colour");
    if (!isCloud && rows.flat().some((cell) => cell.error > 0)) remarks.push("Bands and bars are ± 2 standard errors.");
    const traces = isCloud ? cloud(view, rows) : rows.flatMap((cells, index) => {
      const tint = colour(index, count), hasErrors = cells.some((cell) => cell.error > 0);
      const y = cells.map((cell) => shown(view, cell.value));
      const curve = {
        type: "scatter", meta: "values", x, y, legendgroup: String(index), showlegend: Boolean(view.second),
        name: view.second ? plain(nameOfRow(view, cells)) : "",
        mode: !numeric ? "markers" : x.length > MOST_MARKERS && !y.includes(null) ? "lines" : "lines+markers",
        line: { color: tint, shape: view.variable.flags ? "hvh" : "linear" }, marker: { color: tint, size: numeric ? 5 : 10 },
        text: cells.map((cell) => hover(view, cell)), hoverinfo: "text",
      };
      if (hasErrors && numeric) return [{ ...band(view, cells, x, tint), legendgroup: String(index) }, curve];
      return [hasErrors ? { ...curve, error_y: { array: cells.map((cell) => 2 * cell.error || 0), color: tint } } : curve];
    });
    const cells = rows.flat(), [on, off] = [true, false].map((kept) => cells.filter((cell) => (shown(view, cell.value) !== null) === kept));
    const edge = (cell) => Number(cell.value === Infinity), atEdge = { yaxis: "y2" };
    traces.push(
      ...marks(view, "untrusted", "x", on.filter((cell) => cell.status), (cell) => cell.value),
      ...marks(view, "off the scale", "diamond", off.filter((cell) => !cell.status && !Number.isNaN(cell.value)), edge, atEdge),
      ...marks(view, "untrusted, off the scale or no value", "x", off.filter((cell) => cell.status), edge, atEdge),
    );
    const ends = (numeric || column("along")) && x.length > 1 ? [Math.min(...x), Math.max(...x)] : [x[0] - 0.5, x.at(-1) + 0.5];
    for (const [name, level] of levels(view.variable)) {
      traces.push({ type: "scatter", mode: "lines", meta: "level", name: plain(name), showlegend: true, x: ends, y: [level, level], line: { color: "#333", dash: "dash", width: 1.5 }, hoverinfo: "name" });
    }
    const heights = [...on.map((cell) => cell.value), ...levels(view.variable).map(([, level]) => level)].filter((value) => value > 0);
    return [traces, {
      yaxis: { title: { text: plain(view.variable.label) }, type: view.log ? "log" : "linear", exponentformat: "power", automargin: true, ...(view.log ? logTicks(heights) : {}), ...flagTicks(view) },
      yaxis2: { overlaying: "y", range: [0, 1], visible: false, fixedrange: true },
      legend: { title: { text: plain([column("colour")?.label, dimensions.get(view.second)?.label].filter(Boolean).join(", ")) }, tracegroupgap: 0 },
    }];
  }

  function heatMap(view, remarks) {
    const scaled = (value) => (shown(view, value) === null ? null : view.log ? Math.log10(value) : value);
    const grid = { x: places(view.x), y: places(view.second), z: view.rows.map((cells) => cells.map((cell) => scaled(cell.value))) };
    const title = { text: plain((view.log ? "log₁₀ of " : "") + view.variable.label), side: "right" };
    const traces = [{
      type: "heatmap", meta: "values", ...grid, colorscale: "Viridis", colorbar: { title, ...flagTicks(view) },
      text: view.rows.map((cells) => cells.map((cell) => hover(view, cell))), hoverinfo: "text",
    }];
    if (grid.z.flat().includes(null)) remarks.push("Blank cells are off the scale or have no value; hover to see which.");
    for (const [name, level] of levels(view.variable)) {
      if (scaled(level) === null || ![view.x, view.second].every((dim) => dimensions.get(dim).numeric)) continue;
      for (const [color, width] of [["white", 4], ["black", 2]]) {
        traces.push({
          type: "contour", meta: "level", name: plain(name), ...grid, showscale: false, showlegend: color === "black", hoverinfo: "skip",
          autocontour: false, contours: { coloring: "none", start: scaled(level), end: scaled(level), size: 1 }, line: { color, width, smoothing: 0 },
        });
      }
    }
    traces.push(...marks(view, "untrusted", "x", view.rows.flat().filter((cell) => cell.status), (cell) => grid.y[cell.row]));
    return [traces, { yaxis: { ...axis(view.second), showgrid: false }, legend: { orientation: "h", y: 1.01, yanchor: "bottom" } }];
  }

  // Plotly can loop for ever if it is called again before it has finished.
  let drawing = false, outdated = false;

  async function draw() {
    outdated = true;
    if (drawing) return;
    drawing = true;
    try {
      while (outdated) { outdated = false; await drawSlice(); }
    } finally {
      drawing = false;
    }
  }

  function drawSlice() {
    const view = slice(), remarks = [];
    const [traces, layout] = (byId("kind").value === "map" ? heatMap : curves)(view, remarks);
    const frame = { xaxis: axis(view.x), margin: { t: 36, r: 20, b: 50, l: 60 }, hovermode: "closest", font: { size: 13 } };
    byId("remark").textContent = remarks.join(" ");
    return Plotly.react("plot", traces, { ...frame, ...layout }, {
      responsive: true, displaylogo: false,
      modeBarButtons: [["zoom2d", "pan2d", "resetScale2d", "toImage"]], toImageButtonOptions: { format: "svg", filename: view.variable.name },
    });
  }

  // ---- Controls

  function fill(select, options, chosen) {
    select.replaceChildren(...options.map(([value, text]) => new Option(text, value)));
    if (options.some(([value]) => value === chosen)) select.value = chosen;
    select.disabled = options.length < 2;
  }

  // Keep each choice that the output still allows, and give the other dimensions a control each.
  function arrange(wantedX = byId("x").value) {
    const { dims } = current();
    const rank = (dim) => size(dim) + (dimensions.get(dim).numeric ? 1e6 : 0);
    const free = dims.filter((dim) => size(dim) > 1).sort((a, b) => rank(b) - rank(a));
    const isDeclined = byId("second").value === NONE && !byId("second").disabled && byId("second").length > 0;
    byId("kind").disabled = free.length < 2;
    if (free.length < 2) byId("kind").value = "curves";
    const isMap = byId("kind").value === "map", named = (dim) => [dim, dimensions.get(dim).label];
    fill(byId("x"), free.map(named), wantedX);
    const others = free.filter((dim) => dim !== byId("x").value).map(named);
    fill(byId("second"), isMap ? others : [...others, [NONE, "none"]], isDeclined ? NONE : byId("second").value || null);
    byId("second-role").textContent = isMap ? "Vertical axis" : "One curve for each";
    offerColumns(byId("x").value, isMap);
    const rest = dims.filter((dim) => dim !== byId("x").value && dim !== byId("second").value);
    byId("slices").replaceChildren(...rest.map(sliceControl));
    draw();
  }

  function offerColumns(dim, isMap) {
    const own = Object.entries(columns(dim));
    for (const label of document.querySelectorAll(".of-cases")) label.style.display = own.length && !isMap ? "" : "none";
    const fits = { along: ({ numeric }) => numeric, colour: ({ values }) => new Set(values).size <= MOST_CURVES };
    for (const [id, none] of [["along", "their labels"], ["colour", "nothing"]]) {
      const options = own.filter(([, one]) => fits[id](one)).map(([name, { label }]) => [name, label]);
      fill(byId(id), [[NONE, none], ...options], byId(id).dataset.dim === dim ? byId(id).value : dimensions.get(dim)?.[id]);
      byId(id).dataset.dim = dim;
    }
  }

  function sliceControl(dim) {
    const label = document.createElement("label"), select = document.createElement("select");
    select.name = dim;
    fill(select, dimensions.get(dim).values.map((value, index) => [String(index), worded(dimensions.get(dim), value)]), String(held.get(dim)));
    select.addEventListener("change", () => { held.set(dim, Number(select.value)); draw(); });
    label.append(dimensions.get(dim).label, select);
    return label;
  }

  function chooseOutput(wantedX) {
    byId("log").checked = current().log;
    byId("level").value = Object.values(current().levels)[0] ?? "";
    arrange(wantedX);
  }

  function csvField(value) {
    if (typeof value === "number") return Number.isNaN(value) ? "" : String(value).replace("Infinity", "inf");
    const text = /^[=+\-@\t\r]/.test(value) ? `'${value}` : value; // A spreadsheet must not run it.
    return /[",\r\n]/.test(text) ? `"${text.replace(/"/g, '""')}"` : text;
  }

  function download() {
    const { variable, rows, x, second } = slice(), hasErrors = variables.has(variable.error), hasStatus = variable.name !== "status";
    const line = (labels, value, error, status) => [...labels, value, ...(hasErrors ? [error] : []), ...(hasStatus ? [status] : [])].map(csvField).join(",");
    const own = variable.dims.flatMap((dim) => Object.entries(columns(dim)).map(([name, { values }]) => ({ name, dim, values })));
    const labelled = (cell) => [...cell.labels, ...own.map(({ dim, values }) => values[dim === x ? cell.column : dim === second ? cell.row : held.get(dim)])];
    const lines = rows.flat().map((cell) => line(labelled(cell), cell.value, cell.stored, cell.code));
    const text = [line([...variable.dims, ...own.map(({ name }) => name)], variable.name, variable.error, "status"), ...lines, ""].join("\n");
    const link = document.createElement("a");
    link.href = URL.createObjectURL(new Blob([text], { type: "text/csv;charset=utf-8" }));
    link.download = `${cube.name}-${variable.name}.csv`;
    link.click();
    setTimeout(() => URL.revokeObjectURL(link.href), 60000);
  }

  fill(byId("output"), cube.variables.map(({ name, label }) => [name, `${name}: ${label}`]), cube.start.output);
  byId("output").addEventListener("change", () => chooseOutput());
  for (const id of ["kind", "x", "second"]) byId(id).addEventListener("change", () => arrange());
  for (const id of ["level", "log", "along", "colour"]) byId(id).addEventListener("change", draw);
  byId("download").addEventListener("click", download);
  chooseOutput(cube.start.x);
})();
