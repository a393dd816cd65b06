# Use with --profile. Add your site's slurm_account and slurm_partition to default-resources.
executor: slurm
jobs: 100
# No more than the cores of a node, or jobs wait for ever.
max-threads: 8
latency-wait: 60
# A job that runs out of memory is retried with twice as much.
retries: 2
# squeue works without accounting; sacct would wait for ever there.
slurm-status-command: squeue
default-resources:
  runtime: 12h
