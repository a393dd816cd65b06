# Use with --profile. Add your site's slurm_account and slurm_partition to default-resources.
executor: slurm
jobs: 100
latency-wait: 60
# A job that runs out of memory is retried with twice as much.
retries: 2
default-resources:
  runtime: 720
