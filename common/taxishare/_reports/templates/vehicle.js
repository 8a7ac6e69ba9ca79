"use strict";
const element = (id) => document.getElementById(id);
const { fleets, cities } = JSON.parse(element("data").textContent);
const INK = "#332288";

function clock(seconds) {
  const parts = [Math.floor(seconds / 3600), Math.floor(seconds / 60) % 60, seconds % 60];
  return parts.map((part) => String(part).padStart(2, "0")).join(":");
}

function pen(id) {
  const context = element(id).getContext("2d");
  context.reset();
  context.font = "13px system-ui, sans-serif";
  return [context, element(id).width, element(id).height];
}

function drawLoad(stops) {
  const [context, width, height] = pen("day-load");
  const first = Math.floor((stops[1] ?? stops[0]).arrival / 3600);
  const last = Math.floor(stops.at(-1).departure / 3600) + 1;
  const most = stops.reduce((high, stop) => Math.max(high, stop.load), 1);
  const x = (seconds) => 70 + ((seconds / 3600 - first) / (last - first)) * (width - 100);
  const y = (load) => height - 22 - (load / most) * (height - 36);
  for (let hour = first; hour <= last; hour += Math.ceil((last - first) / 14)) {
    context.fillText(`${hour}:00`, x(hour * 3600) - 14, height - 5);
  }
  context.fillText(`${most} riding`, 0, y(most) + 5);
  context.fillRect(70, y(0), width - 100, 1);
  context.fillStyle = INK;
  stops.slice(0, -1).forEach((stop, index) => {
    const span = Math.max(1, x(stops[index + 1].departure) - x(stop.departure));
    context.fillRect(x(stop.departure), y(stop.load), span, y(0) - y(stop.load));
  });
}

function drawMap(city, stops) {
  const [context, size] = pen("day-map");
  const places = stops.map((stop) => city.points[stop.node]);
  const range = (axis) => [Math.min, Math.max].map((pick) => places.reduce((a, p) => pick(a, p[axis]), places[0][axis]));
  const [[west, east], [south, north]] = [range(0), range(1)];
  const scale = (size * 0.9) / Math.max(east - west, north - south, 500);
  const at = ([x, y]) => [size / 2 + (x - (west + east) / 2) * scale, size / 2 - (y - (south + north) / 2) * scale];
  context.strokeStyle = "#d4d4d4";
  for (const [tail, head] of city.streets) {
    context.moveTo(...at(city.points[tail]));
    context.lineTo(...at(city.points[head]));
  }
  context.stroke();
  context.strokeStyle = context.fillStyle = INK;
  places.forEach((place, index) => {
    context.beginPath();
    context.setLineDash(index && stops[index - 1].load ? [] : [3, 4]);
    context.moveTo(...at(places[Math.max(index - 1, 0)]));
    context.lineTo(...at(place));
    context.stroke();
    context.beginPath();
    context.arc(...at(place), stops[index].boarding + stops[index].alighting ? 3 : 1, 0, 2 * Math.PI);
    context.fill();
  });
}

function showVehicle() {
  const fleet = fleets[element("run").selectedIndex];
  const rows = fleet.vehicles[element("vehicle").selectedIndex]?.[1];
  element("day-stops").replaceChildren();
  element("day-summary").textContent = "This run has no vehicles.";
  if (!rows) return ["day-load", "day-map"].forEach(pen);
  const names = ["node", "arrival", "departure", "boarding", "alighting", "load", "drive"];
  const stops = rows.map((row) => Object.fromEntries(names.map((name, index) => [name, row[index]])));
  const total = (name) => stops.reduce((sum, stop) => sum + stop[name], 0);
  element("day-summary").textContent =
    `${total("boarding")} riders and ${clock(total("drive"))} of driving. On the map, dashed lines are empty drives.`;
  for (const stop of stops.filter((stop, index) => !index || stop.boarding + stop.alighting)) {
    const line = element("day-stops").insertRow();
    const times = [clock(stop.arrival), clock(stop.departure)];
    for (const text of [cities[fleet.city].ids[stop.node], ...times, stop.boarding, stop.alighting, stop.load]) {
      line.insertCell().textContent = text;
    }
  }
  drawLoad(stops);
  drawMap(cities[fleet.city], stops);
}

function showRun() {
  const fleet = fleets[element("run").selectedIndex];
  element("vehicle").replaceChildren();
  for (const [id] of fleet.vehicles) element("vehicle").add(new Option(id, id, false, id === fleet.chosen));
  showVehicle();
}

fleets.forEach((fleet) => element("run").add(new Option(fleet.name)));
element("run").onchange = showRun;
element("vehicle").onchange = showVehicle;
showRun();
