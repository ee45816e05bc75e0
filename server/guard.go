package server

import (
	"crypto/sha256"
	"crypto/subtle"
	"net"
	"net/http"
	"net/netip"
	"net/url"
	"slices"
	"strings"
)

// admit decides whether a request may reach its route.
//
// The token is what protects the data. No browser sends it of its own accord, as it
// would a cookie, and no answer lets another origin read it. The checks of the host
// and the origin stand behind that, for a token that is easy to guess.
func (h *handler) admit(rt route, r *http.Request) error {
	if !h.isOwnHost(r) {
		return problemf(http.StatusForbidden, "this server is not known by that host name (--allow-host adds one)")
	}
	if rt.public {
		return nil
	}
	if err := h.authenticate(rt, r); err != nil {
		return err
	}
	switch {
	case !h.isOwnOrigin(r):
		return problemf(http.StatusForbidden, "a page of another origin may not use this server")
	case h.readOnly && r.Method != http.MethodGet && r.Method != http.MethodHead:
		return problemf(http.StatusForbidden, "this server is read-only")
	}
	return nil
}

func (h *handler) authenticate(rt route, r *http.Request) error {
	if rt.takesTicket && r.URL.Query().Has(ticketParam) {
		return h.checkTicket(r.URL.Query().Get(ticketParam))
	}
	return h.checkToken(r)
}

// checkToken compares hashes, so that its time tells not even the token's length.
func (h *handler) checkToken(r *http.Request) error {
	scheme, token, _ := strings.Cut(r.Header.Get("Authorization"), " ")
	sum := sha256.Sum256([]byte(strings.TrimSpace(token)))
	if subtle.ConstantTimeCompare(sum[:], h.tokenSum[:]) == 1 && strings.EqualFold(scheme, "Bearer") {
		return nil
	}
	return problemf(http.StatusUnauthorized, "send the server's token, as Authorization: Bearer TOKEN")
}

// isOwnHost refuses a name that someone else's DNS has pointed at loopback, by which
// their page would count as this server's own. Under TLS the certificate does that.
func (h *handler) isOwnHost(r *http.Request) bool {
	local, ok := r.Context().Value(http.LocalAddrContextKey).(*net.TCPAddr)
	if !ok || !local.IP.IsLoopback() || r.TLS != nil {
		return true
	}
	name := strings.ToLower((&url.URL{Host: r.Host}).Hostname())
	if _, err := netip.ParseAddr(name); err == nil {
		return true
	}
	return name == "localhost" || strings.HasSuffix(name, ".localhost") || h.isListed(name)
}

// isOwnOrigin passes the requests that no web page has made.
func (h *handler) isOwnOrigin(r *http.Request) bool {
	site, from := r.Header.Get("Sec-Fetch-Site"), r.Header.Get("Origin")
	if site == "same-origin" || site == "none" || site == "" && from == "" {
		return true
	}
	origin, err := url.Parse(from)
	return err == nil && origin.Host != "" && (site == "" && origin.Host == r.Host || h.isListed(origin.Hostname()))
}

func (h *handler) isListed(name string) bool {
	return slices.ContainsFunc(h.hosts, func(host string) bool { return strings.EqualFold(host, name) })
}
