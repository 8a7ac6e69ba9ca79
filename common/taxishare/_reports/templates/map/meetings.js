// Where riders board and leave, and their walks between there and their doors.

const MEETING_COLOUR = "#08478a";
const WALK_COLOUR = "#e08a00";

class Meetings {
  constructor(map, data, { run, period }) {
    this.map = map;
    this.city = run.city;
    const { points, walks, hasAllWalks } = run.meetings;
    const rowsOf = (table) => [...table.node.keys()].filter((row) => period === null || table.period[row] === period);
    // Several nodes can share a place, as the links that end at one junction do.
    const byPlace = new Map();
    for (const row of rowsOf(points)) {
      const node = points.node[row];
      const place = `${run.city.east[node]} ${run.city.north[node]}`;
      if (!byPlace.has(place)) byPlace.set(place, { node, ids: new Set(), rides: 0, boards: 0, walks: 0 });
      const point = byPlace.get(place);
      point.ids.add(run.city.ids[node]);
      for (const name of ["rides", "boards", "walks"]) point[name] += points[name][row];
    }
    this.points = [...byPlace.values()].sort((one, other) => other.rides - one.rides);
    this.walks = rowsOf(walks).map((row) => [walks.node[row], walks.node[row] + walks.door[row]]);
    this.painting = new Painting(run.city, "overlayPane", (context, view) => this.paint(context, view)).addTo(map);
    this.label = L.tooltip({ direction: "top", offset: [0, -6] });
    map.on("mousemove click", this.point, this);
    this.explain(hasAllWalks);
  }

  remove() {
    this.map.off("mousemove click", this.point, this);
    this.painting.remove();
    this.label.remove();
  }

  // A dot's area grows with its use, and all dots grow as the map zooms in.
  radiusOf({ rides }, pixelsPerMeter) {
    const busy = this.points[Math.floor(this.points.length / 200)].rides;
    const ofBusy = Math.min(11, 2.5 + 45 * pixelsPerMeter);
    return Math.max(0.25 * ofBusy, ofBusy * Math.sqrt(Math.min(rides / busy, 4)));
  }

  paint(context, view) {
    context.strokeStyle = WALK_COLOUR;
    context.lineWidth = Math.min(2, 0.6 + 6 * view.pixelsPerMeter);
    strokeLines(context, view, this.walks);
    context.fillStyle = MEETING_COLOUR;
    context.strokeStyle = "white";
    context.lineWidth = 0.7;
    context.globalAlpha = 0.8;
    for (const point of this.points.filter(({ node }) => view.shows(node))) {
      const radius = this.radiusOf(point, view.pixelsPerMeter);
      context.beginPath();
      context.arc(view.x(point.node), view.y(point.node), radius, 0, 2 * Math.PI);
      context.fill();
      if (radius > 2.5) context.stroke();
    }
  }

  point({ latlng }) {
    const REACH = 12; // pixels
    let nearest = null;
    let least = REACH / 2 ** this.map.getZoom();
    for (const point of this.points) {
      const away = Math.hypot(this.city.east[point.node] - latlng.lng, this.city.north[point.node] - latlng.lat);
      if (away < least) {
        nearest = point;
        least = away;
      }
    }
    if (!nearest) {
      this.label.remove();
      return;
    }
    const lines = [
      [...nearest.ids].join(", "),
      `${counted(nearest.boards, "pickup")}, ${counted(nearest.rides - nearest.boards, "dropoff")}`,
      `${number(nearest.walks)} of them with a walk`,
    ];
    this.label.setLatLng(this.city.place(nearest.node)).setContent(element("span", lines.join("\n"))).addTo(this.map);
  }

  explain(hasAllWalks) {
    const sum = (name) => this.points.reduce((total, point) => total + point[name], 0);
    const entries = [
      { shape: "dot", colour: MEETING_COLOUR, text: "pickup or dropoff" },
      { shape: "line", colour: WALK_COLOUR, text: "walk to or from it" },
    ];
    const notes = ["Nobody rides at this time."];
    if (this.points.length) {
      notes[0] = `Riders use ${counted(this.points.length, "point")}, the busiest ${counted(this.points[0].rides, "time")}.`;
      notes.push("A dot's area grows with its use.");
      notes.push(`${percent(sum("walks"), sum("rides"))} of pickups and dropoffs come with a walk, drawn as a straight line.`);
    }
    if (!hasAllWalks) notes.push("To keep the page small, only the most frequent walks are drawn.");
    showLegend("Meeting points", entries, notes.join(" "));
  }
}
