// Fleet watches for buses that bunch up on their route. Kill it at any moment and
// run it again: each report is applied once, and each alarm is written once.
//
//	go run ./docs/examples/fleet /tmp/fleet.cpdb docs/examples/fleet/testdata/reports.jsonl /tmp/alarms.txt
//
// Both halves keep their place in the same write as their effect. The producer's
// offset is the bookmark of the batch that applies a report, and the consumer's
// cursor is part of the line that raises an alarm.
package main

import (
	"bufio"
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"log"
	"os"
	"strconv"
	"time"

	"github.com/cpdb/cpdb/metric"
	"github.com/cpdb/cpdb/store"
)

var bunch = store.Alert{Name: "bunch", Within: 200, Leave: 250, Conditions: store.Conditions{Same: []string{"route"}}}

// silence is how long a bus may go without a report before it is taken off the map.
const silence = 10 * time.Minute

func main() {
	log.SetFlags(0)
	if len(os.Args) != 4 {
		log.Fatal("usage: fleet DB REPORTS ALARMS")
	}
	if err := monitor(context.Background(), os.Args[1], os.Args[2], os.Args[3]); err != nil {
		log.Fatal(err)
	}
}

func monitor(ctx context.Context, dbPath, reportsPath, alarmsPath string) (err error) {
	db, err := store.Open(dbPath, &store.Options{Metric: metric.Geo})
	if err != nil {
		return err
	}
	defer func() { err = errors.Join(err, db.Close()) }()
	if _, err := db.AddAlert(ctx, bunch); err != nil { // After the first run, this does nothing.
		return err
	}
	if err := applyReports(db, reportsPath); err != nil {
		return err
	}
	return writeAlarms(ctx, db, alarmsPath)
}

// applyReports goes on from the byte offset in the bookmark, as it might from an offset in Kafka.
func applyReports(db *store.DB, path string) error {
	bookmark, err := db.Bookmark()
	if err != nil {
		return err
	}
	var offset int64
	if bookmark != nil {
		if offset, err = strconv.ParseInt(string(bookmark), 10, 64); err != nil {
			return err
		}
	}
	file, err := os.Open(path)
	if err != nil {
		return err
	}
	defer file.Close() //nolint:errcheck // Nothing was written.
	if _, err := file.Seek(offset, io.SeekStart); err != nil {
		return err
	}
	for lines := bufio.NewReader(file); ; {
		line, err := lines.ReadBytes('\n')
		if errors.Is(err, io.EOF) { // A line without its end is still being written.
			return nil
		}
		if err != nil {
			return err
		}
		offset += int64(len(line))
		if err := applyReport(db, line, offset); err != nil {
			return fmt.Errorf("%s: the report before byte %d: %w", path, offset, err)
		}
	}
}

func applyReport(db *store.DB, line []byte, offset int64) error {
	var r struct {
		Bus      string
		Lon, Lat float64
		Time     time.Time
	}
	if err := json.Unmarshal(line, &r); err != nil {
		return err
	}
	var batch store.Batch
	batch.Put(store.Point{ID: r.Bus, Coords: []float64{r.Lon, r.Lat}, Data: line, Expires: r.Time.Add(silence)})
	batch.SetBookmark(strconv.AppendInt(nil, offset, 10))
	_, _, err := db.ApplyAt(&batch, r.Time)
	return err
}

// writeAlarms appends the events that the file lacks. With WatchEvents in place
// of Events, in a goroutine of its own, it would go on with new ones as they come.
func writeAlarms(ctx context.Context, db *store.DB, path string) (err error) {
	file, err := os.OpenFile(path, os.O_RDWR|os.O_CREATE, 0o600)
	if err != nil {
		return err
	}
	defer func() { err = errors.Join(err, file.Sync(), file.Close()) }()
	after, err := lastCursor(file)
	if err != nil {
		return err
	}
	for e, err := range db.Events(ctx, bunch.Name, after) {
		if err != nil {
			return err
		}
		_, err = fmt.Fprintf(file, "%s %v %s %s %.0f m %v\n", e.Time.UTC().Format(time.TimeOnly), e.Kind, e.A, e.B, e.Distance, e.Cursor)
		if err != nil {
			return err
		}
	}
	return nil
}

// lastCursor returns the cursor that ends the last whole line, and cuts the file off after that line.
func lastCursor(file *os.File) (store.Cursor, error) {
	text, err := io.ReadAll(file)
	if err != nil {
		return store.Cursor{}, err
	}
	text = text[:bytes.LastIndexByte(text, '\n')+1]
	if err := file.Truncate(int64(len(text))); err != nil {
		return store.Cursor{}, err
	}
	if _, err := file.Seek(0, io.SeekEnd); err != nil {
		return store.Cursor{}, err
	}
	return store.ParseCursor(string(bytes.TrimSpace(text[bytes.LastIndexByte(text, ' ')+1:])))
}
