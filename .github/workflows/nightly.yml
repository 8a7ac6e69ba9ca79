name: nightly

on:
  schedule:
    - cron: "17 2 * * *"
  workflow_dispatch:

concurrency: nightly

permissions:
  contents: read

jobs:
  benchmark:
    # Hosted runners differ from night to night. For times that compare well, name a runner of your own here.
    runs-on: ubuntu-latest
    timeout-minutes: 120
    steps:
      - uses: actions/checkout@v4
        with:
          fetch-depth: 0
      - uses: actions/setup-python@v5
        with:
          python-version: "3.11"
      - uses: actions/cache/restore@v4
        with:
          path: results/github
          key: results-${{ github.run_id }}
          restore-keys: results-
      - run: pip install . asv virtualenv
      - run: taxishare nightly --machine github
      - uses: actions/cache/save@v4
        if: always()
        with:
          path: results/github
          key: results-${{ github.run_id }}
      - uses: actions/upload-artifact@v4
        if: always()
        with:
          name: benchmarks
          include-hidden-files: true
          path: |
            results
            .asv/html
            .asv/plots
