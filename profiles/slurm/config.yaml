# smokefit run -- --profile profiles/slurm
# Needs the `slurm` extra, and a file system that the nodes share. Rules declare their own resources.
executor: slurm
jobs: 50
latency-wait: 60
# default-resources:
#   slurm_account: my-account
#   slurm_partition: my-partition
