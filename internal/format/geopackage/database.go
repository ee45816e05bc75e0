package geopackage

import (
	"context"
	"database/sql"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"strings"
	"time"

	"modernc.org/sqlite"
	sqlite3 "modernc.org/sqlite/lib"
	"modernc.org/sqlite/vfs"

	"github.com/cpdb/cpdb/internal/quote"
	"github.com/cpdb/cpdb/internal/table"
	"github.com/cpdb/cpdb/internal/text"
)

// A database is an SQLite file that is not trusted. SQLite sees no other file, and runs none of its views.
type database struct {
	conn *sql.Conn
	ctx  context.Context
	size int64
}

func openDatabase(src *table.Source) (*database, error) {
	file, err := src.RandomAccess()
	if err != nil {
		return nil, err
	}
	if err := errors.Join(checkLength(file), checkJournals(src)); err != nil {
		return nil, err
	}
	name, registered, err := vfs.New(oneFile{file})
	if err != nil {
		return nil, err
	}
	src.OnClose(registered.Close)
	connector, err := sqlite.NewConnector("file:" + fileName + "?immutable=1&_defensive=1&vfs=" + name)
	if err != nil {
		return nil, err
	}
	pool := sql.OpenDB(connector)
	src.OnClose(pool.Close)
	db := &database{ctx: src.Context(), size: file.Size()}
	if db.conn, err = pool.Conn(db.ctx); err != nil {
		return nil, damaged(err)
	}
	src.OnClose(db.conn.Close)
	if _, err := sqlite.Limit(db.conn, sqlite3.SQLITE_LIMIT_LENGTH, text.MaxLine); err != nil {
		return nil, err
	}
	_, err = db.conn.ExecContext(db.ctx, "PRAGMA trusted_schema = OFF; PRAGMA cell_size_check = ON")
	return db, damaged(err)
}

func damaged(err error) error {
	failure, ok := errors.AsType[*sqlite.Error](err)
	switch {
	case !ok:
		return err
	case failure.Code() == sqlite3.SQLITE_TOOBIG:
		return fmt.Errorf("a value is longer than the limit of %d MiB", text.MaxLine>>20)
	}
	return fmt.Errorf("the GeoPackage is damaged or cut short: %w", err)
}

// checkLength refuses a file that ends inside a page, which SQLite would fill up with zeros.
func checkLength(file *io.SectionReader) error {
	const pageSizeAt, largestPage = 16, 1 << 16 // which is written as 1
	var b [2]byte
	if _, err := file.ReadAt(b[:], pageSizeAt); err != nil && !errors.Is(err, io.EOF) {
		return err
	}
	page := int64(binary.BigEndian.Uint16(b[:]))
	if page <= 1 {
		page = largestPage
	}
	if file.Size()%page != 0 {
		return errors.New("the GeoPackage is cut short")
	}
	return nil
}

// checkJournals refuses a file whose latest changes are in another, or half made. A journal that is not in use starts with 0.
func checkJournals(src *table.Source) error {
	for _, ending := range []string{"-wal", "-journal"} {
		journal, err := src.Suffixed(ending)
		if err != nil {
			return err
		}
		if journal == nil {
			continue
		}
		if head := journal.Head(); len(head) > 0 && head[0] != 0 {
			return fmt.Errorf("the GeoPackage has changes in a %s file beside it (close the program that has it open; sqlite3 FILE vacuum takes them in)", ending)
		}
	}
	return nil
}

// kindOf returns table, view or virtual, or "" if nothing has that name.
func (db *database) kindOf(name string) (kind string, err error) {
	err = db.conn.QueryRowContext(db.ctx, "SELECT CASE WHEN type = 'table' AND rootpage = 0 THEN 'virtual' ELSE type END"+
		" FROM sqlite_schema WHERE name = ? COLLATE NOCASE AND type IN ('table', 'view')", name).Scan(&kind)
	if errors.Is(err, sql.ErrNoRows) {
		return "", nil
	}
	return kind, damaged(err)
}

// requireTable refuses a view or a virtual table, which could compute without end.
func (db *database) requireTable(name string) error {
	switch kind, err := db.kindOf(name); {
	case err != nil, kind == "table":
		return err
	case kind == "":
		return fmt.Errorf("the GeoPackage lacks its table %s", quote.Text(name))
	}
	return fmt.Errorf("%s is a view or a virtual table, which cpdb does not run (ogr2ogr out.gpkg FILE makes a table of it)", quote.Text(name))
}

// each scans every row of a small query into values, and then calls use.
func (db *database) each(query string, args, values []any, use func()) (err error) {
	rows, err := db.conn.QueryContext(db.ctx, query, args...)
	if err != nil {
		return damaged(err)
	}
	defer func() { err = damaged(errors.Join(err, rows.Close())) }()
	for n := 0; rows.Next(); n++ {
		if n == table.MaxColumns {
			return fmt.Errorf("the GeoPackage has more than the limit of %d layers", n)
		}
		if err := rows.Scan(values...); err != nil {
			return fmt.Errorf("the GeoPackage is damaged: %w", err)
		}
		use()
	}
	return rows.Err()
}

func identifier(name string) string { return `"` + strings.ReplaceAll(name, `"`, `""`) + `"` }

const fileName = "input"

// oneFile is a file system that holds only fileName.
type oneFile struct{ content *io.SectionReader }

func (o oneFile) Open(name string) (fs.File, error) {
	if name != fileName {
		return nil, fs.ErrNotExist
	}
	return openFile{io.NewSectionReader(o.content, 0, o.content.Size())}, nil
}

// An openFile is its own fs.FileInfo.
type openFile struct{ *io.SectionReader }

func (f openFile) Stat() (fs.FileInfo, error) { return f, nil }
func (openFile) Close() error                 { return nil }
func (openFile) Name() string                 { return fileName }
func (openFile) Mode() fs.FileMode            { return 0o400 }
func (openFile) ModTime() time.Time           { return time.Time{} }
func (openFile) IsDir() bool                  { return false }
func (openFile) Sys() any                     { return nil }
