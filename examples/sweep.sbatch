#!/bin/bash
# Runs one sweep as a Slurm job array, with a shard and a file for each task.
#
#   sbatch --array=1-8 examples/sweep.sbatch shards --particles 10000,40000,76000 --trials 40
#   coat-actors plot shards/*.csv -o figures
#
# The first argument is a folder that every node can reach, and the rest go to `coat-actors sweep`.
# Submitting the same line again resumes the shards that ran out of time. To resubmit only some,
# say how many there are in all: SHARDS=8 sbatch --array=3,5 examples/sweep.sbatch ...
# COAT_ACTORS names the program, if it is not on the PATH.
#
#SBATCH --job-name=coat-sweep
#SBATCH --array=1-4
#SBATCH --ntasks=1
#SBATCH --cpus-per-task=1
#SBATCH --time=01:00:00
#SBATCH --requeue
#SBATCH --open-mode=append
set -euo pipefail

folder=${1:?usage: sbatch --array=1-K sweep.sbatch FOLDER SWEEP-OPTIONS...}
shift
shard=${SLURM_ARRAY_TASK_ID:?submit this script with sbatch, as a job array}

# A part of an array would otherwise be taken for a whole sweep with fewer shards.
if [[ -z ${SHARDS:-} ]] && ((SLURM_ARRAY_TASK_MIN != 1 || SLURM_ARRAY_TASK_MAX != SLURM_ARRAY_TASK_COUNT)); then
    echo "error: the array must be 1-K, unless SHARDS gives the number of shards" >&2
    exit 2
fi
shards=${SHARDS:-$SLURM_ARRAY_TASK_COUNT}

mkdir -p -- "$folder"
# With exec, the SIGTERM at the time limit reaches the sweep, which stops cleanly and then dies by it.
exec "${COAT_ACTORS:-coat-actors}" sweep "$@" --threads "${SLURM_CPUS_PER_TASK:-1}" \
    --shard "$shard/$shards" --output "$folder/shard-$shard-of-$shards.csv"
