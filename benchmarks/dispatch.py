"""Time and work for a request, as medians of interleaved rounds."""

from ._common import ALGORITHMS, ANSWERS, BACKENDS, INSTANCES, PROVENANCE, RADII, THREADS, Figures, tracker


class Dispatch:
    params = (INSTANCES, BACKENDS, ALGORITHMS, THREADS, RADII)
    param_names = ("instance", "backend", "algorithm", "threads", "radius")
    timeout = 7200

    def setup_cache(self) -> Figures:
        from taxishare._harness import suite

        return suite.simulations(self.params, ANSWERS, 7, PROVENANCE)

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

    # What the nightly needs to tell a regression from noise.
    track_noise = tracker("noise", "share")
    track_share_noise = tracker("share_noise", "share")
    track_yardstick = tracker("yardstick", "µs")
