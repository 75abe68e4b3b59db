#!/bin/bash
# seaload under PBS Professional or OpenPBS. As an array, each job computes one year; on its own,
# it does what is left and merges. For the 27 years from 1994:
#
#   years=$(qsub -J 0-26 -v RECIPE=recipe.yaml,FIRST_YEAR=1994 pbs-job.sh)
#   qsub -W depend=afterany:"$years" -v RECIPE=recipe.yaml pbs-job.sh
#
# Submit from a shell in which `seaload` runs. If jobs are killed, submit the same again.
#PBS -N seaload
#PBS -l select=1:ncpus=16:mem=32gb
#PBS -l walltime=04:00:00
#PBS -j oe
#PBS -r y
#PBS -V
set -eu

cd "$PBS_O_WORKDIR"
export PATH=${PBS_O_PATH:-$PATH}
arguments=("${RECIPE:?give -v RECIPE=FILE}" --workers "${NCPUS:-1}")
if [[ -n ${PBS_ARRAY_INDEX:-} ]]; then
    first_year=${FIRST_YEAR:?give -v FIRST_YEAR=YEAR}
    arguments+=(--year $((first_year + PBS_ARRAY_INDEX)))
fi
exec seaload run "${arguments[@]}"
