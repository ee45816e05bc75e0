package page_test

import (
	"errors"
	"flag"
	"net/http"
	"net/http/httptest"
	"os"
	"os/exec"
	"testing"

	"github.com/cpdb/cpdb/metric"
	"github.com/cpdb/cpdb/server"
	"github.com/cpdb/cpdb/store"
)

var needBrowser = flag.Bool("need-browser", false, "fail, rather than skip, where there is no Chromium")

// The steps are in dev, a module of its own, which keeps their library out of cpdb's.
// This serves them an empty database, below a path.
func TestInBrowser(t *testing.T) {
	browser := findBrowser()
	if browser == "" && *needBrowser {
		t.Fatal("there is no Chromium on the PATH")
	}
	if browser == "" {
		t.Skip("the page is not tested: there is no Chromium on the PATH, and CPDB_BROWSER names none")
	}
	if _, err := os.Stat("dev/browser_test.go"); err != nil { // This also tells the test cache of the file.
		t.Skip("the page is not tested: a download of the module lacks dev")
	}
	db, err := store.OpenMemory(&store.Options{Metric: metric.Geo})
	if err != nil {
		t.Fatal(err)
	}
	const token = "a+b/c="
	handler, err := server.New(db, server.Options{Token: token})
	if err != nil {
		t.Fatal(err)
	}
	site := httptest.NewServer(http.StripPrefix("/below", handler))
	defer site.Close()

	steps := exec.CommandContext(t.Context(), "go", "test", "-count=1", "-timeout=2m", ".",
		"-browser", browser, "-url", site.URL+"/below/", "-token", token)
	steps.Dir = "dev"
	out, err := steps.CombinedOutput()
	if err := errors.Join(err, db.Close()); err != nil {
		t.Fatalf("%v\n%s", err, out)
	}
}

func findBrowser() string {
	for _, name := range []string{os.Getenv("CPDB_BROWSER"), "chromium", "chromium-browser", "google-chrome"} {
		if path, err := exec.LookPath(name); err == nil {
			return path
		}
	}
	return ""
}
