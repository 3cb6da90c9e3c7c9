package picture

import (
	"bufio"
	"context"
	"encoding/json"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"
	"time"
)

// browser drives Chromium over its debugging pipe, so that no port is opened.
type browser struct {
	t       *testing.T
	to      *os.File
	from    *bufio.Reader
	calls   int
	session string
}

func startBrowser(t *testing.T) *browser {
	path, err := exec.LookPath("chromium")
	if err != nil {
		t.Skip("chromium is not on PATH")
	}
	ctx, cancel := context.WithTimeout(context.Background(), time.Minute)
	t.Cleanup(cancel)
	cmd := exec.CommandContext(ctx, path, "--headless", "--disable-gpu", "--disable-quic", "--no-first-run",
		"--disable-background-networking", "--disable-component-update", "--disable-sync",
		"--remote-debugging-pipe", "--window-size=1400,1000", "--user-data-dir="+t.TempDir())
	if os.Geteuid() == 0 {
		cmd.Args = append(cmd.Args, "--no-sandbox")
	}
	b := &browser{t: t}
	commands, to := b.pipe()
	from, replies := b.pipe()
	b.to, b.from, cmd.ExtraFiles = to, bufio.NewReader(from), []*os.File{commands, replies}
	// With output to collect, Wait also waits for the child processes that write to the profile.
	cmd.Stderr, cmd.WaitDelay = new(strings.Builder), 5*time.Second
	b.check(cmd.Start())
	b.check(replies.Close())
	t.Cleanup(func() {
		_, _ = to.WriteString(`{"id":0,"method":"Browser.close"}` + "\x00")
		_ = cmd.Wait()
	})
	target := b.call("Target.createTarget", `{"url":"about:blank"}`).TargetID
	b.session = b.call("Target.attachToTarget", `{"targetId":%q,"flatten":true}`, target).SessionID
	return b
}

func (b *browser) check(err error) {
	b.t.Helper()
	if err != nil {
		b.t.Fatal(err)
	}
}

func (b *browser) pipe() (r, w *os.File) {
	r, w, err := os.Pipe()
	b.check(err)
	b.t.Cleanup(func() { _, _ = r.Close(), w.Close() })
	return r, w
}

type result struct {
	TargetID, SessionID string
	Result              struct{ Value string }
	ExceptionDetails    json.RawMessage
}

func (b *browser) call(method, params string, args ...any) result {
	b.t.Helper()
	b.calls++
	_, err := fmt.Fprintf(b.to, `{"id":%d,"sessionId":%q,"method":%q,"params":%s}`+"\x00", b.calls, b.session, method, fmt.Sprintf(params, args...))
	b.check(err)
	for {
		message, err := b.from.ReadBytes(0)
		b.check(err)
		var reply struct {
			ID     int
			Result result
			Error  json.RawMessage
		}
		b.check(json.Unmarshal(message[:len(message)-1], &reply))
		if reply.Error != nil || reply.Result.ExceptionDetails != nil {
			b.t.Fatalf("%s: %s", method, message)
		}
		if reply.ID == b.calls {
			return reply.Result
		}
	}
}

func (b *browser) eval(script string) string {
	b.t.Helper()
	return b.call("Runtime.evaluate", `{"expression":%q}`, script).Result.Value
}

func (b *browser) open(c Circle) {
	path := filepath.Join(b.t.TempDir(), "circle.html")
	b.check(os.WriteFile(path, []byte(draw(b.t, HTML, c)), 0o600))
	b.call("Page.navigate", `{"url":%q}`, "file://"+path)
	for b.eval("document.readyState + location.pathname") != "complete"+path {
		time.Sleep(10 * time.Millisecond)
	}
}

func (b *browser) click(selector string) {
	b.t.Helper()
	at := b.eval(fmt.Sprintf(`{ const node = document.querySelector(%q); node.scrollIntoView({block: "center"});
		const r = node.getBoundingClientRect(); '"x":' + (r.x + r.width/2) + ',"y":' + (r.y + r.height/2) }`, selector))
	for _, event := range []string{"mousePressed", "mouseReleased"} {
		b.call("Input.dispatchMouseEvent", `{"type":%q,"button":"left","clickCount":1,%s}`, event, at)
	}
}

func (b *browser) search(text string) {
	b.click("#search")
	b.eval(`document.execCommand("selectAll"); ""`)
	b.call("Input.insertText", `{"text":%q}`, text)
}

// expect compares the texts of all that selector matches, joined by "|".
func (b *browser) expect(selector, want string) {
	b.t.Helper()
	if got := b.eval(fmt.Sprintf(`[...document.querySelectorAll(%q)].map((n) => n.textContent).join("|")`, selector)); got != want {
		b.t.Errorf("%s: got %q, want %q", selector, got, want)
	}
}

func TestPageInABrowser(t *testing.T) {
	b := startBrowser(t)
	b.open(community(12, hostileNames()...))
	b.expect("#count", "12 members")
	for i, name := range hostileNames() {
		b.click(fmt.Sprintf(`#picture [data-member="%d"] use`, i))
		b.expect("#detail h2, #detail pre", name+"|about "+name+"\nsecond line")
		b.expect("b, img, script:not(body > script)", "")
	}
	b.search("ZOE")
	b.expect("#results button, #picture [data-member]:not(.faded) text", "Zoë 李|Zoë 李")
	b.click("#findings button")
	b.expect("#results button", `<script>|O'Brien"; --`)

	b.open(community(900))
	b.search("s2")
	b.expect("#count", "225 members; the first 200 are listed")
	b.search("member777")
	b.click("#results button")
	b.expect("#detail pre", "about member777\nsecond line")
	b.click(`#detail [data-member="778"] use`)
	b.expect("#detail h2", "member778")
}
