# shellcheck shell=bash
# Stand-ins for the programs that the release's docs call.

# Everything is built already. It takes `run --release [--example NAME] -- ARGUMENTS`.
cargo() {
    if [[ $3 == --example ]]; then "$4" "${@:6}"; else coat-actors "${@:4}"; fi
}

# It takes `COMMAND ::: VALUES`.
parallel() {
    local command=() value
    while [[ $1 != ::: ]]; do command+=("$1") && shift; done
    for value in "${@:2}"; do "${command[@]//'{}'/$value}"; done
}

# It takes `--wait --array=1-K SCRIPT ARGUMENTS`.
sbatch() {
    local count=${2#--array=1-} task
    export SLURM_ARRAY_TASK_MIN=1 SLURM_ARRAY_TASK_MAX=$count SLURM_ARRAY_TASK_COUNT=$count
    for ((task = 1; task <= count; task++)); do SLURM_ARRAY_TASK_ID=$task "${@:3}"; done
}
