// A layer for marks that are too many to be elements of their own, and the streets, which are such marks.

// `paint` gets a canvas's context, and a view with the pixels of each node.
const Painting = L.Layer.extend({
  initialize(city, pane, paint) {
    this.city = city;
    this.paint = paint;
    L.setOptions(this, { pane });
  },

  onAdd() {
    this.canvas = L.DomUtil.create("canvas", "", this.getPane());
    this.redraw();
  },

  onRemove() {
    this.canvas.remove();
  },

  getEvents() {
    return { moveend: this.redraw, zoom: (event) => event.pinch && this.redraw() };
  },

  redraw() {
    const MARGIN = 0.25; // of the map's size, so that a short drag shows no blank
    const { canvas, city, _map: map } = this;
    const corner = map.getSize().multiplyBy(-MARGIN).round();
    const size = map.getSize().subtract(corner.multiplyBy(2));
    const sharpness = document.body.classList.contains("printing") ? 3 : Math.min(devicePixelRatio, 2);
    L.DomUtil.setPosition(canvas, map.containerPointToLayerPoint(corner));
    canvas.width = size.x * sharpness;
    canvas.height = size.y * sharpness;
    canvas.style.width = `${size.x}px`;
    canvas.style.height = `${size.y}px`;

    const northWest = map.containerPointToLatLng(corner);
    const pixelsPerMeter = 2 ** map.getZoom();
    const x = (node) => (city.east[node] - northWest.lng) * pixelsPerMeter;
    const y = (node) => (northWest.lat - city.north[node]) * pixelsPerMeter;
    const shows = (one, other = one) =>
      Math.max(x(one), x(other)) >= 0 &&
      Math.min(x(one), x(other)) <= size.x &&
      Math.max(y(one), y(other)) >= 0 &&
      Math.min(y(one), y(other)) <= size.y;
    const context = canvas.getContext("2d");
    context.scale(sharpness, sharpness);
    this.paint(context, { x, y, shows, pixelsPerMeter });
  },
});

// Browsers stroke many short paths much faster than one long one.
function strokeLines(context, view, lines) {
  const AT_ONCE = 200;
  let count = 0;
  context.beginPath();
  for (const [one, other] of lines) {
    if (!view.shows(one, other)) continue;
    context.moveTo(view.x(one), view.y(one));
    context.lineTo(view.x(other), view.y(other));
    if (++count % AT_ONCE === 0) {
      context.stroke();
      context.beginPath();
    }
  }
  context.stroke();
}

// The main roads also show faintly above the hexagons, so that readers find their way.
function streetsLayer(city) {
  function* streets(isMain) {
    for (let arc = 0; arc < city.tail.length; arc++) {
      if (city.isMain[arc] === isMain) yield [city.tail[arc], city.head[arc]];
    }
  }
  const painting = (pane, isMain, colour) =>
    new Painting(city, pane, (context, view) => {
      context.lineWidth = Math.min(3, 0.4 + 7 * view.pixelsPerMeter) * (isMain ? 1.7 : 1);
      context.strokeStyle = colour;
      strokeLines(context, view, streets(isMain));
    });
  return L.layerGroup([painting("sideStreets", 0, "#b4b9c0"), painting("mainRoads", 1, "#20242a")]);
}
