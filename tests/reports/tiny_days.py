"""Days on the line town that are small enough to work out by hand."""

import io

import pandas as pd

import taxishare
from helpers import line_town

# The vehicle starts at a. An edge takes 100 s and is 750 m long; a stop takes 60 s.
#   r1  leaves b at 170, reaches e at 530: wait 160, trip 520 of the 630 allowed
#   r2  two riders, leave c at 330 with r1: wait 280, trip 480 of the 460 allowed
#       at 1000 the vehicle moves from e to d
#   r3  five riders fit no vehicle, and walk for 400 s
#   r4  starts on an island
#   r5  the vehicle comes from d, and leaves a at 3360: wait 360 of the 300 allowed, trip 560 of the 460 allowed
#   r6  is booked, and cancelled before the vehicle has to set off
FULL_DAY = {
    "nodes": line_town()["nodes"] + "island,48.01,16.0\n",
    "vehicles": "id,location,capacity,start,end\nv,a,4,0,7200\n",
    "requests": """id,origin,destination,time,riders,booked,cancelled
r1,b,e,10,1,,
r2,c,e,50,2,,
r3,d,c,2000,5,,
r4,island,c,2500,1,,
r5,a,c,3000,1,,
r6,b,e,5000,1,4000,4500
""",
    "moves": "time,vehicle,target\n1000,v,d\n",
}


def town(**changes):
    tables = line_town() | changes
    return taxishare.make_instance(**{name: pd.read_csv(io.StringIO(text)) for name, text in tables.items()})


def simulate(tables, **settings):
    return taxishare.simulate(town(**tables), taxishare.Settings(**{"radius": 0} | settings), threads=1)
