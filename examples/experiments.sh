#!/usr/bin/env bash
# Runs every experiment of docs/guide/experiments.md, and draws its figures.
#
#   examples/experiments.sh [FOLDER]
#
# The rows go to FOLDER/NAME.csv, and the figures and tables to FOLDER/NAME/. FOLDER defaults to
# target/experiments. Running the script again resumes it. It builds the program, unless
# COAT_ACTORS names one.
set -euo pipefail

root=$(cd -- "$(dirname -- "${BASH_SOURCE[0]}")/.." && pwd)
folder=${1:-$root/target/experiments}
mkdir -p -- "$folder"

coat_actors() {
    if [[ -n ${COAT_ACTORS:-} ]]; then
        "$COAT_ACTORS" "$@"
    else
        cargo run --quiet --release --manifest-path "$root/Cargo.toml" -- "$@"
    fi
}

sweep() {
    local name=$1
    shift
    printf '\n== %s\n' "$name"
    coat_actors sweep "$@" --seed 1 --output "$folder/$name.csv"
}

experiment() {
    sweep "$@"
    coat_actors plot "$folder/$1.csv" --output "$folder/$1"
}

# The authors' own experiment.
experiment authors --object hexagon:3 --particles 620,640,660,680,700,720,740,760 --trials 20

# The paper's three figures.
experiment paper --object hexagon:3,hexagon:10,hexagon:20,hexagon:40,hexagon:60,hexagon:80 \
    --particles 500,1000,2000,3000,4000 --trials 20

# Up to a hundred times the authors' 760 particles.
experiment large --object hexagon:3 --trials 10 \
    --particles 100,200,500,1000,2000,5000,10000,20000,40000,76000
experiment large-radius --particles 76000 --trials 10 --no-dilation \
    --object hexagon:100,hexagon:200,hexagon:300,hexagon:500,hexagon:700,hexagon:1000,hexagon:1400

# Theorem 1 and Lemma 1. On line:L they take 2 L + 4 and 2 L + 3 particles.
experiment gap --arrangement gap --trials 5 \
    --object line:48,line:148,line:498,line:1498,line:4998,line:14998,line:37998
experiment line --arrangement short-line --trials 3 \
    --object line:48,line:98,line:248,line:498,line:998,line:1998

# The paper's bounds are for any schedule.
experiment schedulers --object hexagon:3 --particles 500,1000,2000,4000 --trials 10 --no-dilation \
    --scheduler permutation,uniform,round-robin,adversarial

# Tunnel coating beside the paper's algorithm, and on objects that only it accepts.
experiment both --algorithm universal-coating,tunnel-coating --object hexagon:3 --trials 5 --no-dilation \
    --particles 1000,2000,5000,10000,20000,40000,80000
experiment tunnels --algorithm tunnel-coating --particles 2000 --arrangement blob,line --trials 5 --no-dilation \
    --object "$(printf '%s,' {bottle,comb,maze}:{4,8,12,16,20})bottle:24,comb:24,maze:24"

# The three coatings after more and more crashes, which come while they are at work. Status 1 only
# says that some trials did not end legal, which is what this counts.
for crashes in 1 2 4 8 16 32; do
    sweep "faults-$crashes" --algorithm universal-coating,tunnel-coating,healing-coating --object hexagon:3 \
        --particles 100 --trials 200 --event "round:40 crash random:$crashes" --max-rounds 5000 || (($? == 1))
done
for result in success recovery_rounds; do
    coat_actors plot "$folder"/faults-*.csv --x random --y "$result" --by algorithm --log x --output "$folder/faults"
done

# Lemma 1's line takes 2 n² moves, so these four trials take most of the time. They come last, and
# join the shorter lines in their figure.
sweep long-line --arrangement short-line --trials 1 \
    --object line:4998,line:9998,line:18998,line:37998
coat_actors plot "$folder/line.csv" "$folder/long-line.csv" --output "$folder/line"
