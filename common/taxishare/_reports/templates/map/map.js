// The map and its controls.

class Atlas {
  constructor(data) {
    this.data = data;
    this.map = L.map("map-view", {
      crs: L.CRS.Simple, // at zoom 0, a pixel is a metre
      minZoom: -14,
      maxZoom: 1,
      zoomSnap: 0.25,
      zoomAnimation: false,
      scrollWheelZoom: false,
    });
    // From the bottom up. Leaflet's own pane, for routes and meeting points, is above them.
    for (const [place, pane] of ["sideStreets", "hexagons", "mainRoads"].entries()) {
      this.map.createPane(pane).style.zIndex = 250 + place;
    }
    this.map.attributionControl.setPrefix(false);
    L.control.scale({ imperial: false }).addTo(this.map);
    // The wheel scrolls the page until the map is clicked.
    this.map.on("focus", () => this.map.scrollWheelZoom.enable());
    this.map.on("blur", () => this.map.scrollWheelZoom.disable());
    byId("map-controls").addEventListener("change", () => this.show());
    addEventListener("beforeprint", () => this.setPrinting(true));
    addEventListener("afterprint", () => this.setPrinting(false));
    this.show();
  }

  fit(bounds) {
    this.map.fitBounds(bounds, { padding: [20, 20], maxZoom: -0.5, animate: false });
    this.fitted = { bounds, centre: this.map.getCenter(), zoom: this.map.getZoom() };
  }

  // Where the requests are, but for a few far ones. With very few requests, the whole city.
  fitDemand() {
    const FEW_PLACES = 10;
    const { city, origins, destinations } = this.run;
    const nodes = origins.node.concat(destinations.node);
    this.fit(new Set(nodes).size > FEW_PLACES ? city.boundsOf(nodes, 0.002) : city.boundsOf([...city.ids.keys()]));
  }

  setRun(run) {
    const isOtherCity = run.city !== this.run?.city;
    const vehicle = byId("vehicle").value;
    this.run = run;
    if (isOtherCity) {
      this.streets?.remove();
      this.fitDemand();
      this.streets = streetsLayer(run.city).addTo(this.map);
    }
    // Leaflet takes a credit as HTML.
    this.map.attributionControl.removeAttribution(this.credit);
    this.credit = element("span", run.credit).innerHTML;
    this.map.attributionControl.addAttribution(this.credit);
    const { ids, chosen } = run.fleet;
    const options = document.createDocumentFragment();
    for (const id of ids) options.append(new Option(id, id));
    byId("vehicle").replaceChildren(options);
    byId("vehicle").value = this.shownVehicle !== undefined && ids.includes(vehicle) ? vehicle : chosen;
  }

  show() {
    this.layer?.remove();
    const run = this.data.runs[byId("run").value];
    if (run !== this.run) this.setRun(run);
    const layer = byId("map-controls").elements.layer.value;
    const period = byId("period").value === "" ? null : Number(byId("period").value);
    const choice = { run, layer, period, end: byId("end").value, vehicle: byId("vehicle").selectedIndex };
    const isVehicle = layer === "vehicle";
    byId("period-choice").hidden = isVehicle;
    byId("end-choice").hidden = layer !== "demand";
    byId("vehicle-choice").hidden = !isVehicle || choice.vehicle < 0;
    byId("map-mark").textContent = run.symbol;
    byId("map-mark").style.color = run.colour;
    byId("map-subject").textContent = isVehicle ? run.name : `${run.name}, ${byId("period").selectedOptions[0].text}`;

    if (!isVehicle && this.shownVehicle !== undefined && this.isAsFitted()) this.fitDemand();
    const Layer = { vehicle: VehicleDay, meetings: Meetings }[layer] ?? Areas;
    this.map.getContainer().classList.toggle("faint-streets", Layer !== Areas);
    this.layer = new Layer(this.map, this.data, choice);
    this.shownVehicle = isVehicle ? byId("vehicle").value : undefined;
    const bounds = isVehicle && this.layer.bounds();
    if (bounds) this.fit(bounds);
  }

  // Whether the reader has left the view alone since it was last chosen for them.
  isAsFitted() {
    const { centre, zoom } = this.fitted;
    return this.map.getZoom() === zoom && this.map.distance(this.map.getCenter(), centre) * 2 ** zoom < 3;
  }

  // The map keeps showing the same area while it takes its size on paper, and goes back afterwards.
  setPrinting(isPrinting) {
    if (isPrinting === document.body.classList.contains("printing")) return;
    if (isPrinting) {
      const bounds = this.isAsFitted() ? this.fitted.bounds.pad(0.04) : this.map.getBounds();
      this.onScreen = { bounds, centre: this.map.getCenter(), zoom: this.map.getZoom() };
    }
    document.body.classList.toggle("printing", isPrinting);
    this.map.invalidateSize({ pan: false });
    const { bounds, centre, zoom } = this.onScreen;
    if (isPrinting) this.map.fitBounds(bounds, { maxZoom: zoom, animate: false });
    else this.map.setView(centre, zoom, { animate: false });
  }
}

let atlas;
unpack(byId("map-data").textContent).then((data) => {
  const cities = new Map(Object.entries(data.cities).map(([key, packed]) => [key, new City(packed)]));
  for (const run of data.runs) run.city = cities.get(run.city);
  atlas = new Atlas(data);
  byId("map").dataset.ready = "";
});
