//go:build browser

package report

import (
	"bufio"
	"cmp"
	"encoding/json"
	"errors"
	"net/url"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"
	"time"
)

// browser speaks the DevTools protocol to a headless Chromium through two pipes, so no port is opened.
type browser struct {
	t        *testing.T
	commands *os.File
	replies  *bufio.Reader
	session  string
	calls    int
	// requests holds the address of everything that the page asked for.
	requests []string
	loaded   bool
}

// newBrowser starts $QCOOL_BROWSER, or chromium, with one blank page that is offline.
func newBrowser(t *testing.T) *browser {
	args := []string{
		"--headless", "--disable-gpu", "--disable-quic", "--no-first-run", "--disable-background-networking",
		"--disable-component-update", "--disable-sync", "--remote-debugging-pipe", "--user-data-dir=" + t.TempDir(),
	}
	if os.Geteuid() == 0 {
		args = append(args, "--no-sandbox") // Chromium does not start as root without it
	}
	theirCommands, commands, err1 := os.Pipe()
	replies, theirReplies, err2 := os.Pipe()
	process := exec.Command(cmp.Or(os.Getenv("QCOOL_BROWSER"), "chromium"), append(args, "about:blank")...)
	process.ExtraFiles = []*os.File{theirCommands, theirReplies}
	// Waiting for this stream to close also waits for the browser's children, which write to the profile.
	process.Stderr, process.WaitDelay = &strings.Builder{}, 20*time.Second
	if err := errors.Join(err1, err2, process.Start()); err != nil {
		t.Fatalf("%v; install Chromium, or set QCOOL_BROWSER to its path", err)
	}
	t.Cleanup(func() {
		stop := time.AfterFunc(20*time.Second, func() { _ = process.Process.Kill() })
		defer stop.Stop()
		_ = errors.Join(commands.Close(), process.Wait(), replies.Close()) // it quits when its pipe closes
	})
	if err := errors.Join(theirCommands.Close(), theirReplies.Close(), replies.SetDeadline(time.Now().Add(8*time.Minute))); err != nil {
		t.Fatal(err)
	}
	b := &browser{t: t, commands: commands, replies: bufio.NewReader(replies)}
	var target struct{ TargetID, SessionID string }
	b.call("Target.createTarget", params{"url": "about:blank"}, &target)
	b.call("Target.attachToTarget", params{"targetId": target.TargetID, "flatten": true}, &target)
	b.session = target.SessionID
	b.call("Page.enable", params{}, nil)
	b.call("Network.enable", params{}, nil)
	b.call("Network.emulateNetworkConditions", params{"offline": true, "latency": 0, "downloadThroughput": -1, "uploadThroughput": -1}, nil)
	return b
}

type params map[string]any

func (b *browser) call(method string, with params, result any) {
	b.calls++
	command := params{"id": b.calls, "method": method, "params": with}
	if b.session != "" {
		command["sessionId"] = b.session
	}
	must(b.commands.Write(append(must(json.Marshal(command)), 0)))
	for {
		if id, reply := b.next(); id == b.calls {
			if result != nil {
				must(0, json.Unmarshal(reply, result))
			}
			return
		}
	}
}

// next reads one reply or event.
func (b *browser) next() (id int, result json.RawMessage) {
	var message struct {
		ID            int
		Method        string
		Params        struct{ Request struct{ URL string } }
		Result, Error json.RawMessage
	}
	data := must(b.replies.ReadBytes(0))
	must(0, json.Unmarshal(data[:len(data)-1], &message))
	switch {
	case message.Error != nil || message.Method == "Page.javascriptDialogOpening":
		b.t.Fatalf("the browser says %s", data)
	case message.Method == "Network.requestWillBeSent":
		b.requests = append(b.requests, message.Params.Request.URL)
	case message.Method == "Page.loadEventFired":
		b.loaded = true
	}
	return message.ID, message.Result
}

// inspect lists what is wrong with the open page, and counts its figures. A figure must have loaded and have ink on
// it; and, laid out by the browser's own fonts, none of its texts may leave it or cover another.
const inspect = `(() => {
	const faults = [], shortened = [];
	if (document.scripts.length > 0) faults.push("the page has a script");
	if (document.documentElement.scrollWidth > innerWidth) faults.push("the page is wider than the window");
	for (const image of document.images) {
		if (!image.complete || image.naturalWidth === 0) {
			faults.push(image.alt + ": did not load");
			continue;
		}
		const canvas = new OffscreenCanvas(image.naturalWidth, image.naturalHeight).getContext("2d");
		canvas.drawImage(image, 0, 0);
		const pixels = canvas.getImageData(0, 0, image.naturalWidth, image.naturalHeight).data;
		let coloured = 0;
		for (let i = 0; i < pixels.length; i += 4) {
			const [red, green, blue] = [pixels[i], pixels[i + 1], pixels[i + 2]];
			coloured += Math.max(red, green, blue) - Math.min(red, green, blue) > 60;
		}

		const source = new TextDecoder().decode(Uint8Array.from(atob(image.src.split(",")[1]), c => c.charCodeAt(0)));
		const svg = document.body.appendChild(new DOMParser().parseFromString(source, "image/svg+xml").documentElement);
		const frame = svg.getBoundingClientRect();
		// One series has the colour of the text. Its curve is far longer than its line in the legend.
		const black = [...svg.querySelectorAll('path[style*="stroke:#222222"]')];
		if (coloured < 40 && !black.some(path => path.getTotalLength() > 100)) faults.push(image.alt + ": shows no data");
		const texts = [...svg.querySelectorAll("text")].map(text => [text.textContent, text.getBoundingClientRect()]);
		texts.forEach(([text, a], i) => {
			if (text.includes("…")) shortened.push(image.alt + ": " + text);
			if (a.left < frame.left || a.right > frame.right || a.top < frame.top || a.bottom > frame.bottom)
				faults.push(image.alt + ": " + text + " is clipped");
			for (const [other, b] of texts.slice(0, i))
				if (Math.min(a.right, b.right) - Math.max(a.left, b.left) > 1 && Math.min(a.bottom, b.bottom) - Math.max(a.top, b.top) > 1)
					faults.push(image.alt + ": " + text + " covers " + other);
		});
		svg.remove();
	}
	return {faults, shortened, figures: document.images.length};
})()`

// look writes a folder's report, opens it away from the figures' files, and fails on any fault. It returns the labels
// that were shortened to fit.
func (b *browser) look(name, dir string) (shortened []string) {
	alone := filepath.Join(b.t.TempDir(), pageName)
	put(b.t, alone, must(os.ReadFile(must(Write(dir, Options{})))))
	address := (&url.URL{Scheme: "file", Path: alone}).String()

	b.requests, b.loaded = nil, false
	b.call("Page.navigate", params{"url": address}, nil)
	for !b.loaded {
		b.next()
	}
	var reply struct {
		Result struct {
			Value struct {
				Faults, Shortened []string
				Figures           int
			}
		}
	}
	b.call("Runtime.evaluate", params{"expression": inspect, "returnByValue": true}, &reply)
	found := reply.Result.Value
	for _, fault := range found.Faults {
		b.t.Errorf("%s: %s", name, fault)
	}
	if want := len(figureNames(dir)); found.Figures != want || want < 2 {
		b.t.Errorf("%s: the page shows %d of %d figures", name, found.Figures, want)
	}
	for _, request := range b.requests {
		if request != address && !strings.HasPrefix(request, "data:") {
			b.t.Errorf("%s: the page asked for %s", name, request)
		}
	}
	return found.Shortened
}

func TestFiguresLoadWithNoNetwork(t *testing.T) {
	long := newSample()
	for i := range 12 {
		long.add(strings.Repeat("a long name ", i+1), nil, 0.1*float64(i+1), 8, "xx", "zz")
	}
	b := newBrowser(t)
	for name, s := range map[string]*sample{
		"one point": onePoint(), "a hundred": newSample().grid("main", 10, 10), "long names": long, "markup": hostile(),
	} {
		b.look(name, s.save(t))
	}
}

// TestReportsOfTheExperimentsAreLegible looks at each folder in $QCOOL_RESULTS, or else at the stored results.
func TestReportsOfTheExperimentsAreLegible(t *testing.T) {
	all := cmp.Or(os.Getenv("QCOOL_RESULTS"), "../../experiments/results")
	b := newBrowser(t)
	for _, entry := range must(os.ReadDir(all)) {
		dir := t.TempDir()
		must(0, os.CopyFS(dir, os.DirFS(filepath.Join(all, entry.Name()))))
		for _, label := range b.look(entry.Name(), dir) {
			t.Errorf("%s: %s is shortened", entry.Name(), label)
		}
	}
}
