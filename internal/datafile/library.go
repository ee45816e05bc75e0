package datafile

import "fmt"

// guarded runs code that calls a format's library, which may panic on a damaged file.
func guarded(format string, run func() error) (err error) {
	defer func() {
		if cause := recover(); cause != nil {
			err = fmt.Errorf("the %s file is damaged: %v", format, cause)
		}
	}()
	return run()
}

// openGuarded opens a table with guarded, and guards its reads too.
func openGuarded(format string, src *source, open func(*source) (*table, error)) (t *table, err error) {
	err = guarded(format, func() (err error) {
		t, err = open(src)
		return err
	})
	if err != nil {
		return nil, err
	}
	next := t.next
	t.next = func(rec *record) error { return guarded(format, func() error { return next(rec) }) }
	return t, nil
}
