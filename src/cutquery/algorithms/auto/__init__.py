"""`method="auto"`: the paper's phases and sample, tuned for few queries. docs/auto.md explains it."""
