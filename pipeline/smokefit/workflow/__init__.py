"""The config, the steps that Snakemake rules call, and results on disk."""
