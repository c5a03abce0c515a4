#!/usr/bin/env bash
# Renders a large image or an animation in shards with GNU parallel, and joins them.
#
#   examples/parallel.sh 16 large.png render mandelbrot --size 20000 --aa 2
#   examples/parallel.sh 8 dive.gif animate mandelbrot --frames 200 --zoom-to 1000
#
# A shard that dies is tried again. If the script itself is stopped, run it again: finished shards are kept.
# parallel takes more options from $PARALLEL, like PARALLEL='--sshlogin a,b --workdir .' on a shared folder.
set -euo pipefail
[ $# -ge 4 ] || { echo "usage: $0 SHARDS OUT render|animate FILE [FLAG]..." >&2; exit 2; }
shards=$1 out=$2 frac=${FRAC:-frac}
shift 2

# A folder for each job, so that no shard outlives a change to the flags, the formula or the palette.
describe() {
    echo "$shards"
    while [ $# -gt 0 ]; do
        case $1 in
            -q | --quiet | --threads=*) ;;
            --threads) shift ;;
            *)
                echo "$1"
                file=${1#--palette=}
                for file in "$file" "${file%#*}"; do [ ! -f "$file" ] || cat -- "$file"; done
                [[ $1 == -* ]] || "$frac" show "$1" 2>/dev/null || true
                ;;
        esac
        shift
    done
}
job=$(describe "$@" | cksum)
parts="$out.parts-${job%% *}"
mkdir -p -- "$parts"

# A shard's file appears only when it is whole.
for i in $(seq "$shards"); do
    part="$parts/$i.png"
    [ -e "$part" ] || { printf '%q ' "$frac" "$1" --quiet --threads 1 "${@:2}" --shard "$i/$shards" -o "$part"; echo; }
done | parallel --retries 3

"$frac" join "$parts"/*.png -o "$out"
rm -r -- "$parts"
