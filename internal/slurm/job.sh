#!/bin/sh
# One job of an array. It does every JOBS-th task of a step, from its own index on.
program=$1 dir=$2 step=$3 tasks=$4 jobs=$5

do_tasks() {
	task=$SLURM_ARRAY_TASK_ID
	while [ "$task" -lt "$tasks" ]; do
		"$program" tile-task "$dir" "$step" "$task" || return
		task=$((task + jobs))
	done
}

# Slurm's own --output would read % and \ in the path as patterns.
log=$dir/slurm/$step-$SLURM_ARRAY_TASK_ID.log
do_tasks >"$log" 2>&1 && exit
status=$?

# With status 1, the task has named a cause that would be met again. Anything else is
# a crash, which may be the node's fault.
[ "$status" -ne 1 ] || exit 1
try=$((${SLURM_RESTART_COUNT:-0} + 1))
echo "(try $try ended with status $status)" >>"$log"
if [ "$try" -lt 3 ]; then
	scontrol requeue "${SLURM_ARRAY_JOB_ID}_$SLURM_ARRAY_TASK_ID"
fi
exit "$status"
