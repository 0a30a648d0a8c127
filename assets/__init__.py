"""The steps of the pipeline, one module per subject. A step loads, calls and returns."""
