"""What a user waits for beside the dispatch loop."""

from ._common import ALGORITHMS, BACKENDS, INSTANCES, Suite, tracker


class Preprocessing(Suite):
    params = (INSTANCES,)
    param_names = ("instance",)

    track_hierarchies = tracker("hierarchies", "seconds")
    track_labels = tracker("labels", "seconds")


class Command(Suite):
    params = (INSTANCES,)
    param_names = ("instance",)

    track_whole_run = tracker("whole_run", "seconds")


class Process(Suite):
    params = (BACKENDS, ALGORITHMS)
    param_names = ("backend", "algorithm")

    track_first_call = tracker("first_call", "seconds")
    track_peak_memory = tracker("peak_memory", "bytes")
