package datafile

import (
	"errors"
	"fmt"
	"time"

	"github.com/cpdb/cpdb/internal/infer"
	"github.com/cpdb/cpdb/internal/notation"
	"github.com/cpdb/cpdb/internal/quote"
	"github.com/cpdb/cpdb/internal/space"
	"github.com/cpdb/cpdb/internal/table"
	"github.com/cpdb/cpdb/metric"
)

// An update is a converted row. Its slices last until the next is read.
type update struct {
	line, lastLine int
	id             *table.Value // nil if ids are row numbers
	row            *table.Row   // that it was made from
	frame          []byte
	time           time.Time
	coords         []float64
	altitude       []float64 // a third value under geo, if there is one
	data           []byte
	expires        time.Time
	deletes        bool
}

// convert fills r.update from row.
func (r *reader) convert(row *table.Row) error {
	if row.Fault != nil {
		return row.Fault
	}
	roles, u := r.roles, &r.update
	u.line, u.coords, u.data, u.expires, u.deletes = row.Line, u.coords[:0], nil, time.Time{}, false
	u.row, u.lastLine, u.time = row, row.LastLine, time.Time{}
	if r.table.Keyed {
		if err := r.convertKeyed(row); err != nil {
			return err
		}
	} else if isLabeledTotal(row) {
		r.earlierTotalLine, r.totalLine = r.totalLine, row.Line
	}
	if !u.deletes {
		if err := r.convertPoint(row); err != nil {
			return err
		}
	}
	if err := r.convertKeys(row); err != nil {
		return err
	}
	if r.conditions != nil {
		if err := r.conditions.collect(row); err != nil {
			return err
		}
	}
	if roles.Metric == metric.Geo && !u.deletes && u.coords[0] == 0 && u.coords[1] == 0 {
		r.atOrigin.Add(row.Line)
	}
	return nil
}

// convertKeyed sees to what only keyed rows have: new columns, and deletes.
func (r *reader) convertKeyed(row *table.Row) error {
	roles := r.roles
	if roles.Coords != nil && len(r.data.keys) < len(r.table.Columns) {
		if err := roles.AddColumns(); err != nil {
			return err
		}
		r.conditions.addColumns(r.table.Columns[len(r.data.keys):])
		r.planData()
	}
	switch v := row.At(roles.Delete); {
	case v.IsBlank(), v.IsJSON("false"), !r.streaming && !roles.Native:
	case !v.IsJSON("true"):
		return fmt.Errorf("%q is true or false, not %s", table.DeleteKey, quote.Text(v.Text))
	case !r.streaming:
		return table.WholeFile(errors.New("this row deletes a point, which only cpdb track does"))
	case roles.ID < 0:
		return errors.New("a delete needs an id")
	default:
		r.update.deletes = true
	}
	return nil
}

// convertKeys reads the id, the frame and the time. A guessed id is for Load to judge.
func (r *reader) convertKeys(row *table.Row) error {
	roles, u := r.roles, &r.update
	if roles.ID >= 0 {
		u.id = row.At(roles.ID)
		if !roles.IDGuessed {
			if _, err := infer.IDOf(u.id); err != nil {
				return fmt.Errorf("column %s: %w", quote.Text(r.table.Label(roles.ID)), err)
			}
		}
	}
	if roles.Frame >= 0 {
		if row.At(roles.Frame).IsBlank() {
			return fmt.Errorf("column %s: the frame is blank", quote.Text(r.table.Label(roles.Frame)))
		}
		u.frame = row.At(roles.Frame).AsText()
	}
	if r.opts.Time != "" {
		return r.convertTime(row)
	}
	return nil
}

func (r *reader) convertPoint(row *table.Row) (err error) {
	roles, u := r.roles, &r.update
	u.coords, err = roles.Coords.Read(u.coords, row)
	u.altitude = nil
	if roles.Metric == metric.Geo && len(u.coords) == 3 {
		u.coords, u.altitude = u.coords[:2], u.coords[2:]
	}
	if r.conditions != nil {
		err = r.conditions.filter(row, err)
	}
	if err != nil {
		return r.whyNoPoint(row, err)
	}
	if row.Frame != r.frames.last {
		if err := r.enterFrame(row.Frame); err != nil {
			return table.WholeFile(err)
		}
	}
	if r.space == nil {
		if r.space, err = space.New(len(u.coords), roles.Metric); err != nil {
			return err
		}
	}
	if err := r.space.Check(u.coords); err != nil {
		return r.outOfRange(row, err)
	}
	if roles.Native || roles.MetricColumn >= 0 {
		if err := r.convertNative(row); err != nil {
			return err
		}
	}
	if r.data.hasKeys || u.altitude != nil {
		return r.convertData(row)
	}
	return nil
}

// whyNoPoint makes a fault of an update that lacks the keys for coordinates,
// since a misspelt key would otherwise stop a point from moving unnoticed.
func (r *reader) whyNoPoint(row *table.Row, cause error) error {
	if r.streaming && r.table.Keyed && errors.Is(cause, notation.ErrEmpty) {
		for _, column := range r.roles.Coords.Columns {
			if row.At(column).Kind == table.Absent {
				return fmt.Errorf("the row has no %s", quote.Text(r.table.Label(column)))
			}
		}
	}
	return cause
}

func (r *reader) convertNative(row *table.Row) error {
	roles := r.roles
	if m := infer.MetricIn(row.At(roles.MetricColumn)); m != (metric.Metric{}) {
		if m != roles.Metric && r.opts.Metric == (metric.Metric{}) {
			return fmt.Errorf("the row's metric is %v, but that of the rows before it is %v", m, roles.Metric)
		}
		row.Values[roles.MetricColumn] = table.Value{} // so it is not data
	}
	if v := row.At(roles.Expires); !v.IsBlank() && r.update.expires.UnmarshalText(v.Text) != nil {
		return fmt.Errorf("column %q: %s is not a time like 2030-01-31T12:00:00Z", table.ExpiresKey, quote.Text(v.AsText()))
	}
	return nil
}
