// The Gantt chart and the completions: two canvases that share α, a window of time and the job pointed at.

const [INK, MUTED, FAINT, ALERT] = ["#222", "#666", "#e4e4e4", "#b21"];
const [AXIS_HEIGHT, RIGHT_MARGIN, MOST_COLOURED_JOBS] = [22, 16, 80];

const operations = run.operations.map(([job, row, setupStart, setup, start, finish, departure]) => (
  { job, row, setupStart, setup, start, finish, departure }
));
const latestOf = (times) => times.reduce((latest, time) => Math.max(latest, vertices(time ?? 0)[3]), 0);
const lastEnd = latestOf(operations.map((operation) => operation.departure)) || 1;
const firstStart = operations.reduce((first, each) => Math.min(first, vertices(each.setup ? each.setupStart : each.start)[0]), lastEnd);
// Neither a late beginning nor a date far in the future may squeeze the run into a corner.
const beginning = firstStart > lastEnd / 2 && firstStart < lastEnd ? firstStart : 0;
const lastDate = latestOf(run.jobs.map((job) => job.date));
const span = 1.02 * Math.min(Math.max(lastEnd, lastDate) - beginning, 1.6 * (lastEnd - beginning));
const horizon = beginning + span;
const isUncertain = operations.some((operation) => Array.isArray(operation.finish));
const view = { from: beginning, to: horizon, alpha: 0, side: "expected", job: null, drag: null };

function shownTime(time) {
  return view.side === "expected" ? expected(time) : cut(time, view.alpha)[view.side === "latest" ? 1 : 0];
}

// Colours go round in the order of the plan. Too many at once would be noise, until a zoom thins them out.
const isCrowded = () => (run.jobs.length * (view.to - view.from)) / span > MOST_COLOURED_JOBS;
const colourOf = (job) => run.palette[(run.jobs[job].colour ?? (isCrowded() ? 0 : job)) % run.palette.length];

class Panel {
  constructor(id, paint) {
    Object.assign(this, { canvas: element(id), paint, targets: [] });
    this.pen = this.canvas.getContext("2d");
    this.canvas.onpointerdown = (event) => this.startDrag(event);
    this.canvas.onpointermove = (event) => this.point(event);
    this.canvas.onpointerup = () => this.endDrag();
    this.canvas.onpointerleave = this.canvas.onpointercancel = () => update({ job: null, drag: null }, null);
    this.canvas.ondblclick = showAll;
  }

  x(time) {
    return this.left + ((time - view.from) / (view.to - view.from)) * (this.right - this.left);
  }

  timeAt(x) {
    return view.from + Math.min(Math.max((x - this.left) / (this.right - this.left), 0), 1) * (view.to - view.from);
  }

  // Clears the canvas, draws its axes, and returns the height of a row.
  frame(names, height) {
    const { canvas, pen } = this;
    const [width, rowHeight] = [canvas.clientWidth, height / Math.max(names.length, 1)];
    canvas.style.height = `${height + AXIS_HEIGHT}px`;
    [canvas.width, canvas.height] = [width * devicePixelRatio, (height + AXIS_HEIGHT) * devicePixelRatio];
    pen.scale(devicePixelRatio, devicePixelRatio);
    Object.assign(pen, { font: "11px system-ui, sans-serif", textBaseline: "middle", textAlign: "right" });
    Object.assign(this, { left: Math.min(labelWidth, width / 4) + 10, right: width - RIGHT_MARGIN, height, targets: [] });

    pen.fillStyle = INK;
    for (let row = 0; row < names.length; row += Math.ceil(12 / rowHeight)) {
      pen.fillText(this.fitted(names[row], this.left - 8), this.left - 6, Math.max((row + 0.5) * rowHeight, 6));
    }
    pen.textAlign = "center";
    for (const tick of ticks((this.right - this.left) / 90)) {
      this.box(this.x(tick), this.x(tick) + 1, 0, height + 3, FAINT);
      pen.fillStyle = MUTED;
      pen.fillText(String(Number(tick.toPrecision(12))), this.x(tick), height + 13);
    }
    pen.beginPath();
    pen.rect(this.left, 0, this.right - this.left, height);
    pen.clip();
    return rowHeight;
  }

  fitted(text, width) {
    const letters = [...text].slice(0, Math.max(width / 2, 0));
    if (this.pen.measureText(text).width <= width) return text;
    while (letters.length && this.pen.measureText(`${letters.join("")}…`).width > width) letters.pop();
    return letters.length >= 3 ? `${letters.join("")}…` : "";
  }

  box(left, right, top, height, fill) {
    this.pen.fillStyle = fill;
    this.pen.fillRect(left, top, right - left, height);
  }

  trapezoid(time, base, peak) {
    this.pen.beginPath();
    vertices(time).forEach((vertex, index) => this.pen.lineTo(this.x(vertex), index % 3 ? peak : base));
    this.pen.closePath();
  }

  draw() {
    this.paint(this);
    if (view.drag) this.box(this.x(view.drag[0]), this.x(view.drag[1]), 0, this.height, "#0072b233");
  }

  startDrag(event) {
    this.canvas.setPointerCapture(event.pointerId);
    view.drag = [this.timeAt(event.offsetX), this.timeAt(event.offsetX)];
    this.point(event, true);
  }

  point(event, pressed = false) {
    const [x, y] = [event.offsetX, event.offsetY];
    if (view.drag && !pressed) return update({ drag: [view.drag[0], this.timeAt(x)] }, null);
    const target = this.targets.findLast((each) => x >= each.left && x <= each.right && y >= each.top && y < each.bottom);
    update({ job: target?.job ?? null }, target && { lines: target.describe(), event });
  }

  endDrag() {
    const [from, to] = (view.drag ?? [0, 0]).sort((a, b) => a - b);
    const wide = this.x(to) - this.x(from) > 5 && to - from > 1e-11 * horizon;
    update(wide ? { from, to, drag: null, job: null } : { drag: null });
  }
}

function ticks(count) {
  const rough = (view.to - view.from) / Math.max(count, 1);
  const step = [1, 2, 5, 10].map((digit) => digit * 10 ** Math.floor(Math.log10(rough))).find((each) => each >= rough);
  const first = Math.ceil(view.from / step);
  return Array.from({ length: Math.floor(view.to / step) - first + 1 }, (_, index) => (first + index) * step);
}

function hatching(pen) {
  const tile = new OffscreenCanvas(4, 4).getContext("2d");
  tile.fillStyle = ALERT;
  for (let step = 0; step < 4; step++) tile.fillRect(step, 3 - step, 1.5, 1);
  return pen.createPattern(tile.canvas, "repeat");
}

function paintGantt(panel) {
  const { pen } = panel;
  const rowHeight = panel.frame(run.rows, run.rows.length * Math.min(Math.max(560 / run.rows.length, 7), 44));
  const hatched = hatching(pen);
  const detailed = !isCrowded();
  const withRanges = isUncertain && rowHeight >= 14;
  const barHeight = rowHeight * (withRanges ? 0.56 : 0.8);
  Object.assign(pen, { strokeStyle: INK, lineWidth: 0.6 });
  for (const operation of operations) {
    const [start, finish, departure] = ["start", "finish", "departure"].map((key) => panel.x(shownTime(operation[key])));
    const setupStart = operation.setup ? panel.x(shownTime(operation.setupStart)) : start;
    const [earliest, latest] = cut(operation.finish, view.alpha).map((time) => panel.x(time));
    if (departure < panel.left || setupStart > panel.right || departure === setupStart) continue;
    const [top, pointed] = [(operation.row + 0.1) * rowHeight, view.job === operation.job];
    pen.globalAlpha = view.job === null || pointed ? 1 : 0.35;

    if (operation.setup) {
      const setupEnd = panel.x(shownTime(operation.setupStart) + shownTime(operation.setup));
      panel.box(setupStart, setupEnd, top, barHeight, "#555");
    }
    panel.box(finish, departure, top, barHeight, departure - finish > 4 ? hatched : ALERT);
    panel.box(start, finish, top, barHeight, pointed && !detailed ? INK : colourOf(operation.job));
    if (detailed && finish - start > 3) pen.strokeRect(start, top, finish - start, barHeight);
    const [left, right] = [Math.max(start, panel.left), Math.min(finish, panel.right)];
    if (barHeight >= 11 && right - left > 10) {
      pen.fillStyle = INK;
      pen.fillText(panel.fitted(run.jobs[operation.job].name, right - left - 3), (left + right) / 2, top + barHeight / 2 + 1);
    }
    // Ranges overlap, so they stand in three lanes, and where many would blur only the job pointed at has them.
    if (withRanges && (pointed || run.jobs.length <= run.mostRanged)) {
      const lane = top + barHeight + rowHeight * (0.05 + 0.1 * (operation.job % 3));
      panel.box(earliest, Math.max(latest, earliest + 1), lane, rowHeight * 0.075, pointed ? INK : colourOf(operation.job));
    }
    const [job, describe] = [operation.job, () => describeOperation(operation)];
    panel.targets.push({ left: setupStart, right: departure, top, bottom: top + 0.9 * rowHeight, job, describe });
  }
  pen.globalAlpha = 1;
}

function describeOperation({ job, row, setup, start, finish, departure }) {
  const blocked = expected(departure) - expected(finish);
  return [
    `${run.jobs[job].name} on ${run.rows[row]}`,
    setup && `setup ${timeText(setup)}`,
    `start ${timeText(start)}`,
    `finish ${timeText(finish)}`,
    Array.isArray(finish) && `at α = ${view.alpha}: finish ${rangeText(cut(finish, view.alpha))}`,
    blocked > 0 && `blocked for ${numberText(blocked)}, leaves ${timeText(departure)}`,
  ];
}

function paintCompletions(panel) {
  const { pen } = panel;
  const inView = (job) => shownTime(job.completion) >= view.from && shownTime(job.completion) <= view.to;
  // Of many jobs, a zoom keeps those that complete in view, so that their rows grow.
  const jobs = [...run.jobs.entries()].filter(([, job]) => run.jobs.length <= 30 || inView(job));
  const height = Math.min(28 * run.jobs.length, 640) || 28;
  const rowHeight = panel.frame(jobs.map(([, job]) => job.name), height);
  const [detailed, tall] = [rowHeight >= 6, Math.min(0.8 * rowHeight, 30)];
  Object.assign(pen, { strokeStyle: INK, lineWidth: 0.7 });
  jobs.forEach(([index, job], row) => {
    const [top, base] = [row * rowHeight, (row + 0.5) * rowHeight + tall / 2];
    if (view.job === index) panel.box(panel.left, panel.right, top, rowHeight, "#0072b222");
    if (job.date !== null) {
      panel.trapezoid(job.date, base, base - tall);
      pen.fillStyle = FAINT;
      pen.fill();
      if (!detailed) panel.box(panel.x(vertices(job.date)[2]) - 1, panel.x(vertices(job.date)[2]) + 1, top, rowHeight, MUTED);
    }

    const [earliest, latest] = cut(job.completion, view.alpha).map((time) => panel.x(time));
    panel.trapezoid(job.completion, base, base - tall);
    Object.assign(pen, { fillStyle: colourOf(index), globalAlpha: 0.3 });
    pen.fill();
    pen.globalAlpha = 1;
    if (detailed) pen.stroke();
    pen.save();
    if (detailed && Array.isArray(job.completion)) pen.clip();
    panel.box(earliest - 1.5, latest + 1.5, base - tall, Math.max(tall, rowHeight * !detailed), colourOf(index));
    pen.restore();

    const leaves = shownTime(job.delivery ?? job.completion);
    if (job.delivery !== null) panel.box(panel.x(leaves) - 1, panel.x(leaves) + 1, top, rowHeight, INK);
    if (job.date !== null) {
      panel.trapezoid(job.date, base, base - tall);
      pen.setLineDash([3, 2]);
      if (detailed) pen.stroke();
      pen.setLineDash([]);
      const [due, thickness] = [vertices(job.date)[2], Math.min(2, rowHeight / 4)];
      if (leaves > due) panel.box(panel.x(due), panel.x(leaves), base - thickness / 2, thickness, ALERT);
    }
    const describe = () => describeJob(job);
    panel.targets.push({ left: 0, right: panel.right, top, bottom: top + rowHeight, job: index, describe });
  });
}

function describeJob({ name, completion, delivery, date }) {
  return [
    name,
    `completion ${timeText(completion)}`,
    Array.isArray(completion) && `at α = ${view.alpha}: ${rangeText(cut(completion, view.alpha))}`,
    delivery !== null && `delivered ${timeText(delivery)}`,
    date !== null && `date ${timeText(date)}`,
  ];
}

function showTip(details) {
  const tip = element("tip");
  tip.hidden = !details;
  if (!details) return;
  const { lines, event } = details;
  tip.textContent = lines.filter(Boolean).join("\n");
  tip.style.left = `${Math.max(0, Math.min(event.clientX + 14, innerWidth - tip.offsetWidth - 20))}px`;
  tip.style.top = `${Math.min(event.clientY + 16, innerHeight - tip.offsetHeight - 4)}px`;
}

function update(changes, details) {
  const changed = Object.entries(changes).some(([key, value]) => view[key] !== value);
  Object.assign(view, changes);
  if (details !== undefined || "job" in changes) showTip(details);
  if (changed) drawAll();
}

function showAll() {
  update({ from: beginning, to: horizon });
}

function drawAll() {
  panels.forEach((panel) => panel.draw());
  const makespan = run.makespan === null ? [] : [`makespan ${rangeText(cut(run.makespan, view.alpha))}`];
  element("reading").textContent = [...(isUncertain ? [`α = ${view.alpha}`] : []), ...makespan].join(": ");
  element("reset").disabled = view.from === beginning && view.to === horizon;
}

const panels = [new Panel("gantt", paintGantt), new Panel("completions", paintCompletions)];
panels[0].pen.font = "11px system-ui, sans-serif";
const labelWidth = [...run.rows, ...run.jobs.map((job) => job.name)].reduce(
  (widest, name) => Math.max(widest, Math.min(panels[0].pen.measureText(name).width, 170)), 0,
);

document.querySelectorAll(".uncertain").forEach((control) => (control.hidden = !isUncertain));
element("delivery-key").hidden = run.jobs.every((job) => job.delivery === null);
element("alpha").oninput = (event) => update({ alpha: Number(event.target.value) });
element("side").onchange = (event) => update({ side: event.target.value });
element("reset").onclick = showAll;
addEventListener("resize", drawAll);
// A browser may restore the controls when the page is opened again.
addEventListener("pageshow", () => update({ alpha: Number(element("alpha").value), side: element("side").value }));
drawAll();
