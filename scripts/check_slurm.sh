#!/usr/bin/env bash
# Runs a study locally and through a one-node SLURM on loopback, and compares the results.
# Run it as root in a disposable Debian machine or container: it writes /etc/slurm/slurm.conf.
#   apt-get install slurmctld slurmd slurm-client munge
#   .venv/bin/pip install --constraint constraints.txt --editable '.[slurm]'
set -euo pipefail
root=$(cd "$(dirname "$0")/.." && pwd)
PATH="$root/.venv/bin:$PATH"
conf=/etc/slurm/slurm.conf # the executor drops SLURM_CONF, so only the default place works
if [ -e $conf ]; then
  echo "$conf exists: this machine has a SLURM of its own, which this script will not touch." >&2
  exit 1
fi

work=$(mktemp -d)
daemons=()
stop() {
  [ ${#daemons[@]} = 0 ] || kill "${daemons[@]}"
  wait
  rm -rf "$conf" "$work"
}
trap stop EXIT

mkdir "$work/state" "$work/spool"
cat >$conf <<CONF
ClusterName=loopback
SlurmctldHost=localhost(127.0.0.1)
CommunicationParameters=NoCtldInAddrAny,NoInAddrAny
ProctrackType=proctrack/linuxproc
TaskPlugin=task/none
MpiDefault=none
SelectType=select/cons_tres
SlurmUser=root
StateSaveLocation=$work/state
SlurmdSpoolDir=$work/spool
SlurmctldPidFile=$work/slurmctld.pid
SlurmdPidFile=$work/slurmd.pid
NodeName=localhost NodeAddr=127.0.0.1 CPUs=$(nproc) RealMemory=4000
PartitionName=main Nodes=localhost Default=YES State=UP
CONF
if ! munge --no-input >/dev/null 2>&1; then
  install -d -o munge -g munge /run/munge
  setpriv --reuid munge --regid munge --clear-groups munged --foreground 2>"$work/munged.log" &
  daemons+=($!)
  sleep 1
fi
slurmctld -D >"$work/slurmctld.log" 2>&1 &
daemons+=($!)
slurmd -D -N localhost >"$work/slurmd.log" 2>&1 &
daemons+=($!)
for _ in $(seq 30); do
  [ "$(sinfo --noheader --format=%T 2>/dev/null)" = idle ] && break
  sleep 1
done
sinfo

smokefit init "$work/study"
cd "$work/study"
cat >one.yaml <<YAML
studies:
  men: {data: [data/india.csv], model: quitting, sex: male, indicators: [tobacco_use]}
YAML
smokefit run one.yaml --out local
smokefit run one.yaml --out cluster -- --profile profiles/slurm \
  --slurm-status-command squeue --slurm-init-seconds-before-status-checks 10
echo "SLURM ran $(grep -c 'Allocate JobId\|Started JobId' "$work/slurmctld.log") jobs."
diff --recursive --exclude=.smokefit local cluster
echo "The results are identical, byte for byte."
