// Package pointfile forwards to datafile, for callers that have not switched.
package pointfile

import "github.com/cpdb/cpdb/internal/datafile"

// See package datafile.
type (
	Options      = datafile.Options
	Point        = datafile.Point
	Points       = datafile.Points
	Report       = datafile.Report
	Row          = datafile.Row
	Stream       = datafile.Stream
	WriteOptions = datafile.WriteOptions
)

// See package datafile.
var (
	AppendCSVField = datafile.AppendCSVField
	AppendJSON     = datafile.AppendJSON
	InputFormats   = datafile.InputFormats
	Load           = datafile.Load
	NewStream      = datafile.NewStream
	OutputFormatOf = datafile.OutputFormatOf
	OutputFormats  = datafile.OutputFormats
	Write          = datafile.Write
)
