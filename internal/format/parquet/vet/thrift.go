package vet

import (
	"errors"

	"github.com/parquet-go/parquet-go/encoding/thrift"
)

const maxThriftDepth = 16

var errThrift = errors.New("its metadata is not well formed")

// structLen returns the length of the Thrift struct that b starts with. It
// walks every list, so no size that passes is larger than the bytes behind it.
func structLen(b []byte) (int, error) {
	r := new(thrift.CompactProtocol).NewReaderFromBytes(b)
	if err := skip(r, thrift.STRUCT, 0); err != nil {
		return 0, errThrift
	}
	return r.BytesRead(), nil
}

func skip(r thrift.Reader, t thrift.Type, depth int) (err error) {
	if depth > maxThriftDepth {
		return errThrift
	}
	switch t {
	case thrift.TRUE, thrift.FALSE, thrift.I8:
		_, err = r.ReadInt8()
	case thrift.I16, thrift.I32, thrift.I64:
		_, err = r.ReadInt64()
	case thrift.DOUBLE:
		_, err = r.ReadFloat64()
	case thrift.BINARY:
		_, err = r.ReadBytes()
	case thrift.LIST:
		var list thrift.List
		list, err = r.ReadList()
		for i := int32(0); i < list.Size && err == nil; i++ {
			err = skip(r, list.Type, depth+1)
		}
	case thrift.STRUCT:
		err = skipFields(r, depth)
	default: // Parquet has no sets or maps
		err = errThrift
	}
	return err
}

func skipFields(r thrift.Reader, depth int) error {
	for {
		field, err := r.ReadField()
		switch {
		case err != nil || field.Type == thrift.STOP:
			return err
		case field.Type == thrift.TRUE, field.Type == thrift.FALSE: // the type is the value
		default:
			if err := skip(r, field.Type, depth+1); err != nil {
				return err
			}
		}
	}
}
