package cli

import (
	"cmp"
	"context"
	"crypto/rand"
	"crypto/tls"
	"errors"
	"fmt"
	"log/slog"
	"net"
	"net/http"
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"sync/atomic"
	"time"

	"github.com/cpdb/cpdb/internal/ask"
	"github.com/cpdb/cpdb/server"
	"github.com/cpdb/cpdb/store"
)

const tokenVariable = "CPDB_TOKEN"

// listenFlags are those of a verb that answers over HTTP.
type listenFlags struct {
	address           string
	certificate, key  string
	hosts             []string
	readOnly, verbose bool
}

// listen registers them, with the default and the usage of --listen and the usage of --read-only.
func (f *flagSet) listen(address, usage, readOnlyUsage string) *listenFlags {
	var l listenFlags
	f.inSection(httpSection, func() {
		f.StringVar(&l.address, "listen", address, usage)
		f.BoolVar(&l.readOnly, "read-only", false, readOnlyUsage)
		f.StringVar(&l.certificate, "tls-cert", "", "speak TLS, with the certificate chain in the PEM `FILE`")
		f.StringVar(&l.key, "tls-key", "", "the PEM `FILE` of its private key")
		f.StringArrayVar(&l.hosts, "allow-host", nil, "take requests for the host `NAME`, as from a proxy, and from its pages")
		f.BoolVar(&l.verbose, "verbose", false, "log every request, not only refusals and failures")
	})
	return &l
}

func (l *listenFlags) check() error {
	switch {
	case (l.certificate == "") != (l.key == ""):
		return ask.UsageError("--tls-cert and --tls-key go together")
	case l.address == "" && (l.readOnly || l.verbose || l.key != "" || l.hosts != nil):
		return ask.UsageError("--read-only, --tls-cert, --allow-host and --verbose need --listen")
	}
	return nil
}

// exposure returns the warning, if any, about listening at an address.
func (l *listenFlags) exposure(bound *net.TCPAddr) string {
	if bound.IP.IsLoopback() || l.certificate != "" {
		return ""
	}
	return fmt.Sprintf("warning: %s is not loopback, and without --tls-cert the token and the data cross the network in the clear", l.address)
}

// A front is an HTTP server. It has its port before the database is touched, and
// keeps it while that is reopened.
type front struct {
	options  server.Options
	listener net.Listener
	server   *http.Server
	handler  atomic.Pointer[http.Handler] // nil until there is a database
	announce func(name string)
	cancel   context.CancelFunc // ends every request
	ended    chan error         // receives why the server has stopped
}

func (c *call) openFront(l *listenFlags) (*front, error) {
	level := map[bool]slog.Level{false: slog.LevelInfo, true: slog.LevelDebug}[l.verbose]
	logs := slog.NewTextHandler(noteWriter{c.app}, &slog.HandlerOptions{Level: level})
	given := os.Getenv(tokenVariable)
	if strings.ContainsFunc(given, func(r rune) bool { return r <= ' ' || r > '~' }) {
		return nil, fmt.Errorf("$%s: a token is printable ASCII with no spaces", tokenVariable)
	}
	f := &front{
		options: server.Options{Token: cmp.Or(given, rand.Text()), ReadOnly: l.readOnly, Hosts: l.hosts, Logger: slog.New(logs)},
		ended:   make(chan error, 1),
	}
	requests, cancel := context.WithCancel(context.Background())
	f.cancel, f.server = cancel, &http.Server{
		Handler:           http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) { (*f.handler.Load()).ServeHTTP(w, r) }),
		BaseContext:       func(net.Listener) context.Context { return requests },
		ErrorLog:          slog.NewLogLogger(logs, slog.LevelWarn),
		ReadHeaderTimeout: 10 * time.Second, IdleTimeout: 2 * time.Minute, MaxHeaderBytes: 64 << 10,
	}
	scheme := "http"
	if l.certificate != "" {
		pair, err := tls.LoadX509KeyPair(l.certificate, l.key)
		if err != nil {
			return nil, fmt.Errorf("--tls-cert and --tls-key: %w", aboutFile(err))
		}
		scheme, f.server.TLSConfig = "https", &tls.Config{Certificates: []tls.Certificate{pair}}
	}
	address, err := listenAddress(l.address)
	if err != nil {
		return nil, err
	}
	if f.listener, err = net.Listen("tcp", address); err != nil {
		if failure, ok := errors.AsType[*net.OpError](err); ok {
			err = failure.Err
		}
		return nil, fmt.Errorf("cannot listen on %s: %w; --listen chooses another address", address, err)
	}
	bound := f.listener.Addr().(*net.TCPAddr)
	c.notes(l.exposure(bound))
	url := scheme + "://" + bound.String() + "/"
	if given == "" {
		url += "#token=" + f.options.Token // A browser sends no fragment, so the page has it and no log does.
	}
	f.announce = func(name string) { c.notes(displayName(name) + ": serving at " + url) }
	return f, nil
}

// listenAddress puts a bare port on loopback.
func listenAddress(text string) (string, error) {
	if _, err := strconv.ParseUint(text, 10, 16); err == nil {
		return "127.0.0.1:" + text, nil
	}
	if _, _, err := net.SplitHostPort(text); err != nil {
		return "", ask.UsageError(fmt.Sprintf("--listen takes HOST:PORT, such as 127.0.0.1:7411, or a port; not %q", text))
	}
	return text, nil
}

// answerFor has all later requests go to db. Those that meet a closed one get a 503.
func (f *front) answerFor(name string, db *store.DB) error {
	f.options.Name = filepath.Base(displayName(name))
	handler, err := server.New(db, f.options)
	if err != nil {
		return err
	}
	if f.handler.Swap(&handler) != nil {
		return nil
	}
	go func() {
		if f.server.TLSConfig != nil {
			f.ended <- f.server.ServeTLS(f.listener, "", "")
		} else {
			f.ended <- f.server.Serve(f.listener)
		}
	}()
	f.announce(name)
	return nil
}

// close gives requests a moment to finish and streams to send their last events. Then
// it cancels them, and at last cuts off the clients that are not reading.
func (f *front) close() {
	const toFinish, toNotice = 500 * time.Millisecond, 2 * time.Second
	shutDown := func(wait time.Duration) {
		ctx, cancel := context.WithTimeout(context.Background(), wait)
		defer cancel()
		_ = f.server.Shutdown(ctx) // The next step sees to whatever is left.
	}
	shutDown(toFinish)
	f.cancel()
	shutDown(toNotice)
	_, _ = f.server.Close(), f.listener.Close() // No commit depends on either.
}

// A noteWriter is standard error, for those that write whole lines.
type noteWriter struct{ *app }

func (w noteWriter) Write(line []byte) (int, error) {
	w.noting.Lock()
	defer w.noting.Unlock()
	return w.stderr.Write(line)
}
