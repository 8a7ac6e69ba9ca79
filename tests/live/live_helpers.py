"""The town of five nodes in a row, a to e, 100 s apart by car. Its vehicle v starts at a. A stop takes 60 s."""

import io

import pandas as pd

from helpers import line_town
from taxishare import Dispatcher, Settings, make_instance

FLEET_HEADER = "id,location,capacity,start,end\n"


def town(**tables):
    texts = line_town() | tables
    return make_instance(**{name: pd.read_csv(io.StringIO(text), dtype=str) for name, text in texts.items()})


def dispatcher_of(settings=None, **options):
    return Dispatcher(town(), settings or Settings(walk_only=False), **options)


def book(dispatcher, *request, id=None, **options):
    return dispatcher.accept(dispatcher.quote(*request, **options), id=id)


def times_of(ride):
    return ride.pickup_time, ride.dropoff_time


def readings(dispatcher, time=None):
    """All that can be read."""
    return dispatcher.now, dispatcher.vehicles(time), dispatcher.bookings(time)
