#!/usr/bin/env bash
# Tests the claims of the paper's section 4 on 20 seeds of each workload, for docs/guide/experiments.md.
# For each claim it prints the number of runs in which it fails, the number in which it is untested, and its least margin.
set -euo pipefail
cd "$(dirname "$0")/.."
coat_actors=${COAT_ACTORS:-target/release/coat-actors}
[[ -n ${COAT_ACTORS:-} ]] || cargo build --quiet --release
trace=$(mktemp)
trap 'rm -f "$trace"' EXIT

tally() {
    awk '
        /^(holds|FAILS|untested) / {
            name = $2; sub(/[,:]/, "", name)
            if (!(name in failures)) order[++count] = name
            failures[name] += $1 == "FAILS"
            untested[name] += $1 == "untested"
            if ($1 != "untested" && NF > 2) {
                margin = $3; gsub(/,/, "", margin); margin *= $1 == "FAILS" ? -1 : 1
                if (!(name in least) || margin < least[name]) least[name] = margin
            }
        }
        /^Layers above the first/ { rounds += $6; steps += $9; marks += $16 }
        /They wait for/ {
            movements += $3; sub(/.*: /, ""); gsub(/[,.]/, "")
            for (field = 1; field < NF; field += 2) late[$field] += $(field + 1)
        }
        END {
            for (place = 1; place <= count; place++) printf "  %-32s %3d %3d %6s\n", order[place], failures[order[place]], untested[order[place]], least[order[place]]
            printf "  higher layers: %d rounds, %d steps, %d rounds before a mark\n  late, of %d:", rounds, steps, marks, movements
            for (cause in late) printf " %s %d", cause, late[cause]
            print ""
        }'
}

while read -r -a workload; do
    echo "${workload[*]}"
    for seed in {1..20}; do
        "$coat_actors" "${workload[@]}" --seed "$seed" --trace "$trace" >/dev/null
        "$coat_actors" analyse "$trace"
    done | tally
done <<END
--object hexagon:3 --particles 1000 --scheduler permutation
--object hexagon:30 --particles 400 --scheduler permutation
--object hexagon:3 --particles 300 --arrangement line --scheduler permutation
--object line:100 --arrangement short-line --scheduler permutation
--object line:100 --arrangement gap --scheduler permutation
--object hexagon:3 --particles 1000 --scheduler adversarial
END
