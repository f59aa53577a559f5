#!/usr/bin/env bash
# Checks the GPUs and compares them with the CPU, all of which goes into gpu-report.html. Then runs a job on one.
# Arguments replace the default job, as in: ./run-gpu.sh run hospital --paths 1e6
# In an unpacked archive it needs neither .NET nor a network. In a clone it builds the program first.
set -euo pipefail
root=$(cd "$(dirname "$(readlink -f "${BASH_SOURCE[0]}")")" && pwd)
if [[ -x $root/typhoid ]]; then
  typhoid() { "$root/typhoid" "$@"; }
else
  dotnet build "$root/src/TyphoidEnsemble.Cli" -c Release --nologo --verbosity quiet
  typhoid() { dotnet "$root/src/TyphoidEnsemble.Cli/bin/Release/net10.0/typhoid.dll" "$@"; }
fi

backend=gpu
if [[ $(typhoid devices) == *"No GPU "* ]]; then
  echo "There is no GPU here: the check runs on the emulator, and the job on the CPU."
  backend=cpu
fi

# The report is kept whatever fails, since it then matters most.
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
status=0
typhoid bench --check --out "$scratch" "$root/examples/town/town.toml" "$root/benchmarks/workloads/ring.toml" \
  "$root/examples/epidemic/epidemic.toml" | grep -v '^The table is in' || status=$?
mv "$scratch/bench.html" gpu-report.html
echo "All of this is in $PWD/gpu-report.html."
[[ $status == 0 ]] || exit "$status"

case ${1-} in
  "") job=(run svicr --method sde --paths 1000000) ;;
  run | extinction | risk) job=("$@") ;;
  -*) job=(run svicr "$@") ;;
  *) job=(run "$@") ;;
esac
[[ " ${job[*]}" == *" --backend"* ]] || job+=(--backend "$backend")
echo
typhoid "${job[@]}"
