package server

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"net/http"

	"github.com/cpdb/cpdb/internal/ask"
	"github.com/cpdb/cpdb/store"
)

// A problem is an error as RFC 9457 words it.
type problem struct {
	Title  string `json:"title"`
	Status int    `json:"status"`
	Detail string `json:"detail"`
}

func (p *problem) Error() string { return p.Detail }

func problemf(status int, format string, args ...any) *problem {
	return &problem{Title: http.StatusText(status), Status: status, Detail: fmt.Sprintf(format, args...)}
}

// statuses gives the status of an error, by the first of these that it is.
var statuses = []struct {
	err    error
	status int
}{
	{store.ErrNotFound, http.StatusNotFound},
	{store.ErrNoAlert, http.StatusNotFound},
	{store.ErrAlertExists, http.StatusConflict},
	{store.ErrOtherDatabase, http.StatusConflict},
	{store.ErrAbandoned, http.StatusConflict},
	{store.ErrHistoryGone, http.StatusGone},
	{store.ErrReadOnly, http.StatusForbidden},
	{store.ErrInvalid, http.StatusBadRequest},
	{store.ErrClosed, http.StatusServiceUnavailable},
	{context.Canceled, http.StatusServiceUnavailable},
	{context.DeadlineExceeded, http.StatusServiceUnavailable},
	{errClientGone, http.StatusServiceUnavailable},
}

func problemOf(err error) *problem {
	if p, ok := errors.AsType[*problem](err); ok {
		return p
	}
	if _, misused := errors.AsType[ask.UsageError](err); misused {
		return problemf(http.StatusBadRequest, "%v", err)
	}
	for _, known := range statuses {
		if errors.Is(err, known.err) {
			return problemf(known.status, "%v", err)
		}
	}
	return problemf(http.StatusInternalServerError, "%v", err)
}

func (p *problem) send(w http.ResponseWriter) {
	switch p.Status {
	case http.StatusUnauthorized:
		w.Header().Set("WWW-Authenticate", "Bearer")
	case http.StatusTooManyRequests, http.StatusServiceUnavailable:
		w.Header().Set("Retry-After", "1")
	}
	body, _ := json.Marshal(p)                             // Text and a number cannot fail.
	_ = send(w, p.Status, problemType, append(body, '\n')) // There is nobody else to tell.
}
