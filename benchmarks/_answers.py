"""Writes benchmarks/answers anew, by the exhaustive search: python -m benchmarks._answers"""

from ._common import ANSWERS, CLONE, RADII


def main() -> None:
    from taxishare import Settings
    from taxishare._formats.assignments import assignments_frame
    from taxishare._formats.writing import write_csv
    from taxishare._progress import enable_progress, progress
    from taxishare._simulation.choice import REFERENCE, Selection, choose
    from taxishare._simulation.driver import drive, make_problem
    from taxishare._tracking.cities import answers_file, suite_city

    enable_progress()
    city = suite_city()
    reference = choose(Selection(backend=REFERENCE))
    for radius in RADII:
        with progress(f"radius {radius}", len(city.requests), "requests") as bar:
            result = drive(make_problem(city, Settings(radius=radius), None), city.requests, reference, bar.update)
        path = answers_file(CLONE / ANSWERS, radius)
        write_csv(assignments_frame(city, result.decisions), path)
        print(f"wrote {path}")


if __name__ == "__main__":
    main()
