name: nightly

on:
  schedule:
    - cron: "17 2 * * *"
  workflow_dispatch:

concurrency: nightly

permissions:
  contents: write # for the branch that keeps the history

jobs:
  benchmark:
    runs-on: ubuntu-latest
    timeout-minutes: 180
    env:
      TAXISHARE_BENCH_THREADS: "2" # the same series on a runner with more cores
    steps:
      - uses: actions/checkout@v4
        with:
          fetch-depth: 0
      - uses: actions/setup-python@v5
        with:
          python-version: "3.11"
      - id: restore
        run: .ci/history restore github
      - run: pip install . asv virtualenv
      # A re-run has the same run_id, so it repeats that night's alarms.
      - run: taxishare nightly --machine github --night ${{ github.run_id }}
        timeout-minutes: 160 # leaves the time to save what is done
      - if: always() && steps.restore.outcome == 'success'
        run: .ci/history save github
      - uses: actions/upload-artifact@v4
        if: always()
        with:
          name: benchmarks-${{ github.run_attempt }}
          include-hidden-files: true
          path: |
            .asv/html
            .asv/plots
