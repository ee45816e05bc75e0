package las

import (
	"bytes"
	"errors"
	"io"
	"math"

	"github.com/cpdb/cpdb/internal/crs"
	"github.com/cpdb/cpdb/internal/table"
)

// The variable-length records that give a coordinate system.
const (
	projectionUser = "LASF_Projection"
	wktRecord      = 2112
	geoKeysRecord  = 34735

	maxRecord = 1 << 20 // bytes, for one of those
)

var errRecords = errors.New("the file is cut short or damaged in its variable-length records")

// readSystem returns the system that the records declare, in WKT or else as GeoTIFF keys.
func readSystem(src *table.Source, file *io.SectionReader, h *header) (crs.System, error) {
	found := map[uint16][]byte{}
	before := io.NewSectionReader(file, int64(h.Size), int64(h.PointsAt)-int64(h.Size))
	if err := readRecords(src, before, h.Records, 2, found); err != nil {
		return crs.System{}, err
	}
	start := int64(min(h.ExtendedAt, uint64(file.Size())))
	if err := readRecords(src, io.NewSectionReader(file, start, file.Size()-start), h.ExtendedRecords, 8, found); err != nil {
		return crs.System{}, err
	}
	if system := crs.Parse(string(found[wktRecord])); system.Kind != crs.Undeclared {
		return system, nil
	}
	return parseGeoKeys(src, found[geoKeysRecord]), nil
}

// readRecords adds to found those of some records that are about the system. Each has its length in lengthSize bytes.
func readRecords(src *table.Source, r *io.SectionReader, count uint32, lengthSize int, found map[uint16][]byte) error {
	const userAt, idAt, lengthAt, descriptionSize = 2, 18, 20, 32
	head, at := make([]byte, lengthAt+lengthSize+descriptionSize), int64(0)
	for range count {
		if _, err := r.ReadAt(head, at); errors.Is(err, io.EOF) {
			return errRecords
		} else if err := errors.Join(err, src.Canceled()); err != nil {
			return err
		}
		length := int64(le.Uint16(head[lengthAt:]))
		if lengthSize == 8 {
			length = int64(min(le.Uint64(head[lengthAt:]), math.MaxInt64))
		}
		at += int64(len(head))
		id := le.Uint16(head[idAt:])
		wanted := bytes.HasPrefix(head[userAt:], []byte(projectionUser)) && (id == wktRecord || id == geoKeysRecord)
		if length > r.Size()-at || wanted && length > maxRecord {
			return errRecords
		}
		if wanted && length > 0 {
			found[id] = make([]byte, length)
			if _, err := r.ReadAt(found[id], at); err != nil {
				return err
			}
		}
		at += length
	}
	return nil
}

// Keys of GeoTIFF, and values of theirs.
const (
	modelKey, geographicKey, angleUnitKey      = 1024, 2048, 2054
	projectedKey, lengthUnitKey, heightUnitKey = 3072, 3076, 4099

	projectedModel, geographicModel, geocentricModel = 1, 2, 3
	degree, userDefined                              = 9102, 32767
)

// parseGeoKeys reads a directory of GeoTIFF keys. After a header, each has four
// numbers: the key, where its value is (0 for right here), a count and the value.
func parseGeoKeys(src *table.Source, directory []byte) crs.System {
	const entrySize = 8
	keys := map[uint16]int{}
	for at := entrySize; at+entrySize <= len(directory); at += entrySize {
		if entry := directory[at:]; le.Uint16(entry[2:]) == 0 {
			keys[le.Uint16(entry)] = int(le.Uint16(entry[6:]))
		}
	}
	if across, up := keys[lengthUnitKey], keys[heightUnitKey]; across != 0 && up != 0 && across != up {
		src.Warn(0, "z is in another unit than x and y (EPSG:%d and EPSG:%d), and distances mix the two; --coords x,y leaves it out", up, across)
	}
	const name = "in the GeoTIFF keys"
	switch model, code, unit := keys[modelKey], keys[geographicKey], keys[angleUnitKey]; {
	case model == projectedModel, model == geocentricModel, model != geographicModel && keys[projectedKey] != 0:
		return crs.System{Kind: crs.Cartesian, Name: name}
	case code != 0 && code != userDefined:
		return crs.SRID(code)
	case model != geographicModel:
		return crs.System{}
	case unit == degree:
		return crs.System{Kind: crs.Geographic, Name: name}
	}
	return crs.System{Kind: crs.Unknown, Name: name}
}
