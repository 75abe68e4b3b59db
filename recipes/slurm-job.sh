#!/bin/bash
# seaload under SLURM. As an array, each job computes one year; on its own, it does what is left
# and merges. For the 27 years from 1994:
#
#   years=$(sbatch --parsable --array=0-26 slurm-job.sh recipe.yaml 1994)
#   sbatch --dependency=afterany:$years slurm-job.sh recipe.yaml
#
# Indices count from the first year, since SLURM by default allows none above 1000.
# Submit from a shell in which `seaload` runs. If jobs are killed, submit the same again.
#SBATCH --job-name=seaload
#SBATCH --nodes=1
#SBATCH --ntasks=1
#SBATCH --cpus-per-task=16
#SBATCH --mem-per-cpu=2G
#SBATCH --time=04:00:00
set -eu

arguments=("${1:?give the recipe}" --workers "${SLURM_CPUS_PER_TASK:-1}")
if [[ -n ${SLURM_ARRAY_TASK_ID:-} ]]; then
    first_year=${2:?give the first year after the recipe}
    arguments+=(--year $((first_year + SLURM_ARRAY_TASK_ID)))
fi
exec seaload run "${arguments[@]}"
