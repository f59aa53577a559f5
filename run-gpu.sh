#!/usr/bin/env bash
# Builds, checks the GPUs, runs a job on one, and compares it with the CPU.
# Arguments replace the default job, as in: ./run-gpu.sh run hospital --paths 1e6
set -euo pipefail
root=$(cd "$(dirname "$(readlink -f "${BASH_SOURCE[0]}")")" && pwd)
dotnet build "$root/src/TyphoidEnsemble.Cli" -c Release --nologo --verbosity quiet
typhoid() { dotnet "$root/src/TyphoidEnsemble.Cli/bin/Release/net10.0/typhoid.dll" "$@"; }

backend=gpu
if [[ $(typhoid devices) == *"No GPU "* ]]; then
  echo "There is no GPU here: the check runs on the emulator, and the job on the CPU."
  backend=cpu
fi
typhoid devices --check

case ${1-} in
  "") job=(run svicr --method sde --paths 1000000) ;;
  run | extinction | risk) job=("$@") ;;
  -*) job=(run svicr "$@") ;;
  *) job=(run "$@") ;;
esac
[[ " ${job[*]}" == *" --backend"* ]] || job+=(--backend "$backend")
echo
typhoid "${job[@]}"
echo
typhoid bench
