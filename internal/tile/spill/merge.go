package spill

import (
	"bytes"
	"context"
	"errors"
	"os"
	"slices"
)

// A Space is a directory for temporary files, and the bytes of memory that one sort, merge or array may take.
type Space struct {
	Dir  string
	Room int64
}

// A Visitor is passed keys in order, with their values. Both are valid until it returns.
type Visitor func(key, value []byte) error

// Merge visits the records of runs that sorters wrote.
func (s Space) Merge(ctx context.Context, runs Parts, visit Visitor) error {
	perRun := int64(maxFrame)
	for _, run := range runs {
		perRun = max(perRun, run.Bytes/max(run.Records, 1))
	}
	most := int(max(s.Room/perRun, 4))
	if len(runs) <= most {
		return merge(ctx, runs, func(c *mergeCursor) error { return visit(c.key, c.value) })
	}
	fewer := func(out *Writer) (merged []int, err error) {
		for some := range slices.Chunk(runs, most) {
			run := out.NewPart()
			if err := merge(ctx, some, func(c *mergeCursor) error { return out.Add(run, c.record) }); err != nil {
				return nil, err
			}
			if err := out.Flush(run); err != nil {
				return nil, err
			}
			merged = append(merged, run)
		}
		return merged, nil
	}
	return s.withRuns(fewer, func(runs Parts) error { return s.Merge(ctx, runs, visit) })
}

// Sort passes use the runs of all that fill adds. They last until it returns.
func (s Space) Sort(fill func(*Sorter) error, use func(runs Parts) error) error {
	return s.withRuns(func(out *Writer) ([]int, error) {
		sorter := NewSorter(out, s.Room)
		if err := fill(sorter); err != nil {
			return nil, err
		}
		return sorter.Runs()
	}, use)
}

// withRuns passes use the parts that write has put in a temporary file.
func (s Space) withRuns(write func(*Writer) ([]int, error), use func(Parts) error) (err error) {
	file, err := os.CreateTemp(s.Dir, "runs-")
	if err != nil {
		return err
	}
	defer func() { err = errors.Join(err, discard(file)) }()
	out := NewWriter(file, file.Name())
	numbers, err := write(out)
	if err != nil {
		return err
	}
	if err := out.Finish(nil); err != nil {
		return err
	}
	written := &File{file: file, seal: out.seal}
	if _, err := written.readEnd(); err != nil {
		return err
	}
	runs := make(Parts, len(numbers))
	for i, number := range numbers {
		if runs[i], err = written.Part(number); err != nil {
			return err
		}
	}
	return use(runs)
}

func discard(f *os.File) error { return errors.Join(f.Close(), os.Remove(f.Name())) }

type mergeCursor struct {
	cursor
	head       head
	key, value []byte
}

func (c *mergeCursor) advance(ctx context.Context) error {
	if err := c.cursor.advance(ctx); err != nil {
		return err
	}
	c.key, c.value = CutField(c.record)
	c.head = headOf(c.key)
	return nil
}

func (c *mergeCursor) compare(other *mergeCursor) int {
	if order := c.head.compare(other.head); order != 0 {
		return order
	}
	return bytes.Compare(c.key, other.key)
}

func merge(ctx context.Context, runs Parts, visit func(*mergeCursor) error) error {
	var heap []*mergeCursor
	for _, run := range runs {
		if run.Records == 0 {
			continue
		}
		c := &mergeCursor{cursor: cursor{Part: run, next: run.first}}
		if err := c.advance(ctx); err != nil {
			return err
		}
		heap = append(heap, c)
	}
	slices.SortFunc(heap, (*mergeCursor).compare)
	for len(heap) > 0 {
		least := heap[0]
		if err := visit(least); err != nil {
			return err
		}
		if least.Records == 0 {
			heap[0], heap = heap[len(heap)-1], heap[:len(heap)-1]
		} else if err := least.advance(ctx); err != nil {
			return err
		}
		sinkFirst(heap)
	}
	return nil
}

func sinkFirst(heap []*mergeCursor) {
	for parent, child := 0, 1; child < len(heap); parent, child = child, 2*child+1 {
		if child+1 < len(heap) && heap[child+1].compare(heap[child]) < 0 {
			child++
		}
		if heap[parent].compare(heap[child]) <= 0 {
			return
		}
		heap[parent], heap[child] = heap[child], heap[parent]
	}
}
