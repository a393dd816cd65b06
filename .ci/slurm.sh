#!/usr/bin/env bash
# Runs the Snakemake workflow through its profile on a real one-node Slurm, without accounting, and cancels one job.
# The cluster lives in namespaces of its own, with only the loopback device. Needs root, and the tools on PATH.
set -euo pipefail
export LC_ALL=C
if [ "${1:-}" != inside ]; then
    as_root=()
    [ "$(id -u)" = 0 ] || as_root=(sudo env "PATH=$PATH")
    exec "${as_root[@]}" unshare --net --mount "$0" inside
fi
work=$(mktemp -d)
daemons=()
finish() {
    local status=$?
    [ $status = 0 ] || tail -n 40 "$work"/*.log >&2
    kill "${daemons[@]}" 2> /dev/null || true
    wait
    rm -rf "$work"
}
trap finish EXIT

host=$(hostname -s)
chmod 755 "$work"
mkdir "$work"/{etc,state,spool}
cat > "$work/etc/slurm.conf" << END
ClusterName=test
SlurmctldHost=$host(127.0.0.1)
NodeName=$host NodeAddr=127.0.0.1 CPUs=8 RealMemory=4000
PartitionName=main Nodes=ALL Default=YES
CommunicationParameters=NoCtldInAddrAny,NoInAddrAny
SlurmUser=root
AuthInfo=socket=$work/munge.socket
StateSaveLocation=$work/state
SlurmdSpoolDir=$work/spool
SlurmctldPidFile=$work/slurmctld.pid
SlurmdPidFile=$work/slurmd.pid
ProctrackType=proctrack/linuxproc
TaskPlugin=task/none
SelectType=select/cons_tres
SelectTypeParameters=CR_CPU_Memory
SlurmdParameters=config_overrides
SchedulerParameters=batch_sched_delay=0
END
ip link set lo up
# With no address but 127.0.0.1, the C library resolves no name for Slurm.
ip address add 127.0.0.2/8 dev lo
echo "127.0.0.1 localhost $host $(hostname)" > "$work/hosts"
mount --bind "$work/hosts" /etc/hosts
# Snakemake's plugin does not pass SLURM_CONF on.
mount --bind "$work/etc" /etc/slurm
mungekey --create --keyfile "$work/munge.key"
munged --foreground --force --key-file "$work/munge.key" --socket "$work/munge.socket" \
    --pid-file "$work/munge.pid" --seed-file "$work/munge.seed" > "$work/munged.log" 2>&1 &
daemons+=($!)

# within SECONDS COMMAND...: waits until the command succeeds.
within() {
    local end=$((SECONDS + $1))
    until "${@:2}"; do
        [ $SECONDS -lt $end ] || { echo "gave up waiting for: ${*:2}" >&2 && return 1; }
        sleep 0.2
    done
}
within 20 test -S "$work/munge.socket"
for daemon in slurmctld slurmd; do
    $daemon -D > "$work/$daemon.log" 2>&1 &
    daemons+=($!)
done
is_idle() { [ "$(sinfo --noheader --format %t 2> /dev/null)" = idle ]; }
within 60 is_idle

# The first job waits in the closed partition until it has been cancelled.
scontrol update PartitionName=main State=DOWN
timeout 600 snakemake --snakefile scripts/snakemake/Snakefile --profile scripts/snakemake/slurm --directory "$work/out" \
    --slurm-init-seconds-before-status-checks 1 --seconds-between-status-checks 1 \
    --config genomes="$PWD/sample" files_per_shard=5 > "$work/snakemake.log" 2>&1 &
workflow=$!
first_job() { job=$(squeue --noheader --format %i | sed -n 1p) && [ -n "$job" ]; }
within 120 first_job
read -r minutes memory <<< "$(squeue --noheader --jobs "$job" --format '%l %m')"
if ! { [ "$minutes" = 12:00:00 ] && [ "${memory%M}" -ge 500 ]; }; then
    echo "the job asked for $minutes and $memory" >&2
    exit 1
fi
scancel "$job"
scontrol update PartitionName=main State=UP
wait $workflow

[ "$(squeue --noheader --states all --jobs "$job" --format %T)" = CANCELLED ]
[ "$(squeue --noheader --states COMPLETED | wc -l)" = 5 ]
fasta2slp sample/*.fa | slp2lz | cmp - "$work/out/collection.lz"
echo "ok: the workflow on Slurm, with job $job cancelled and retried"
