"""Following speed across commits: the figures of asv's suite, and the nightly."""
