# Snakemake reads this by itself. smokefit locks the results folder, and the system frees that lock
# after a kill, so an interrupted run resumes without --unlock.
nolock: true
rerun-incomplete: true
