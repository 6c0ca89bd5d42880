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

srun --export=ALL --kill-on-bad-exit=0 mlmc worker --nats "$(hostname):$port" --backend "${BACKEND:-cuda}" &
workers=$!
trap 'kill "$workers" 2>/dev/null' EXIT

mlmc run "$job" --listen "${LISTEN_HOST:-0.0.0.0}:$port" \
  --checkpoint "mlmc-$SLURM_JOB_ID.checkpoint" --output "mlmc-$SLURM_JOB_ID.json" "$@"
