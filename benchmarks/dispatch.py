"""Time and work for a request, from a race in lockstep."""

from ._common import ALGORITHMS, BACKENDS, INSTANCES, RADII, THREADS, Suite, relative_tracker, tracker


class _Simulation(Suite):
    params = (INSTANCES, BACKENDS, ALGORITHMS, THREADS, RADII)
    param_names = ("instance", "backend", "algorithm", "threads", "radius")


class Dispatch(_Simulation):
    """Medians of the rounds. The times follow the machine's drift."""

    track_init = tracker("init", "µs")
    track_pd = tracker("pd", "µs")
    track_elliptic = tracker("elliptic", "µs")
    track_ordinary = tracker("ordinary", "µs")
    track_pbns = tracker("pbns", "µs")
    track_pals = tracker("pals", "µs")
    track_dals = tracker("dals", "µs")
    track_update = tracker("update", "µs")
    track_total = tracker("total", "µs")
    track_p99 = tracker("p99", "µs")

    track_wrong_answers = tracker("wrong_answers", "requests")
    track_nodes_settled = tracker("nodes_settled", "nodes", threads=[1])
    track_entries_scanned = tracker("entries_scanned", "entries", threads=[1])
    track_insertions_tried = tracker("insertions_tried", "insertions", threads=[1])

    # How steady and how fast the machine was.
    track_noise = tracker("noise", "share")
    track_share_noise = tracker("share_noise", "share")
    track_yardstick = tracker("yardstick", "µs")


class Steady(_Simulation):
    """Times divided by those of a fixed commit that took turns with this one. The machine's drift cancels out."""

    track_relative_total = relative_tracker("total")
    track_relative_init = relative_tracker("init", threads=[1])
    track_relative_pd = relative_tracker("pd", threads=[1])
    track_relative_elliptic = relative_tracker("elliptic", threads=[1])
    track_relative_ordinary = relative_tracker("ordinary", threads=[1])
    track_relative_pbns = relative_tracker("pbns", threads=[1])
    track_relative_pals = relative_tracker("pals", threads=[1])
    track_relative_dals = relative_tracker("dals", threads=[1])
    track_relative_update = relative_tracker("update", threads=[1])
