"""One day by stage, printed as JSON: python benchmarks/_stages.py INSTANCE OUT

It does what `taxishare run` does, through the public functions alone, so any commit can run it.
"""

import json
import resource
import sys
import time


def main() -> None:
    folder, out = sys.argv[1:]
    seconds: dict[str, float] = {}
    peak_bytes: dict[str, int] = {}
    started = time.perf_counter()

    def finish(stage: str) -> None:
        seconds[stage] = time.perf_counter() - started - sum(seconds.values())
        peak_bytes[stage] = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * 1024  # Linux counts KiB

    from taxishare import load_instance, simulate

    finish("imports")
    instance = load_instance(folder)
    finish("reading")
    run = simulate(instance)
    finish("dispatch")
    summary = run.summary
    finish("routes' lengths and totals")
    run.save(out)
    finish("writing")

    seconds["around the dispatch"] = seconds["dispatch"] - summary["dispatch_seconds"]
    seconds["dispatch"] = summary["dispatch_seconds"]
    print(json.dumps({"seconds": seconds, "peak_bytes": peak_bytes, "service": summary["service"]}))


if __name__ == "__main__":
    main()
