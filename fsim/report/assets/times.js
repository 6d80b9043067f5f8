// The run, and the arithmetic and wording of its times. Text enters the page only through textContent.
"use strict";

const element = (id) => document.getElementById(id);
const run = JSON.parse(element("data").textContent);

const vertices = (time) => (Array.isArray(time) ? time : [time, time, time, time]);
const expected = (time) => vertices(time).reduce((sum, vertex) => sum + vertex) / 4;

function cut(time, alpha) {
  const [a, b, c, d] = vertices(time);
  return [a + alpha * (b - a), d - alpha * (d - c)];
}

function numberText(value) {
  const plain = Math.abs(value) >= 1 && Math.abs(value) < 1e12;
  return String(Number(plain ? value.toFixed(2) : value.toPrecision(3)));
}

function timeText(time) {
  if (!Array.isArray(time)) return numberText(time);
  const [a, b, c, d] = time;
  const shortest = b === c ? [a, b, d] : a === b && c === d ? [a, d] : time;
  return `(${shortest.map(numberText).join(", ")})`;
}

const rangeText = (ends) => [...new Set(ends.map(numberText))].join(" to ");
