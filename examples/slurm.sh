#!/usr/bin/env bash
# Renders a large image or an animation as a Slurm job array, waits for it, and joins the shards.
#
#   examples/slurm.sh 64 large.png render mandelbrot --size 100000 --aa 2
#
# Run it in a folder that the nodes share. If a shard dies, run it again: only the missing ones are submitted.
# sbatch takes more options from its own variables, like SBATCH_PARTITION; CPUS sets the cores for each shard.
set -euo pipefail
[ $# -ge 4 ] || { echo "usage: $0 SHARDS OUT render|animate FILE [FLAG]..." >&2; exit 2; }
shards=$1 out=$2 frac=${FRAC:-frac} cpus=${CPUS:-1}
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
missing=$(for i in $(seq "$shards"); do [ -e "$parts/$i.png" ] || echo "$i"; done | paste -sd,)
if [ -n "$missing" ]; then
    sbatch --wait --job-name frac --array "$missing" --cpus-per-task "$cpus" --output "$parts/%a.log" <<TASK || echo "some shards failed: see $parts/*.log" >&2
#!/usr/bin/env bash
exec $(printf '%q ' "$frac" "$1" --threads "$cpus" "${@:2}") --shard \$SLURM_ARRAY_TASK_ID/$shards -o $(printf %q "$parts")/\$SLURM_ARRAY_TASK_ID.png
TASK
fi

"$frac" join "$parts"/*.png -o "$out"
rm -r -- "$parts"
