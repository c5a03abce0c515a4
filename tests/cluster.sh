#!/usr/bin/env bash
# Runs one of the scripts in examples/ with a shard that is killed, and compares the result with a single run.
# usage: tests/cluster.sh FRAC examples/parallel.sh
set -euo pipefail
frac=$(realpath "$1") script=$(realpath "$2") folder=$(mktemp -d)
trap 'rm -r "$folder"' EXIT
cd "$folder"

# Stands in for frac. While there is a file named `doomed`, shard 3 is killed once it has begun to write.
cat >mortal <<WRAPPER
#!/usr/bin/env bash
echo "\$*" >>"$folder/calls"
[[ -e "$folder/doomed" && "\$*" == *"--shard 3/5"* ]] || exec "$frac" "\$@"
"$frac" "\$@" --aa 64 &
until ls -l /proc/\$!/fd | grep -q '\.frac-'; do sleep 0.01; done
kill -KILL \$!
wait \$!
WRAPPER
chmod +x mortal
export FRAC=$folder/mortal

check() {
    local name=$1
    shift
    "$frac" "$@" -o "single-$name"
    touch doomed
    if "$script" 5 "joined $name" "$@"; then echo "a killed shard went unnoticed" >&2; exit 1; fi
    test ! -e "joined $name"
    rm doomed calls
    "$script" 5 "joined $name" "$@"
    test "$(grep -c -e --shard calls)" = 1
    cmp "single-$name" "joined $name"
}

check poster.ppm render newton --size 900 --set 'f(z) = z ^ 4 - 1'
check film.gif animate julia --size 200 --frames 12 --set "c=[-0.8, 0.2 * \$time]"

# The shards of a run that was cut short do not get into a picture with another palette.
flags=(render -q julia --size 300 --threads 1 --palette=colors.map)
printf '0 0 0\n255 0 0\n' >colors.map
touch doomed
if "$script" 5 joined.ppm "${flags[@]}"; then exit 1; fi
rm doomed
printf '0 0 0\n0 255 0\n' >colors.map
"$script" 5 joined.ppm "${flags[@]}"
"$frac" "${flags[@]}" -o single.ppm
cmp single.ppm joined.ppm
echo "$2: the joined image and animation are those of a single run"
