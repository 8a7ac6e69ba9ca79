"""What comes before the first request."""

from ._common import ALGORITHMS, BACKENDS, INSTANCES, Figures, tracker


class Preprocessing:
    params = (INSTANCES,)
    param_names = ("instance",)
    timeout = 3600

    def setup_cache(self) -> Figures:
        from taxishare._harness import suite

        return suite.preprocessing(INSTANCES)

    track_hierarchies = tracker("hierarchies", "seconds")
    track_labels = tracker("labels", "seconds")


class Process:
    params = (BACKENDS, ALGORITHMS)
    param_names = ("backend", "algorithm")
    timeout = 3600

    def setup_cache(self) -> Figures:
        from taxishare._harness import suite

        return suite.processes(BACKENDS, ALGORITHMS)

    track_first_call = tracker("first_call", "seconds")
    track_peak_memory = tracker("peak_memory", "bytes")
