// Package ask puts a question to a source and writes the answer as records.
//
// A [Source] is a database or a data file. A [Question] is a struct whose
// fields are one verb's flags, as parsed values; its zero value asks with the
// defaults. A [Reply] says where the records and notes go. Nothing here knows of
// command lines, terminals or the process, so whatever can fill in a question
// gets the command's answer, in the command's words.
package ask

import (
	"context"
	"fmt"
	"iter"

	"github.com/cpdb/cpdb/internal/huge"
)

// A Question is something that can be asked of a source. Answer changes neither.
type Question interface {
	Answer(ctx context.Context, src *Source, to *Reply) error
}

// A NoError is the plain answer "no", which is not a failure.
type NoError string

func (e NoError) Error() string { return string(e) }

// Nof formats a [NoError].
func Nof(format string, args ...any) error { return NoError(fmt.Sprintf(format, args...)) }

// A UsageError says that the fields of a question do not go together.
type UsageError string

func (e UsageError) Error() string { return string(e) }

// withCause returns err, in its own words, as an error that is also cause.
func withCause(err, cause error) error { return causedError{err, cause} }

type causedError struct {
	error
	cause error
}

func (e causedError) Unwrap() []error { return []error{e.error, e.cause} }

func mapped[From, To any](list []From, convert func(From) To) []To {
	results := huge.Make[To](len(list))
	for i, item := range list {
		results[i] = convert(item)
	}
	return results
}

// sequenceOf turns a list into the kind of sequence that streaming queries return.
func sequenceOf[T any](list []T) iter.Seq2[T, error] {
	return func(yield func(T, error) bool) {
		for _, item := range list {
			if !yield(item, nil) {
				return
			}
		}
	}
}

// converted is mapped for a sequence, which ends at its first error.
func converted[From, To any](items iter.Seq2[From, error], convert func(From) To) iter.Seq2[To, error] {
	return func(yield func(To, error) bool) {
		for item, err := range items {
			if err != nil {
				var none To
				yield(none, err)
				return
			}
			if !yield(convert(item), nil) {
				return
			}
		}
	}
}
