package datafile

import (
	"github.com/cpdb/cpdb/internal/column"
	"github.com/cpdb/cpdb/internal/table"
)

// timeIn returns what a row has in the column that Options.Time names.
func (r *reader) timeIn(row *table.Row) column.Value {
	return valueOf(row.At(r.roles.Time)).Inside(r.roles.TimePath)
}

// planTimes learns from the sample how the times are written.
func (r *reader) planTimes() {
	for i := 0; i < len(r.sample) && r.roles.Time >= 0; i++ {
		r.times.Value = r.timeIn(&r.sample[i])
		r.times.Observe()
	}
}

// convertTime reads the row's time. Only a delete may have none.
func (r *reader) convertTime(row *table.Row) (err error) {
	r.times.Value = r.timeIn(row)
	if r.update.deletes && r.times.Value.IsBlank() {
		return nil
	}
	r.update.time, err = r.times.Read()
	return rowOrFileFault(err)
}
