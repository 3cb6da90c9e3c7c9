package cli

import (
	"crypto/rand"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"trustctl/cmd/internal/app"
	"trustctl/cmd/internal/render"
	"trustctl/objects"
	"trustctl/repo"
)

// handover is what invite and recover share: a change, and then the only copy of somebody's keys.
type handover struct {
	*change
	file    *app.Output
	secret  *app.Secret
	armor   *bool
	expires *time.Duration
	named   func() bool // whether -o was given
}

// handedOver is an invitation that has been made.
type handedOver struct {
	*outcome
	*repo.Invitation
	file, madeUp string
}

func addHandover(e *app.Env, cmd *cobra.Command) *handover {
	h := &handover{
		change: addChange(e, cmd), file: e.Output(cmd), secret: invitePassphrase(e, cmd), armor: armorFlag(cmd),
		expires: app.DurationFlag(cmd, "expires", "30d", "how long the invitation can be used"),
	}
	h.named = func() bool { return cmd.Flags().Changed("output") }
	return h
}

func invitePassphrase(e *app.Env, cmd *cobra.Command) *app.Secret {
	return e.Secret(cmd, "invite-passphrase", "the invitation's passphrase")
}

func armorFlag(cmd *cobra.Command) *bool {
	return cmd.Flags().BoolP("armor", "a", false, "write text that can be pasted into an email")
}

func contentOf(armored bool) app.Content {
	if armored {
		return app.Text
	}
	return app.Binary
}

// run makes an invitation, writes it and tells of it. amend, unless nil, adds to what is told.
func (h *handover) run(invite func(*repo.Tx) (*repo.Invitation, error), amend func(*outcome)) error {
	if !h.named() && !*h.dryRun {
		return objects.ClassUsage.Errorf("the invitation needs a file to go in").WithHint("name one with -o FILE")
	}
	if *h.expires < time.Second {
		return objects.ClassUsage.Errorf("--expires leaves no time to join").WithHint("give a length of time such as 7d")
	}
	passphrase, err := h.secret.Given()
	if err != nil {
		return err
	}
	if err := h.checkOutput(); err != nil {
		return err
	}
	made := handedOver{file: h.file.Name()}
	report, err := h.update(func(t *repo.Tx) (err error) {
		made.Invitation, err = invite(t)
		return err
	})
	if err != nil {
		return err
	}
	if made.outcome = outcomeOf(report); amend != nil {
		amend(made.outcome)
	}
	if *h.dryRun {
		return h.tell(made.outcome)
	}
	if passphrase == "" {
		passphrase = makePassphrase()
		made.madeUp = passphrase
	}
	write := func(w io.Writer) error { return made.Write(w, passphrase, *h.armor) }
	if err = h.file.Write(contentOf(*h.armor)|app.Private, write); err != nil {
		if made.file, err = h.rescue(made.Name, write, err); made.file == "" {
			return err
		}
	}
	h.announce(made)
	return err
}

// checkOutput tries the folder out, so that most failures come before anybody is admitted.
func (h *handover) checkOutput() error {
	if !h.named() {
		return nil
	}
	if err := h.file.Check(contentOf(*h.armor)); err != nil || h.file.IsStdout() || *h.dryRun {
		return err
	}
	if info, err := os.Stat(h.file.Name()); err == nil && !info.Mode().IsRegular() {
		return nil // a device or a pipe is written in place
	}
	probe, err := os.CreateTemp(filepath.Dir(h.file.Name()), ".trustctl-*.tmp")
	if err != nil {
		return objects.ClassDamaged.Errorf("cannot write %s: its folder takes no new file", h.file.Name()).
			WithHint("nothing was changed; check the folder's permissions and free space")
	}
	probe.Close()
	return os.Remove(probe.Name())
}

// rescue saves elsewhere an invitation that could not be written, since the
// admission has happened. It returns where, if anywhere, and the error to report.
func (h *handover) rescue(name string, write func(io.Writer) error, cause error) (string, error) {
	// Not wrapped: a closed pipe is no success here.
	problem := objects.ClassDamaged.Errorf("%s", cause.Error())
	dir, _ := h.env.RepoDir() // it has just been used
	for _, folder := range []string{filepath.Dir(dir), os.TempDir()} {
		f, err := os.CreateTemp(folder, "trustctl-*.invite")
		if err != nil {
			continue
		}
		if err = write(f); err == nil {
			err = f.Sync()
		}
		if f.Close() == nil && err == nil {
			return f.Name(), problem.WithHint("the invitation is not lost: it is in %s", f.Name())
		}
		_ = os.Remove(f.Name())
	}
	return "", problem.WithHint("%s is a member, but has no keys: an admin can run `trustctl recover %s -o FILE`", name, render.Quote(name))
}

// announce tells of an invitation: on stdout, unless that holds the file or fails.
func (h *handover) announce(made handedOver) {
	made.notes = append(made.notes, fmt.Sprintf("The invitation for %s is in %s, and can be used until %s.", made.Name, made.file, made.Expires))
	made.hints = slices.Insert(made.hints, 0, fmt.Sprintf("send %s the file, and tell them its passphrase some other way; they run `trustctl join FILE`", made.Name))
	lines := made.sentences()
	if made.madeUp != "" {
		lines = append(lines, "Its passphrase is shown only now: "+made.madeUp)
	}
	columns := append([]render.Column[handedOver]{
		render.Text("name", func(m handedOver) string { return m.Name }),
		render.Text("file", func(m handedOver) string { return m.file }),
		render.Time("expires", func(m handedOver) time.Time { return moment(m.Expires) }),
		render.OptionalText("passphrase", func(m handedOver) string { return m.madeUp }),
	}, render.Lift(outcomeColumns(), func(m handedOver) *outcome { return m.outcome })...)
	if h.file.IsStdout() || render.Report(h.out, columns, made, paragraphs(lines)) != nil {
		sayAll(h.env, lines)
	}
	h.advise(made.outcome)
}

// makePassphrase returns 80 random bits as five words that can be said over the phone.
func makePassphrase() string {
	const consonants, vowels = "bdfghjklmnprstvz", "aiou"
	var random [10]byte
	_, _ = rand.Read(random[:]) // it never fails
	var words []string
	for pair := range slices.Chunk(random[:], 2) {
		n := uint(pair[0])<<8 | uint(pair[1])
		words = append(words, string([]byte{consonants[n>>12], vowels[n>>10&3], consonants[n>>6&15], vowels[n>>4&3], consonants[n&15]}))
	}
	return strings.Join(words, "-")
}

func paragraphs(lines []string) func(*render.Page) {
	return func(p *render.Page) {
		for _, line := range lines {
			p.Line("%s", line)
		}
	}
}

func sayAll(e *app.Env, lines []string) {
	for _, line := range lines {
		e.Say("%s", line)
	}
}

// everyName lists names for a sentence, and leaves none out.
func everyName(names []string) string { return render.Join(names, "and") }
