"""Checkpoints: a run of `solve` as a file, from which a later run goes on."""
