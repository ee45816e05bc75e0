package server

import (
	"crypto/hmac"
	"crypto/sha256"
	"fmt"
	"net/http"
	"strconv"
	"strings"
	"time"
)

// An EventSource cannot send a header, so what lets it in must be in its URL, which
// proxies and browsers record. A ticket stands there in place of the token. It opens
// only the stream of events, and expires. It is a signed time and needs no state,
// so a client that reconnects gets in again after a restart with the same token.
const (
	ticketParam = "ticket"
	ticketLife  = 24 * time.Hour
)

func (h *handler) ticketUntil(expires int64) string {
	mac := hmac.New(sha256.New, h.tokenSum[:])
	mac.Write(fmt.Appendf(nil, "events until %d", expires))
	return fmt.Sprintf("%d.%x", expires, mac.Sum(nil)[:16])
}

func (h *handler) issueTicket(w http.ResponseWriter, _ *http.Request) error {
	expires := time.Now().Add(ticketLife).UTC()
	record := fmt.Appendf(nil, `{"ticket":%q,"expires":%q}`+"\n", h.ticketUntil(expires.Unix()), expires.Format(time.RFC3339))
	return send(w, http.StatusOK, jsonType, record)
}

func (h *handler) checkTicket(ticket string) error {
	until, _, _ := strings.Cut(ticket, ".")
	expires, err := strconv.ParseInt(until, 10, 64)
	if err != nil || !hmac.Equal([]byte(ticket), []byte(h.ticketUntil(expires))) || time.Now().Unix() > expires {
		return problemf(http.StatusUnauthorized, "the ticket is not this server's, or has expired; /v1/ticket gives a new one")
	}
	return nil
}
