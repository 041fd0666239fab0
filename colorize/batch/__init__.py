"""Many photos in one run: jobs from YAML or the command line, planned into tasks, run here or on Dask.

    Job → plan → staleness → Task → pool or cluster → runner → Outcome → record

Only `runner` loads the pipeline, and only in the processes that do the work.
"""
