package server

import (
	"errors"
	"fmt"
	"net/http"
	"slices"
	"strconv"
	"time"
)

// The media types.
const (
	jsonType    = "application/json"
	linesType   = "application/x-ndjson"
	problemType = "application/problem+json"
)

// errClientGone means that a client has left, or has stopped reading.
var errClientGone = errors.New("the client has gone")

// A response remembers its status, and gives up on a client that stalls.
type response struct {
	http.ResponseWriter
	control *http.ResponseController
	stall   time.Duration
	status  int // 0 until the header is written
}

func newResponse(w http.ResponseWriter, stall time.Duration) *response {
	return &response{ResponseWriter: w, control: http.NewResponseController(w), stall: stall}
}

// Unwrap is for [http.ResponseController].
func (w *response) Unwrap() http.ResponseWriter { return w.ResponseWriter }

func (w *response) WriteHeader(status int) {
	w.status = status
	w.ResponseWriter.WriteHeader(status)
}

func (w *response) Write(b []byte) (written int, err error) {
	if w.status == 0 {
		w.WriteHeader(http.StatusOK)
	}
	for piece := range slices.Chunk(b, stallBytes) {
		_ = w.control.SetWriteDeadline(time.Now().Add(w.stall)) // Not every writer has deadlines.
		n, err := w.ResponseWriter.Write(piece)
		written += n
		if err != nil {
			return written, fmt.Errorf("%w: %w", errClientGone, err)
		}
	}
	return written, nil
}

// send writes a whole answer.
func send(w http.ResponseWriter, status int, mediaType string, body []byte) error {
	w.Header().Set("Content-Type", mediaType)
	w.Header().Set("Content-Length", strconv.Itoa(len(body)))
	w.WriteHeader(status)
	_, err := w.Write(body)
	return err
}
