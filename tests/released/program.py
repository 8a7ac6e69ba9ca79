"""A program written against the API of 00644af. Don't adapt it to later changes. Run it in this folder."""

import tempfile
from pathlib import Path

import pandas as pd

import taxishare

town = taxishare.load_instance("town")
settings = taxishare.Settings(radius=200, max_wait=240, alpha=1.5, tau=0.5, walk_only=False, hard_limits=True)
run = taxishare.simulate(town, settings, backend="tbb", algorithm="karri", threads=1, limit=20)
print(run.assignments.tail(3).to_csv(index=False))
print(run.trips[["request", "outcome", "reason", "wait", "ride", "trip"]].tail(3).to_csv(index=False))
print(run.routes[["vehicle", "kind", "node", "arrival", "load", "meters"]].tail(3).to_csv(index=False))
print(*(run.summary[key] for key in ("backend", "threads", "instance_hash", "settings_hash", "answers_hash")))
print(*(run.summary["service"][key] for key in ("rides", "mean_wait_seconds", "driven_km")))
with tempfile.TemporaryDirectory() as folder:
    run.save(folder=folder)
    print(len(pd.read_csv(Path(folder, "assignments.csv"))))

tables = {path.stem: pd.read_csv(path) for path in Path("town").glob("*.csv")}
same = taxishare.make_instance(**tables, name="frames")
dispatcher = taxishare.Dispatcher(same, taxishare.Settings(stops=["3", "50", "56"]), backend="cython", threads=1)
quote = dispatcher.quote(origin="3", destination="56", time=9 * 3600, riders=2)
print(quote.outcome, quote.vehicle, quote.pickup, quote.dropoff, quote.cost, quote.walk, quote.reason)
dispatcher.accept(quote)
try:
    dispatcher.accept(quote=quote)
except taxishare.StaleQuoteError as error:
    print("stale", isinstance(error, taxishare.InputError))
try:
    taxishare.Settings(radius=-1)
except ValueError as error:
    print("refused", isinstance(error, taxishare.InputError))
