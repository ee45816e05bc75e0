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
do_tasks >"$dir/slurm/$step-$SLURM_ARRAY_TASK_ID.log" 2>&1 && exit
status=$?

# With status 2, cpdb has named a cause that would be met again. Anything else may
# be the node's fault, and gets three tries.
if [ "$status" -ne 2 ] && [ "${SLURM_RESTART_COUNT:-0}" -lt 2 ]; then
	scontrol requeue "${SLURM_ARRAY_JOB_ID}_$SLURM_ARRAY_TASK_ID"
fi
exit "$status"
