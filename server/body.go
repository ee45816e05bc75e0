package server

import (
	"errors"
	"io"
	"net/http"
	"slices"
	"sync"
	"time"
)

var errBodyTooLarge = problemf(http.StatusRequestEntityTooLarge, "the body is past the limit of %d MiB; send it in parts", maxBodyBytes>>20)

// pooledBytes is the size up to which a buffer is worth keeping for another request.
const pooledBytes = 256 << 10

var bodyPool = sync.Pool{New: func() any { return new([]byte) }}

// withBody reads the whole body before act, which must not keep it. So a slow
// client holds nothing but its bytes, and one that gives up changes nothing.
func (h *handler) withBody(act func(w http.ResponseWriter, r *http.Request, body []byte) error) action {
	return func(w http.ResponseWriter, r *http.Request) error {
		body := bodyPool.Get().(*[]byte)
		defer func() {
			h.limits.held.giveBack(len(*body))
			if *body = (*body)[:0]; cap(*body) <= pooledBytes {
				bodyPool.Put(body)
			}
		}()
		if err := h.readBody(w, r, body); err != nil {
			w.Header().Set("Connection", "close") // The rest of the body is not worth waiting for.
			return err
		}
		return act(w, r, *body)
	}
}

// readBody takes from the budget as much as it adds to body.
func (h *handler) readBody(w http.ResponseWriter, r *http.Request, body *[]byte) error {
	if r.ContentLength > maxBodyBytes {
		return errBodyTooLarge
	}
	if encoding := r.Header.Get("Content-Encoding"); encoding != "" && encoding != "identity" {
		return problemf(http.StatusUnsupportedMediaType, "send the body uncompressed")
	}
	control := http.NewResponseController(w)
	for nextDeadline := 0; ; {
		if len(*body) >= nextDeadline {
			_ = control.SetReadDeadline(time.Now().Add(h.limits.stall)) // Not every writer has deadlines.
			nextDeadline = len(*body) + stallBytes
		}
		const leastRoom = 4 << 10
		*body = slices.Grow(*body, leastRoom)
		n, err := r.Body.Read((*body)[len(*body):cap(*body)])
		if len(*body)+n > maxBodyBytes {
			return errBodyTooLarge
		}
		if err := h.limits.held.take(n); err != nil {
			return err
		}
		*body = (*body)[:len(*body)+n]
		if errors.Is(err, io.EOF) {
			_ = control.SetReadDeadline(time.Time{})
			return nil
		}
		if err != nil {
			return problemf(http.StatusBadRequest, "the body did not arrive whole: %v", err)
		}
	}
}
