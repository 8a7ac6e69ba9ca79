"""Backends that are wrong on purpose."""

import os
import signal
import time
from dataclasses import replace
from types import SimpleNamespace

import numpy as np

from taxishare._reference.search import Reference
from taxishare.backend import Offer


class WrongTie(Reference):
    """Of equally cheap vehicles, it takes the last."""

    def rides(self, request):
        rides = list(super().rides(request))
        return [max(rides, key=lambda ride: (-ride.cost, ride.vehicle))] if rides else []


class WrongBound(Reference):
    """Its bound is too high for any dropoff after a later stop, so it prunes them all."""

    def rides(self, request):
        return [ride for ride in super().rides(request) if ride.dropoff_after == ride.pickup_after]


class Crashes(Reference):
    def dispatch(self, requests):
        os.kill(os.getpid(), signal.SIGSEGV)


class Hangs(Reference):
    def dispatch(self, requests):
        if self.tried:
            time.sleep(600)
        return super().dispatch(requests)


def backend(make):
    return SimpleNamespace(
        offers=lambda: {"exhaustive": Offer()},
        threading_layer=lambda: "none",
        engine=lambda problem, options: make(problem),
    )


wrong_tie, wrong_bound, crashes, hangs = map(backend, (WrongTie, WrongBound, Crashes, Hangs))
wrong_capacity = backend(
    lambda problem: Reference(replace(problem, vehicles=problem.vehicles + np.int32([0, 1, 0, 0])))
)
