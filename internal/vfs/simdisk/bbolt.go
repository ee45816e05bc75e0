package simdisk

import (
	"bytes"
	"errors"
	"os"
	"path/filepath"
)

// bbolt writes to its file directly, so its writes are found by comparing the
// file with the model, page by page.
var pageSize = os.Getpagesize()

// metaPages is how many pages at the start of a bbolt file name its root.
const metaPages = 2

// Commit implements vfs.FS. It takes on trust the order that bbolt documents:
// write the data pages, sync, write a meta page, sync. If one of the first three
// is to fail, the transaction is not run, since it would leave no trace.
func (d *Disk) Commit(path string, transact func(noSync bool) error) error {
	if d.IgnoreBolt {
		return transact(true)
	}
	file, err := d.catchUp(path)
	if err != nil {
		return err
	}
	write, sync := Op{Write, filepath.Base(path)}, Op{Sync, filepath.Base(path)}
	var answers [3]error
	for i, op := range []Op{write, sync, write} {
		answers[i] = d.ask(op)
		if answers[i] != nil && !errors.Is(answers[i], ErrSkip) {
			return answers[i]
		}
	}
	if err := transact(true); err != nil {
		return err
	}
	changes, err := d.changedPages(path, file)
	if err != nil {
		return err
	}
	meta := 0
	for meta < len(changes) && changes[meta].at < int64(metaPages*pageSize) {
		meta++
	}
	d.record(write, changing(file, changes[meta:]...))
	if err := d.sync(sync, answers[1], syncing(file)); err != nil {
		return err
	}
	d.record(write, changing(file, changes[:meta]...))
	return d.sync(sync, d.ask(sync), syncing(file))
}

// catchUp records, as unsynced, what was done to a file behind the disk's back.
func (d *Disk) catchUp(path string) (*inode, error) {
	name := filepath.Base(path)
	file, known := d.State().cachedNames()[name]
	changes, err := d.changedPages(path, file)
	if err != nil {
		return nil, err
	}
	if !known {
		file = new(inode)
		d.record(Op{Create, name}, linking(link{file: file, to: name}))
	}
	if len(changes) > 0 {
		d.record(Op{Write, name}, changing(file, changes...))
	}
	return file, nil
}

func (d *Disk) changedPages(path string, file *inode) (changes []change, err error) {
	now, err := os.ReadFile(path)
	if err != nil {
		return nil, err
	}
	was := d.State().content[file].cached()
	for at := 0; at < len(now); at += pageSize {
		end := min(at+pageSize, len(now))
		if end > len(was) || !bytes.Equal(now[at:end], was[at:end]) {
			changes = append(changes, change{int64(at), bytes.Clone(now[at:end])})
		}
	}
	if len(now) < len(was) {
		changes = append(changes, change{at: int64(len(now))})
	}
	return changes, nil
}
