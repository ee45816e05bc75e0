// Package dev uses the page in Chromium, as a visitor would. ../browser_test.go runs it.
package dev

import (
	"flag"
	"fmt"
	"io"
	"net/http"
	"os"
	"runtime/debug"
	"strings"
	"testing"
	"time"

	"github.com/go-rod/rod"
	"github.com/go-rod/rod/lib/input"
	"github.com/go-rod/rod/lib/launcher"
	"github.com/go-rod/rod/lib/launcher/flags"
	"github.com/go-rod/rod/lib/proto"
)

var (
	browser = flag.String("browser", "", "the path of Chromium")
	site    = flag.String("url", "", "the page of an empty database under geo")
	token   = flag.String("token", "", "its token")
)

const markup = "<img src=x>"

func TestVisit(t *testing.T) {
	v := visit(t)

	v.MustNavigate(*site)
	v.enter("#token", "wrong")
	v.await("#login-error", "refused")
	v.enter("#token", *token)
	v.await("#shape", "0 points")

	// From here on the token comes from the address, and leaves it.
	v.MustEval(`() => sessionStorage.clear()`)
	v.MustNavigate("about:blank").MustNavigate(*site + "#token=" + *token)
	v.await("#shape", "0 points")
	v.awaitColor("ground", "land")
	if address := v.MustEval(`() => location.href`).Str(); address != *site {
		t.Errorf("the address is %s", address)
	}

	// The closest pair lies across the date line.
	v.write("PUT", "v1/alerts/near", `{"within": 5000}`)
	v.write("POST", "v1/points", `{"id":"`+markup+`","coords":[179.99,0],"data":{"note":"<b>bold</b>","n":12345678901234567890}}
		{"id":"east","coords":[-179.99,0]}
		{"id":"far/away","coords":[170,10]}`)
	v.await("#closest", "2.224 km"+markup)
	v.await("#alerts", "1 pair")
	v.await("#in-view", "3 points in view")
	v.awaitColor("marks", "closest")

	v.enter("#within-text", "2000km")
	v.await("#within-note", "3 pairs in view")
	v.enter("#within-text", "soon")
	v.await("#within-note", "not a distance")
	v.MustElement("#within-slider").MustType(input.Home, input.ArrowRight)
	v.await("#within-note", "in view")

	v.MustElementR("#feed button", "entered near").MustClick()
	v.await("#in-view", "2 points in view")
	v.MustElement("#marks").MustType(input.Digit0)
	v.await("#in-view", "3 points in view")

	v.enter("#search", "IMG")
	v.await("#point", markup)
	v.await("#point-data", "note<b>bold</b>n12345678901234567890")

	v.write("POST", "v1/points", `{"id":"east","coords":[170,10.01]}`)
	v.await("#closest", "1.112 kmeast far/away")
	v.await("#feed", "left near")
	v.MustElement("#marks").MustType(input.KeyC)
	v.await("#in-view", "2 points in view")
	v.awaitColor("marks", "closest")

	// On a phone, two fingers zoom.
	v.MustSetViewport(390, 800, 1, true)
	v.MustWait(`() => marks.width === 390 && document.documentElement.scrollWidth === 390`)
	scale := v.MustElement("#scale").MustText()
	v.Touch.MustStart(fingers(100)...)
	v.Touch.MustMove(fingers(10)...).MustEnd()
	v.MustWait(`before => scale.textContent !== before`, scale)

	var crowd strings.Builder
	for i := range 12_000 {
		fmt.Fprintf(&crowd, `{"id":"p%d","coords":[%d,%g]}`+"\n", i, i%120, float64(i/120)/2)
	}
	v.write("POST", "v1/points", crowd.String())
	v.MustElement("#fit").MustClick()
	v.await("#legend:not([hidden])", "points a bin")

	if faults := v.MustEval(`() => faults.join("\n")`).Str(); faults != "" {
		t.Error(faults)
	}
}

func fingers(gap float64) []*proto.InputTouchPoint {
	return []*proto.InputTouchPoint{{X: 150 - gap, Y: 300, ID: new(0.0)}, {X: 150 + gap, Y: 300, ID: new(1.0)}}
}

type visitor struct {
	*rod.Page
	t *testing.T
}

func visit(t *testing.T) visitor {
	chromium := launcher.New().Bin(*browser).Leakless(false).NoSandbox(os.Geteuid() == 0)
	for _, name := range []flags.Flag{"disable-gpu", "disable-quic", "disable-component-update", "force-prefers-reduced-motion"} {
		chromium.Set(name)
	}
	address, err := chromium.Launch()
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() {
		chromium.Kill()
		chromium.Cleanup()
	})
	page := rod.New().ControlURL(address).MustConnect().MustPage()
	page.MustEvalOnNewDocument(`window.faults = [];
		for (const type of ["error", "unhandledrejection", "securitypolicyviolation"]) {
			addEventListener(type, (e) => faults.push(type + ": " + (e.message ?? e.reason ?? e.violatedDirective)));
		}`)
	return visitor{page.Timeout(time.Minute).WithPanic(func(failure any) {
		says := page.MustEval(`() => [document.body.innerText, ...faults].join(" ").replace(/\s+/g, " ")`).Str()
		t.Fatalf("%v\nThe page says: %s\n%s", failure, says, debug.Stack())
	}), t}
}

// await waits until an element has a text.
func (v visitor) await(selector, text string) {
	v.MustWait(`(selector, text) => document.querySelector(selector)?.textContent.replace(/\n\s*/g, "").includes(text) === true`, selector, text)
}

// awaitColor waits until a canvas has a pixel in a colour of the style sheet.
func (v visitor) awaitColor(canvas, name string) {
	color := v.MustEval(`async name => (await import("./page/theme.js")).color(name)`, name).Str()
	v.MustWait(`(id, color) => {
		const [r, g, b] = color.match(/\d+/g).map(Number);
		const canvas = document.getElementById(id);
		const { data } = canvas.getContext("2d").getImageData(0, 0, canvas.width, canvas.height);
		return new Uint32Array(data.buffer).includes(new Uint32Array(Uint8Array.of(r, g, b, 255).buffer)[0]);
	}`, canvas, color)
}

func (v visitor) enter(selector, text string) {
	v.MustElement(selector).MustWaitVisible().MustSelectAllText().MustInput(text).MustType(input.Enter)
}

func (v visitor) write(method, path, body string) {
	v.t.Helper()
	req, err := http.NewRequestWithContext(v.t.Context(), method, *site+path, strings.NewReader(body))
	if err != nil {
		v.t.Fatal(err)
	}
	req.Header.Set("Authorization", "Bearer "+*token)
	resp, err := http.DefaultClient.Do(req)
	if err != nil {
		v.t.Fatal(err)
	}
	defer resp.Body.Close() //nolint:errcheck // It is only read.
	if answer, err := io.ReadAll(resp.Body); err != nil || resp.StatusCode >= 300 {
		v.t.Fatalf("%s %s: %s %v", method, path, answer, err)
	}
}
