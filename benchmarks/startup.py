"""What comes before the first request."""

from ._common import ALGORITHMS, BACKENDS, INSTANCES, Suite, tracker


class Preprocessing(Suite):
    params = (INSTANCES,)
    param_names = ("instance",)

    track_hierarchies = tracker("hierarchies", "seconds")
    track_labels = tracker("labels", "seconds")


class Process(Suite):
    params = (BACKENDS, ALGORITHMS)
    param_names = ("backend", "algorithm")

    track_first_call = tracker("first_call", "seconds")
    track_peak_memory = tracker("peak_memory", "bytes")
