// One vehicle's day along the streets, with a slider for the time.

// The rows of a vehicle's route, each with the drive that leads to it.
function routeOf(run, vehicle) {
  const { vehicles, stops } = run.fleet;
  run.paths ??= new Paths(run.city, run.traffic);
  run.departures ??= runningSums(stops.stands.map((stands, row) => stands + stops.drive[row] + stops.stays[row]));
  const first = vehicles.rows.slice(0, vehicle).reduce((sum, rows) => sum + rows, 0);
  const route = [];
  let load = 0;
  for (let row = first; row < first + vehicles.rows[vehicle]; row++) {
    const stop = Object.fromEntries(Object.entries(stops).map(([name, values]) => [name, values[row]]));
    stop.departure = run.departures[row];
    stop.arrival = stop.departure - stop.stays;
    stop.setsOff = stop.arrival - stop.drive;
    stop.riders = load;
    load += stop.boarding - stop.alighting;
    if (stop.drive) Object.assign(stop, run.paths.driven(route.at(-1).node, stop.node, stop.setsOff, stop.drive));
    route.push(stop);
  }
  return route;
}

class VehicleDay {
  constructor(map, data, { run, vehicle }) {
    this.map = map;
    this.city = run.city;
    this.colours = data.colours;
    this.shapes = L.layerGroup().addTo(map);
    if (vehicle < 0) {
      showLegend("A vehicle's day", [], "There are no vehicles.");
      return;
    }
    this.route = routeOf(run, vehicle);
    this.drives = this.route.filter((stop) => stop.path);
    this.stops = this.route.filter((stop) => stop.stop);
    this.shift = { start: run.fleet.vehicles.start[vehicle], end: run.fleet.vehicles.end[vehicle] };
    this.drawRoute();
    this.listStops();
    this.explain(run.fleet, vehicle);
    this.setUpPlayer();
  }

  remove() {
    this.pause();
    this.shapes.remove();
    byId("player").hidden = true;
    byId("day-stops-frame").hidden = true;
  }

  bounds() {
    return this.drives?.length ? this.city.boundsOf(this.drives.flatMap(({ path }) => path.map(({ node }) => node))) : null;
  }

  lookOf({ riders, move }) {
    const { colours } = this;
    if (riders) {
      const most = colours.riders.length;
      const text = riders < most ? counted(riders, "rider") : `${most} or more`;
      return { rank: Math.min(riders, most), colour: colours.riders[Math.min(riders, most) - 1], shape: "line", text };
    }
    if (move) return { rank: -1, colour: colours.move, shape: "dotted", dashArray: "1 7", text: "moving empty" };
    return { rank: 0, colour: colours.empty, shape: "dashed", dashArray: "6 7", text: "empty, on a job" };
  }

  drawRoute() {
    for (const drive of this.drives) {
      const { colour, dashArray } = this.lookOf(drive);
      const places = drive.path.map(({ node }) => this.city.place(node));
      const edge = { color: drive.riders ? "#041c3f" : "white", weight: 6, interactive: false };
      drive.edge = L.polyline(places, edge).addTo(this.shapes);
      const look = { color: colour, dashArray, weight: 4, className: "drive" };
      drive.line = L.polyline(places, look).addTo(this.shapes);
      drive.line.bindTooltip(() => element("span", `${clock(drive.setsOff)} to ${clock(drive.arrival)}`), { sticky: true });
    }
    for (const stop of this.stops) {
      const words = `${this.city.ids[stop.node]}\n${clock(stop.arrival)}: ${stop.boarding} on, ${stop.alighting} off`;
      const look = { radius: 4, color: "#1b1f24", weight: 1.5, fillColor: "white", fillOpacity: 1, className: "stop" };
      stop.dot = L.circleMarker(this.city.place(stop.node), look).addTo(this.shapes);
      stop.dot.bindTooltip(() => element("span", words));
    }
    const look = { radius: 8, color: "white", weight: 2.5, fillColor: "#c1121f", fillOpacity: 1, className: "taxi" };
    this.taxi = L.circleMarker(this.city.place(this.route[0].node), { ...look, interactive: false }).addTo(this.shapes);
  }

  listStops() {
    for (const stop of this.stops) {
      const cells = [clock(stop.arrival), this.city.ids[stop.node], stop.boarding, stop.alighting];
      stop.row = element("tr");
      stop.row.title = this.city.ids[stop.node];
      stop.row.append(...cells.map((cell) => element("td", cell)));
      stop.row.onclick = () => this.setTime(stop.arrival);
    }
    byId("day-stops").replaceChildren(...this.stops.map(({ row }) => row));
    byId("day-stops-frame").hidden = !this.stops.length;
  }

  explain(fleet, vehicle) {
    const looks = new Map(this.drives.map((drive) => this.lookOf(drive)).map((look) => [look.rank, look]));
    const entries = [...looks.values()].sort((one, other) => one.rank - other.rank);
    entries.push({ shape: "ring", colour: "#1b1f24", text: "stop" }, { shape: "dot", colour: "#c1121f", text: "the vehicle" });
    const sum = (name) => this.route.reduce((total, stop) => total + stop[name], 0);
    const seats = counted(fleet.vehicles.seats[vehicle], "seat");
    const notes = [`${counted(sum("boarding"), "rider")} and ${distance(sum("meters"))}, with ${seats}.`];
    if (this.drives.length) notes.push("What is still ahead is faint.");
    const inexact = this.drives.filter(({ isExact }) => !isExact).length;
    if (inexact) notes.push(`The streets of ${counted(inexact, "drive")} are a guess, as traffic changed on the way.`);
    if (fleet.ids.length < fleet.size) {
      notes.push(`The page holds the busiest ${number(fleet.ids.length)} of ${number(fleet.size)} vehicles; --vehicle adds another.`);
    }
    showLegend(`Vehicle ${fleet.ids[vehicle]}`, entries, notes.join(" "));
  }

  setUpPlayer() {
    const slider = byId("time");
    const busy = this.route.filter((stop) => stop.path || stop.stop);
    this.first = busy.length ? busy[0].setsOff : this.shift.start;
    this.last = busy.length ? busy.at(-1).departure : this.shift.end;
    slider.min = Math.floor(this.first / TICKS_PER_SECOND);
    slider.max = Math.ceil(this.last / TICKS_PER_SECOND);
    slider.oninput = () => this.setTime(slider.value * TICKS_PER_SECOND);
    byId("play").onclick = () => (this.timer ? this.pause() : this.play());
    byId("player").hidden = false;
    this.drawLoad();
    this.setTime(this.last);
  }

  // Above the slider, a bar for each drive, as high as its load.
  drawLoad() {
    const canvas = byId("day-load");
    const context = canvas.getContext("2d");
    const most = this.drives.reduce((greatest, { riders }) => Math.max(greatest, riders), 1);
    const x = (time) => (canvas.width * (time - this.first)) / (this.last - this.first);
    context.clearRect(0, 0, canvas.width, canvas.height);
    for (const drive of this.drives) {
      const height = canvas.height * (0.15 + (0.85 * drive.riders) / most);
      context.fillStyle = this.lookOf(drive).colour;
      context.fillRect(x(drive.setsOff), canvas.height - height, Math.max(1, x(drive.arrival) - x(drive.setsOff)), height);
    }
  }

  // Each frame is 10 s of the day. Standing passes faster.
  play() {
    const STEP = 10 * TICKS_PER_SECOND;
    if (this.time >= this.last) this.setTime(this.first);
    byId("play").textContent = "Pause";
    this.timer = setInterval(() => {
      const next = this.drives.find(({ arrival }) => arrival > this.time);
      const standing = (next?.setsOff ?? this.last) - this.time;
      this.setTime(Math.min(this.last, this.time + Math.max(STEP, standing / 5)));
      if (this.time >= this.last) this.pause();
    }, 40);
  }

  pause() {
    clearInterval(this.timer);
    this.timer = null;
    byId("play").textContent = "Play";
  }

  placeOn({ path, setsOff }, time) {
    const next = Math.max(1, path.findIndex(({ ticks }) => setsOff + ticks >= time));
    const share = (time - setsOff - path[next - 1].ticks) / (path[next].ticks - path[next - 1].ticks);
    const from = this.city.place(path[next - 1].node);
    const to = this.city.place(path[next].node);
    return L.latLng(from.lat + share * (to.lat - from.lat), from.lng + share * (to.lng - from.lng));
  }

  stateAt(time) {
    const drive = this.drives.find(({ setsOff, arrival }) => setsOff <= time && time < arrival);
    if (drive) {
      const words = drive.riders ? `driving with ${counted(drive.riders, "rider")}` : "driving empty";
      return { place: this.placeOn(drive, time), words: drive.move ? "moving empty, to wait elsewhere" : words };
    }
    const stop = this.route.findLast(({ arrival }) => arrival <= time) ?? this.route[0];
    const place = this.city.place(stop.node);
    const where = this.city.ids[stop.node];
    if (stop.stop && time <= stop.departure) {
      return { place, words: `stopping at ${where}: ${stop.boarding} on, ${stop.alighting} off` };
    }
    const load = stop.riders + stop.boarding - stop.alighting;
    return { place, words: load ? `standing at ${where} with ${counted(load, "rider")}` : `idle at ${where}` };
  }

  setTime(time) {
    this.time = time;
    const { place, words } = this.stateAt(time);
    this.taxi.setLatLng(place);
    byId("time").value = time / TICKS_PER_SECOND;
    byId("time").ariaValueText = clock(time);
    byId("day-state").replaceChildren(element("strong", clock(time)), ` ${words}`);
    for (const { edge, line, setsOff } of this.drives) {
      edge.setStyle({ opacity: setsOff <= time ? 1 : 0.1 });
      line.setStyle({ opacity: setsOff <= time ? 1 : 0.3 });
    }
    const latest = this.stops.findLast(({ arrival }) => arrival <= time);
    for (const stop of this.stops) {
      const opacity = stop.arrival <= time ? 1 : 0.25;
      stop.dot.setStyle({ opacity, fillOpacity: opacity });
      stop.row.classList.toggle("current", stop === latest);
    }
    const frame = byId("day-stops-frame");
    frame.scrollTop = (latest?.row.offsetTop ?? 0) - frame.clientHeight / 2;
  }
}
