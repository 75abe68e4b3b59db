#!/bin/bash
# For an archive that is larger than the disk: fetch a year, run it, delete it, and go on.
#
#   rolling-job.sh recipe.yaml ./fetch-year.sh 1994 2020
#
# The recipe needs   source: {paths: "fetched/**/*.nc", rolling: true}
# and your fetch-year.sh is called with a year and an empty folder. It must put all of that year's
# files there, and fail if it cannot. Further arguments go to `seaload run`.
#
# If the job is stopped, start it again: it skips the years that it finished. It notes them in
# fetched/.done, so delete that folder to start afresh.
set -euo pipefail

recipe=${1:?give the recipe} fetch=${2:?give the command that fetches a year}
first=${3:?give the first year} last=${4:?give the last year}
shift 4
fetched=$(dirname "$recipe")/fetched

mkdir -p "$fetched/.done"
for ((year = first; year <= last; year++)); do
    if [[ ! -e $fetched/.done/$year ]]; then
        if [[ ! -d $fetched/$year ]]; then
            # The recipe's pattern sees no hidden folder, and so never half a year.
            rm -rf "$fetched/.partial"
            mkdir "$fetched/.partial"
            "$fetch" "$year" "$fetched/.partial"
            mv "$fetched/.partial" "$fetched/$year"
        fi
        seaload run "$recipe" "$@"
        # Nothing is deleted unless the results will keep it.
        if ! seaload run "$recipe" --dry-run | grep "^rolling .* $year" > /dev/null; then
            echo "$year is not kept in the results, so its files stay in $fetched/$year." >&2
            echo "Check that the recipe has source.rolling: true, and matches those files." >&2
            exit 1
        fi
        touch "$fetched/.done/$year"
    fi
    rm -rf "${fetched:?}/$year"
done
