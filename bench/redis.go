package main

import (
	"bufio"
	"errors"
	"fmt"
	"net"
	"os/exec"
	"path/filepath"
	"strconv"
	"time"
)

var redis = needing("Redis", "redis-server", func() bool {
	_, err := exec.LookPath("redis-server")
	return err == nil
})

// A redisDialect keeps the fleet in one sorted set, which tracks nothing.
type redisDialect struct{}

func (redisDialect) command(words ...string) []byte {
	request := fmt.Appendf(nil, "*%d\r\n", len(words))
	for _, word := range words {
		request = fmt.Appendf(request, "$%d\r\n%s\r\n", len(word), word)
	}
	return request
}

func (d redisDialect) put(fixes []fix) []byte {
	words := []string{"GEOADD", "fleet"}
	for _, at := range fixes {
		words = append(words, at.lon, at.lat, at.id)
	}
	return d.command(words...)
}

func (d redisDialect) near(at fix, radius float64) []byte {
	return d.command("GEOSEARCH", "fleet", "FROMLONLAT", at.lon, at.lat, "BYRADIUS", fmt.Sprintf("%f", radius), "m", "ASC", "WITHDIST")
}

func (d redisDialect) await(from *bufio.Reader) { d.read(from) }

// read skips one reply, and returns the number in its first line.
func (d redisDialect) read(from *bufio.Reader) int {
	line := must(from.ReadSlice('\n'))
	kind, text := line[0], string(line[1:len(line)-2])
	if kind == '-' {
		check(errors.New("Redis answered " + text))
	}
	n := must(strconv.Atoi(text))
	switch kind {
	case '$':
		must(from.Discard(n + len("\r\n")))
	case '*':
		for range n {
			d.read(from)
		}
	}
	return n
}

// start has Redis sync its log before each answer, and spares it snapshots and rewrites.
func (d redisDialect) start(l *lab, _ *geoFleet) (address string, stop func([]fix)) {
	free := must(net.Listen("tcp", "127.0.0.1:0"))
	check(free.Close())
	address = free.Addr().String()
	server := exec.Command("redis-server", "--bind", "127.0.0.1", "--port", strconv.Itoa(free.Addr().(*net.TCPAddr).Port),
		"--dir", filepath.Dir(l.path("redis")), "--appendonly", "yes", "--appendfsync", "always", "--save", "", "--auto-aof-rewrite-percentage", "0")
	check(server.Start())
	l.atEnd(func() error { _ = server.Process.Kill(); return nil }) // in case stop is not reached
	conn, err := net.Dial("tcp", address)
	for deadline := time.Now().Add(10 * time.Second); err != nil && time.Now().Before(deadline); {
		time.Sleep(5 * time.Millisecond)
		conn, err = net.Dial("tcp", address)
	}
	check(err)
	return address, func(applied []fix) {
		defer halt(server)
		ids := map[string]bool{}
		for _, at := range applied {
			ids[at.id] = true
		}
		must(conn.Write(d.command("ZCARD", "fleet")))
		expect(d.read(bufio.NewReader(conn)), len(ids))
		check(conn.Close())
	}
}
