"""asv forks a process for each figure, from one that has imported these modules.

So taxishare, whose threads don't survive a fork, is imported only where something is measured.
"""
