// Waits, refusals and demand in hexagons, which get finer as the map zooms in.

// ColorBrewer's sequential schemes. They darken steadily, so they read in grey and with any colour blindness.
const WAIT_COLOURS = ["#fff3b0", "#fed36f", "#fe9f2e", "#e0640d", "#ad3803", "#662506"];
const REFUSAL_COLOURS = ["#e3e7ea", "#fcc5c0", "#fa8fb0", "#dd3497", "#8f017a", "#49006a"];
const DEMAND_COLOURS = ["#e4f4c0", "#aadeb7", "#5bbfc0", "#1d91c0", "#225ea8", "#0c2c84"];
const NO_VALUE_COLOUR = "#8b9096";
const SHARE_CLASSES = [0, 5, 10, 25, 50]; // percent
const FEW_REQUESTS = 5; // with fewer, a hexagon is drawn small, since its value is mostly chance
const DENSE_DEMAND = 4000; // requests
const HEXAGON_WIDTHS = [100, 150, 200, 300, 400, 500, 750, 1000, 1500, 2000, 3000, 5000, 7500, 10000, 20000, 50000];
const ROW_SPACING = Math.sqrt(3) / 2; // of hexagons that are 1 wide

// The middle of the hexagon around a point: the nearer of the candidates in the rows below and above it.
function hexagonAround(east, north, width) {
  const below = Math.floor(north / (width * ROW_SPACING));
  const [one, other] = [below, below + 1].map((row) => {
    const shift = (row & 1) / 2;
    const middle = { east: (Math.round(east / width - shift) + shift) * width, north: row * width * ROW_SPACING };
    return { ...middle, away: Math.hypot(middle.east - east, middle.north - north) };
  });
  return one.away <= other.away ? one : other;
}

function cornersOf({ east, north }, width) {
  const radius = width / Math.sqrt(3);
  const angles = [0, 1, 2, 3, 4, 5].map((corner) => (corner * Math.PI) / 3);
  return angles.map((angle) => [north + radius * Math.cos(angle), east + radius * Math.sin(angle)]);
}

// Sums a table's counts by hexagon. `period` is null for the whole day.
function sumByHexagon(city, table, period, width) {
  const names = Object.keys(table).filter((name) => name !== "node" && name !== "period");
  const cells = new Map();
  table.node.forEach((node, row) => {
    if (period !== null && table.period[row] !== period) return;
    const { east, north } = hexagonAround(city.east[node], city.north[node], width);
    const key = `${Math.round(east)} ${Math.round(north)}`;
    if (!cells.has(key)) cells.set(key, { east, north });
    const cell = cells.get(key);
    for (const name of names) cell[name] = (cell[name] ?? 0) + table[name][row];
  });
  return [...cells.values()];
}

function describeCell(cell) {
  const lines = [counted(cell.requests, "request")];
  if (cell.ride === undefined) return `${lines[0]} to here`;
  const asked = cell.requests - cell.cancelled;
  if (asked) lines.push(`${number(cell.ride)} ride (${percent(cell.ride, asked)})`);
  if (cell.walk) lines.push(`${number(cell.walk)} walk all the way`);
  if (cell.unserved) lines.push(`${number(cell.unserved)} unserved (${percent(cell.unserved, asked)})`);
  if (cell.cancelled) lines.push(`${number(cell.cancelled)} cancelled`);
  if (cell.ride) lines.push(`mean wait ${number(cell.wait / cell.ride / 60, 1)} min`);
  return lines.join("\n");
}

// A class holds its upper limit.
function classNames(limits, unit) {
  const between = limits.slice(1).map((limit, index) => `over ${limits[index]} to ${limit}${unit}`);
  return [limits[0] === 0 ? "none" : `up to ${limits[0]}${unit}`, ...between, `over ${limits.at(-1)}${unit}`];
}

function shareScheme(title, countOf, none) {
  return {
    title,
    colours: REFUSAL_COLOURS,
    limits: SHARE_CLASSES,
    names: classNames(SHARE_CLASSES, "%"),
    valueOf: (cell) => (100 * countOf(cell)) / (cell.requests - cell.cancelled),
    weightOf: (cell) => cell.requests - cell.cancelled,
    noValue: "all cancelled",
    remark: (cells) => (cells.some(countOf) ? "" : none),
  };
}

// Five round limits of 1, 2, 5, 10 and so on, the last just below the busiest hexagons.
function demandScheme(title, cells) {
  const counts = Float64Array.from(cells, (cell) => cell.requests).sort();
  const busy = counts[Math.floor(0.98 * counts.length)] ?? 0;
  const round = (step) => [1, 2, 5][step % 3] * 10 ** Math.floor(step / 3);
  let first = 0;
  while (round(first + 5) < busy) first++;
  const limits = [0, 1, 2, 3, 4].map((step) => round(first + step));
  const from = [1, ...limits.map((limit) => limit + 1)];
  const names = limits.map((limit, index) => [...new Set([from[index], limit])].map((one) => number(one)).join(" to "));
  names.push(`${number(from.at(-1))} or more`);
  return { title, colours: DEMAND_COLOURS, limits, names, valueOf: (cell) => cell.requests };
}

class Areas {
  constructor(map, data, { run, layer, period, end }) {
    Object.assign(this, { map, data, run, layer, period });
    this.end = layer === "demand" ? end : "origins";
    // A small demand gets larger hexagons, so that they hold enough requests to compare.
    const requests = run.origins.requests.reduce((sum, count) => sum + count, 1);
    this.coarseness = Math.min(2, Math.max(1, Math.sqrt(DENSE_DEMAND / requests)));
    this.shapes = L.layerGroup().addTo(map);
    map.on("moveend", this.draw, this);
    this.draw();
  }

  remove() {
    this.map.off("moveend", this.draw, this);
    this.shapes.remove();
  }

  scheme(width) {
    if (this.layer === "refusals") {
      return shareScheme("Share of requests unserved", (cell) => cell.unserved, "No request is refused.");
    }
    if (this.layer === "noRide") {
      const countOf = (cell) => cell.unserved + cell.walk;
      return shareScheme("Share unserved or walking all the way", countOf, "Every request rides.");
    }
    if (this.layer === "demand") {
      const ofAllRuns = this.data.runs.flatMap((run) => sumByHexagon(run.city, run[this.end], this.period, width));
      return demandScheme(`Requests that ${this.end === "origins" ? "start" : "end"} here`, ofAllRuns);
    }
    return {
      title: "Mean wait",
      colours: WAIT_COLOURS,
      limits: this.data.waitClasses,
      names: classNames(this.data.waitClasses, " min"),
      valueOf: (cell) => cell.wait / cell.ride / 60,
      weightOf: (cell) => cell.ride,
      noValue: "requests, but no ride",
    };
  }

  draw() {
    const pixels = Math.max(18, Math.min(this.map.getSize().x, this.map.getSize().y) / 24);
    const wanted = (this.coarseness * pixels) / 2 ** this.map.getZoom();
    const width = HEXAGON_WIDTHS.find((meters) => meters >= wanted) ?? Math.ceil(wanted / 1e5) * 1e5;
    if (width !== this.summed?.width) {
      const cells = sumByHexagon(this.run.city, this.run[this.end], this.period, width);
      this.summed = { width, cells, scheme: this.scheme(width) };
      this.explain();
    }
    const { cells, scheme } = this.summed;
    const inSight = this.map.getBounds().pad(0.25);
    this.shapes.clearLayers();
    for (const cell of cells.filter(({ east, north }) => inSight.contains([north, east]))) {
      const value = scheme.valueOf(cell);
      const colour = scheme.colours[scheme.limits.filter((limit) => value > limit).length];
      const isSmall = scheme.weightOf && (scheme.weightOf(cell) || cell.requests) < FEW_REQUESTS;
      const look = { fillColor: Number.isNaN(value) ? NO_VALUE_COLOUR : colour, fillOpacity: 0.8, pane: "hexagons" };
      const outline = { color: "#30343a", opacity: 0.25, weight: 0.6, className: "hexagon" };
      L.polygon(cornersOf(cell, isSmall ? 0.55 * width : width), { ...look, ...outline })
        .bindTooltip(() => element("span", describeCell(cell)), { direction: "auto" })
        .addTo(this.shapes);
    }
  }

  explain() {
    const { width, cells, scheme } = this.summed;
    const entries = scheme.names.map((text, index) => ({ shape: "area", colour: scheme.colours[index], text }));
    if (cells.some((cell) => Number.isNaN(scheme.valueOf(cell)))) {
      entries.push({ shape: "area", colour: NO_VALUE_COLOUR, text: scheme.noValue });
    }
    const notes = [
      cells.length ? scheme.remark?.(cells) : "There are no requests at this time.",
      `By ${this.end === "origins" ? "origin" : "destination"}, in hexagons ${distance(width)} wide.`,
      scheme.weightOf && `A small one has fewer than ${FEW_REQUESTS} ${this.layer === "waits" ? "rides" : "requests"}.`,
    ];
    showLegend(scheme.title, entries, notes.filter(Boolean).join(" "));
  }
}
