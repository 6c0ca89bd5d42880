#!/usr/bin/env bash
# Prices one job on every GPU of a Slurm allocation:  sbatch deploy/slurm.sh job.yaml
# If the allocation is pre-empted and queued again, the run resumes from its checkpoint.
#SBATCH --job-name=mlmc
#SBATCH --nodes=4
#SBATCH --ntasks-per-node=1
#SBATCH --gpus-per-node=4
#SBATCH --cpus-per-task=8
#SBATCH --time=04:00:00
#SBATCH --requeue
set -euo pipefail

job=${1:?give the job file}
shift
port=$((20000 + SLURM_JOB_ID % 10000))

# srun hands the token to the workers in their environment, so no command line shows it.
MLMC_RUN_NATS_TOKEN=$(od -An -N24 -tx1 /dev/urandom | tr -d ' \n')
export MLMC_RUN_NATS_TOKEN

# From Slurm 22.05, srun may not take the number of cores from the allocation.
srun --export=ALL --kill-on-bad-exit=0 --cpus-per-task="${SLURM_CPUS_PER_TASK:-1}" \
  mlmc worker --nats "$(hostname):$port" --backend "${BACKEND:-cuda}" &
workers=$!
trap 'kill "$workers" 2>/dev/null || true' EXIT

mlmc run "$job" --listen "${LISTEN_HOST:-0.0.0.0}:$port" \
  --checkpoint "mlmc-$SLURM_JOB_ID.checkpoint" --output "mlmc-$SLURM_JOB_ID.json" "$@" &
run=$!

# Slurm ends the allocation once this script has ended, so a signal must wait for the run's last checkpoint.
stop() {
  trap '' TERM INT
  kill "$run" 2>/dev/null || true
  wait "$run" || true
}
trap 'stop; exit 143' TERM INT

# A run waits for workers for ever, and no more will come once srun has ended.
while kill -0 "$run" 2>/dev/null; do
  if ! kill -0 "$workers" 2>/dev/null; then
    echo "every worker has ended; the run stops, and keeps its checkpoint" >&2
    stop
    exit 1
  fi
  sleep 1 &
  wait $!
done
wait "$run"
