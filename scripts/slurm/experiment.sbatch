#!/usr/bin/env bash
# Runs an experiment as a Slurm job array, one shard a task:
#
#     sbatch --array=0-19 scripts/slurm/experiment.sbatch results ./bank --replications 10000
#     desim merge results/*.jsonl
#
# A task that is killed, requeued or submitted again resumes from its file.
#SBATCH --job-name=desim
#SBATCH --array=0-9
#SBATCH --requeue
#SBATCH --open-mode=append
set -euo pipefail

folder=${1:?give a folder for the results, then the model and its flags}
shift
mkdir -p "$folder"
exec "$@" --out "$folder/shard-{shard}.jsonl"
