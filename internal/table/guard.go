package table

import (
	"fmt"
)

// guarded turns a panic in run into an error.
func guarded(format string, run func() error) (err error) {
	defer func() {
		if cause := recover(); cause != nil {
			err = fmt.Errorf("the %s file is damaged: %v", format, cause)
		}
	}()
	return run()
}

// OpenGuarded opens a table for a format whose library may panic on a damaged
// file. A panic in open, or later in Next, becomes an error.
func OpenGuarded(format string, src *Source, open func(*Source) (*Table, error)) (t *Table, err error) {
	err = guarded(format, func() (err error) {
		t, err = open(src)
		return err
	})
	if err != nil {
		return nil, err
	}
	next := t.Next
	t.Next = func(row *Row) error { return guarded(format, func() error { return next(row) }) }
	return t, nil
}
