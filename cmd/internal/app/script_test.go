package app_test

import (
	"errors"
	"io"
	"testing"
	"time"

	"github.com/spf13/cobra"

	"trustctl/cmd/internal/app"
	"trustctl/cmd/internal/render"
	"trustctl/cmd/internal/scripttest"
)

func TestMain(m *testing.M) { scripttest.Main(m, "toy", toy) }

func TestScript(t *testing.T) { scripttest.Run(t) }

// toy is the least program that uses prompts, outputs and progress.
func toy(e *app.Env, args []string) int {
	echo := func(text string, err error) error {
		if err != nil {
			return err
		}
		return e.Prose(func(p *render.Page) { p.Line("got <%s>", text) })
	}
	unlock := &cobra.Command{Use: "unlock", RunE: func(*cobra.Command, []string) error { return echo(e.Passphrase.Ask("Passphrase")) }}

	choose := &cobra.Command{Use: "choose"}
	secret := e.Secret(choose, "new-passphrase", "the new passphrase")
	choose.RunE = func(*cobra.Command, []string) error { return echo(secret.Choose("New")) }

	drop := &cobra.Command{Use: "drop"}
	confirm := e.Confirm(drop)
	drop.RunE = func(*cobra.Command, []string) error { return echo("dropped", confirm("Drop it?")) }

	write := &cobra.Command{Use: "write TEXT"}
	out := e.Output(write)
	write.RunE = func(_ *cobra.Command, args []string) error {
		return out.Write(app.Binary|app.Private, func(w io.Writer) error {
			if _, err := io.WriteString(w, args[0]+"\n"); err != nil || args[0] != "fail" {
				return err
			}
			return errors.New("gave up")
		})
	}

	work := &cobra.Command{Use: "work", RunE: func(*cobra.Command, []string) error {
		p := e.Progress("working")
		defer p.Stop()
		p.Set(1, 4)
		time.Sleep(2 * time.Second)
		return nil
	}}

	root := &cobra.Command{Use: "toy"}
	root.AddCommand(unlock, choose, drop, write, work)
	e.Wire(root, nil)
	return e.Execute(root, args)
}
